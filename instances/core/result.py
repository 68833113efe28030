"""What a method returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args
from weakref import WeakKeyDictionary

from .errors import InputError, unknown
from .late import Late
from .plan import Plan

if TYPE_CHECKING:
    import pandas

    from .instance import Instance

Status = Literal["optimal", "feasible", "bound", "infeasible", "no_solution"]


class Progress(NamedTuple):
    """The best objective and bound after some seconds."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True, eq=False)
class Result:
    """What a method claims. `solve` gives one, and your own method may return one, whose claims are then checked.

    Args:
        status: "optimal", "feasible", "bound" from a method that makes no plans, "infeasible" or "no_solution".
        objective: The plan's cost, or its profit.
        bound: A proven limit on the optimum, never an estimate.
        plan: A `Plan`, or bare production quantities.
        seconds: The whole run's. lotbench measures it, whatever a method says.
        history: A (seconds, objective, bound) for each improvement.
        message: Why the status is what it is.
        build_seconds: The part of the time that went into building a model.
        details: The method's own figures, as plain JSON values.

    Raises:
        InputError: For an unknown status, or a value of the wrong kind.

    Example:
        >>> lotbench.Result("feasible", objective=75, bound=60, plan=[10, 20, 30]).plan.production.tolist()
        [10.0, 20.0, 30.0]
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    plan: Plan | None = None
    seconds: float = 0.0
    history: tuple[Progress, ...] = field(default=(), repr=False)
    message: str = ""
    build_seconds: float = 0.0
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.status not in get_args(Status):
            raise unknown("status", self.status, get_args(Status))
        if self.plan is not None and not isinstance(self.plan, Plan):
            object.__setattr__(self, "plan", Plan(self.plan))  # type: ignore[unreachable, unused-ignore]
        for name in ("objective", "bound"):
            object.__setattr__(self, name, _number(name, getattr(self, name)))
        if self.plan is None and self.objective in (math.inf, -math.inf):
            object.__setattr__(self, "objective", None)
        if not isinstance(self.details, Mapping):
            raise InputError(f"details: expected a dict, found {self.details!r:.40}")
        history = tuple(
            Progress(float(seconds), _finite(objective), _finite(bound))
            for seconds, objective, bound in self.history
        )
        object.__setattr__(self, "history", history)

    def to_frame(self) -> "pandas.DataFrame":
        """The plan as a DataFrame, with a row for each item and period.

        A result of `solve` has the instance's labels, and the demand, stock, setups and costs beside the production.

        Raises:
            InputError: If there is no plan.

        Example:
            >>> instance = lotbench.ElspInstance(demand=[10, 20, 30], setup_cost=25, holding_cost=1)
            >>> lotbench.solve(instance).to_frame().stock.tolist()
            [20, 0, 0]
        """
        if self.plan is None:
            raise InputError(f"the result has the status {self.status}, and no plan")
        return Late("compare.reports.notebook:plan_frame")()(self.plan, SOLVED_FOR.get(self))

    def _repr_html_(self) -> str:
        return str(Late("compare.reports.notebook:result_html")()(self, SOLVED_FOR.get(self)))


SOLVED_FOR: "WeakKeyDictionary[Result, Instance]" = WeakKeyDictionary()
"""The instances of the results that `solve` gave. They are kept apart, since a result is stored and sent alone."""


def _number(name: str, value: Any) -> float | None:
    try:
        return None if value is None else float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected a number, found {value!r:.40}") from None


def _finite(value: Any) -> float | None:
    number = _number("history", value)
    return number if number is not None and math.isfinite(number) else None
