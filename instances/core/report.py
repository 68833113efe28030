"""What a checker says of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .arrays import Flags, Floats


@dataclass(frozen=True)
class Violation:
    """One broken constraint. Indices start at 0; the message uses the instance's labels."""

    constraint: str
    message: str
    amount: float | None = None
    item: int | None = None
    period: int | None = None
    machine: int | None = None

    def __str__(self) -> str:
        return f"{self.constraint}: {self.message}"


@dataclass(frozen=True, eq=False)
class CheckReport:
    """`breakdown` holds named totals, such as the setup cost. `stock` and `setups` have the plan's shape.

    `load` is what the plan takes of the capacity, if there is one, by period or machine × period.
    """

    objective: float
    violations: tuple[Violation, ...]
    breakdown: Mapping[str, float] = field(default_factory=dict)
    stock: Floats | None = field(default=None, repr=False)
    setups: Flags | None = field(default=None, repr=False)
    load: Floats | None = field(default=None, repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    def summary(self) -> str:
        """The first violation, and how many follow."""
        if self.feasible:
            return "the plan is feasible"
        more = len(self.violations) - 1
        return str(self.violations[0]) + (f" (and {more} more)" if more else "")
