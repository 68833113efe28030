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
    """A method's claims. `bound` is a proven limit on the optimum, never an estimate.

    `seconds` includes `build_seconds`. `details` holds a method's own figures as plain JSON values.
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

        A result of `lotbench.solve` has the instance's labels, and the demand, stock, setups and costs beside the
        production. Raises `InputError` if there is no plan.

            lotbench.solve(instance).to_frame().pivot(index="item", columns="period", values="production")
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
