"""A plan: the decisions alone, with nothing that a checker could recompute."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import FloatData, IntegerData, read_only
from .errors import InputError


@dataclass(frozen=True, eq=False)
class Plan:
    """Production per period, or item × period.

    `pricing` adds the price. `plsp` adds the setup state: for each machine and period, the item that is set up
    at the period's end, or −1.
    """

    production: FloatData
    price: float | None = None
    setup_state: IntegerData | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "production", read_only(_numbers("production", self.production)))
        if self.price is not None:
            price = _numbers("price", self.price)
            if price.ndim:
                raise InputError("price: expected one number, found a list")
            object.__setattr__(self, "price", float(price))
        if self.setup_state is not None:
            state = _numbers("setup_state", self.setup_state)
            if not ((state == np.round(state)) & (np.abs(state) < 2**53)).all():
                raise InputError("setup_state: expected item indices, or -1 for none")
            object.__setattr__(self, "setup_state", read_only(state.astype(np.int64)))

    def to_fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def _numbers(name: str, value: Any) -> Any:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or (
            array.dtype.kind == "O" and not any(v is None or isinstance(v, str) for v in array.flat)
        ):
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name}: expected numbers in rows of equal length, found {value!r:.60}")
