"""What overtime does to the price of a period's time."""

from typing import NamedTuple

import numpy as np

from ...instances.core.arrays import Floats
from ..kernels import inner
from .lots import Data


class Overtime(NamedTuple):
    """Up to `most` more time in each period, which may be 0 or infinite, at `cost` a unit."""

    most: Floats
    cost: Floats

    def prices(self, pressure: Floats, step: float) -> Floats:
        """Prices after a step to `pressure`. Each rests at 0 while time is idle, and at the cost during overtime."""
        return np.maximum(np.minimum(np.maximum(pressure, 0), self.cost), pressure - step * self.most)

    def profit(self, prices: Floats) -> float:
        """What buying overtime gains at these prices, by which it lowers the Lagrangean bound."""
        gains = prices > self.cost
        return float(self.most[gains] @ (prices - self.cost)[gains])

    def affordable(self, prices: Floats) -> Floats:
        """The prices, but none above the cost of overtime without limit."""
        return np.where(self.most == np.inf, np.minimum(prices, self.cost), prices)


@inner
def price_of(data: Data, period: int, pressure: float, step: float) -> float:
    """One of `Overtime.prices`."""
    return float(
        max(min(max(pressure, 0.0), data.overtime_cost[period]), pressure - step * data.overtime[period])
    )


@inner
def charge_between(data: Data, period: int, low: float, high: float, step: float) -> float:
    """The integral of `price_of` from one pressure to a higher one, divided by the step."""
    if not data.may_overrun:
        before, after = max(low, 0.0), max(high, 0.0)
        return (after - before) * (after + before) * (0.5 / step)
    before, after = price_of(data, period, low, step), price_of(data, period, high, step)
    cost = data.overtime_cost[period]
    level = max(min(high, cost + step * data.overtime[period]) - max(low, cost), 0.0)
    return float(((after - before) * (after + before) * 0.5 + cost * level) / step)
