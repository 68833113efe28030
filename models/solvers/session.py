"""What the gateway needs of a solver: one model, solved again and again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from ...instances import Progress


@dataclass(frozen=True)
class Outcome:
    """One solve. Where there is an `objective`, its solution is in the Pyomo variables.

    `bound` is what the solver proved, or None. The history counts seconds from the start of this solve.
    """

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    history: tuple[Progress, ...] = ()


class Session(Protocol):
    integers: list[Any]
    """The model's integer variables."""

    @property
    def size(self) -> dict[str, int]:
        """The numbers of `variables` and `constraints`."""

    def solve(
        self, time_limit: float, *, relaxed: bool = False, warm_start: bool = False, gap: float = 0.0
    ) -> Outcome:
        """Solve the MIP to a relative `gap`, or its LP relaxation. A warm start is the variables' values."""

    def tighten(self) -> bool:
        """Switch to stricter tolerances, if there are any left."""

    def prepare_second_opinion(self) -> bool:
        """Switch to another way of solving, if the model's numbers make the first one doubtful."""

    def bounds(self, variables: Sequence[Any]) -> tuple[list[float], list[float]]:
        """The lower and upper bounds that are in force."""

    def set_bounds(
        self, variables: Sequence[Any], lower: Iterable[float], upper: Iterable[float]
    ) -> None: ...

    def add(self, constraints: Iterable[Any]) -> None:
        """Take in constraints that were added to the model after the session was opened."""
