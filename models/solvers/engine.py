"""What a session needs of a solver: to run a matrix as it stands, at the costs that it is given."""

from dataclasses import dataclass
from typing import Literal, Protocol

from ...instances import Progress
from ...instances.core.arrays import Floats


@dataclass(frozen=True)
class Job:
    """Minimise cost · x + offset within these bounds. The solver sees the costs divided by `unit`.

    Like a `Run`, it is in the model's units, and not in the solver's.
    """

    cost: Floats
    offset: float
    unit: float
    lower: Floats
    upper: Floats
    deadline: float
    """On the clock of `perf_counter`."""
    relaxed: bool
    gap: float = 0.0
    start: Floats | None = None


@dataclass(frozen=True)
class Run:
    """A solver's word. `unbounded` may also stand for infeasible, and an LP has `duals` in place of a bound."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    solution: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    duals: Floats | None = None
    nodes: int = 0
    root_bound: float | None = None
    history: tuple[Progress, ...] = ()
    """Its seconds are on the clock of `perf_counter`."""


class Engine(Protocol):
    def run(self, job: Job) -> Run: ...

    def tighten(self) -> bool:
        """Switch to stricter tolerances, if there are any left."""

    def change_approach(self) -> bool:
        """Switch to another way of solving, if there is one."""
