"""Improving a plan of any size through small blocks of it: some items, over a window of periods."""

import math
from collections.abc import Iterator

import numpy as np

from ...instances import tolerances
from ...instances.arrays import Floats, Integers, stored
from ...instances.demand import net_demand
from .annealing import Cooling, anneal
from .flow import Block
from .lots import CRUMB, Data, Lots, restock_items

_MOST_ITEMS = 40
_MOST_PERIODS = 32
_GAIN = 1e-10  # the least share that counts as one


def flow_items(data: Data) -> Integers:
    """The items whose quantities are a flow of time: their unit time is positive, and the same in all periods."""
    time = stored(data.unit_time)
    steady = (time == time[:, :1]).all(axis=1) & (time[:, 0] > 0)
    return np.flatnonzero(steady & data.demand.any(axis=1))


def cover(items: Integers, periods: int, rng: np.random.Generator) -> Iterator[tuple[Integers, slice]]:
    """Blocks that together hold each cell once, with new groups and new seams at every call."""
    seams = (
        range(int(rng.integers(1, _MOST_PERIODS + 1)), periods, _MOST_PERIODS)
        if periods > _MOST_PERIODS
        else []
    )
    groups = math.ceil(len(items) / _MOST_ITEMS)
    for group in np.array_split(rng.permutation(items), groups) if groups else []:
        for start, stop in zip([0, *seams], [*seams, periods], strict=True):
            yield group, slice(start, stop)


def improve(data: Data, lots: Lots, items: Integers, window: slice, prices: Floats, cooling: Cooling) -> bool:
    """Anneal a block, and take the result if it has less overload, or as little and a lower cost."""
    cut = _Cut(data, lots, items, window)
    if not cut.demand.any():
        return False
    production = cut.annealed(prices[window], cooling)
    if not cut.is_improved_by(production):
        return False
    lots.excess[window] = cut.load(production) - cut.capacity
    lots.production[items, window] = production
    restock_items(data, lots, items)
    return True


class _Cut:
    """A block as an instance of its own. The other items' loads, and the stock at its two ends, stay fixed."""

    def __init__(self, data: Data, lots: Lots, items: Integers, window: slice) -> None:
        self.production = lots.production[items, window]
        due = data.demand[items, window]
        due[:, -1] += lots.stock[items, window.stop - 1]
        self.demand = net_demand(due, lots.stock[items, window.start - 1] if window.start else 0.0)
        self.unit_time, self.setup_time = data.unit_time[items, :1], data.setup_time[items, window]
        self.setup_cost, self.holding_cost = data.setup_cost[items, window], data.holding_cost[items, window]
        # Each item's total is fixed, so only the differences between its periods' costs matter.
        folded = data.unit_cost[items, window] - (np.cumsum(self.holding_cost, axis=1) - self.holding_cost)
        self.unit_cost = folded - folded.min(axis=1, keepdims=True)
        self.capacity = self.load(self.production) - lots.excess[window]
        self.leeway = data.leeway[window]

    def load(self, production: Floats) -> Floats:
        load: Floats = (self.unit_time * production + self.setup_time * (production > 0)).sum(axis=0)
        return load

    def annealed(self, prices: Floats, cooling: Cooling) -> Floats:
        """The search runs in units of an average cell's time and an average setup's cost."""
        time = (self.unit_time * self.demand).mean()
        money = (
            (self.setup_cost + prices * self.setup_time).mean()
            or (self.holding_cost * self.demand).mean()
            or 1.0
        )
        unit = time / self.unit_time
        block = Block(
            demand=self.demand / unit,
            unit_cost=self.unit_cost * unit / money,
            setup_cost=self.setup_cost / money,
            setup_time=self.setup_time / time,
            capacity=self.capacity / time,
            ceiling=np.empty(len(prices)),
        )
        production: Floats = anneal(block, self.production > 0, prices * time / money, cooling) * unit
        return production

    def is_improved_by(self, production: Floats) -> bool:
        # A demand that is tiny beside the block's others can drown in the flow's rounding.
        short = np.cumsum(self.demand - production, axis=1) - CRUMB * np.cumsum(self.demand, axis=1)
        if (short > tolerances.noise(self.demand) / 100).any():
            return False
        (overload, cost), (old_overload, old_cost) = self._rank(production), self._rank(self.production)
        if abs(overload - old_overload) > _GAIN * old_overload:
            return overload < old_overload
        return cost < old_cost * (1 - _GAIN)

    def _rank(self, production: Floats) -> tuple[float, float]:
        excess = self.load(production) - self.capacity
        cost = (self.unit_cost * production + self.setup_cost * (production > 0)).sum()
        return float(excess[excess > self.leeway].sum()), float(cost)
