"""What a method returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

from .errors import InputError, unknown
from .plan import Plan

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


def _number(name: str, value: Any) -> float | None:
    try:
        return None if value is None else float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected a number, found {value!r:.40}") from None


def _finite(value: Any) -> float | None:
    number = _number("history", value)
    return number if number is not None and math.isfinite(number) else None
