"""Improving a plan of any size through small blocks of it: some items, over a window of periods."""

import math
from collections.abc import Iterator

import numpy as np

from ...instances.core import tolerances
from ...instances.core.arrays import Floats, Integers, stored
from ...instances.core.demand import net_demand
from .annealing import Cooling, anneal
from .flow import Block
from .lots import CRUMB, Data, Lots, lots_around, overload, recount, restock_items
from .relaxation import exact_lots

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


class Cut:
    """A block as an instance of its own. The other items' loads, and the stock at its two ends, stay fixed."""

    def __init__(self, data: Data, lots: Lots, items: Integers, window: slice, prices: Floats) -> None:
        self._whole, self._lots, self._items, self._window = data, lots, items, window
        self._prices = prices[window]
        self._production = production = lots.production[items, window]
        due = data.demand[items, window]
        due[:, -1] += lots.stock[items, window.stop - 1]
        unit_time, setup_time = data.unit_time[items, window], data.setup_time[items, window]
        # Each item's total is fixed, so only the differences between its periods' costs matter.
        holding_cost = data.holding_cost[items, window]
        folded = data.unit_cost[items, window] - (np.cumsum(holding_cost, axis=1) - holding_cost)
        own_load = (unit_time * production + setup_time * (production > 0)).sum(axis=0)
        self.data = Data(
            demand=net_demand(due, lots.stock[items, window.start - 1] if window.start else 0.0),
            setup_cost=data.setup_cost[items, window],
            holding_cost=np.zeros(due.shape),
            unit_cost=folded - folded.min(axis=1, keepdims=True),
            unit_time=unit_time,
            setup_time=setup_time,
            capacity=own_load - lots.excess[window],
            leeway=data.leeway[window],
            stock_cost=0.0,
        )

    def possible_gain(self) -> float:
        """The block's cost above its own Lagrangean bound. Infinite while it has an overload to work on."""
        if not self.data.demand.any():
            return 0.0
        overloaded, cost, _ = self._judged(self._production)
        lots, load = np.empty(self._production.shape), np.zeros(len(self._prices))
        bound = (
            exact_lots(self.data, self._prices, 0, len(lots), lots, load) - self._prices @ self.data.capacity
        )
        return math.inf if overloaded else cost - float(bound)

    def improve(self, cooling: Cooling) -> None:
        """Anneal, and put the result into the plan if it has less overload, or as little and a lower cost."""
        production, demand = self._annealed(cooling), self.data.demand
        # A demand that is tiny beside the block's others can drown in the flow's rounding.
        short = np.cumsum(demand - production, axis=1) - CRUMB * np.cumsum(demand, axis=1)
        if (short > tolerances.noise(demand) / 100).any():
            return
        new_overload, cost, excess = self._judged(production)
        old_overload, old_cost, _ = self._judged(self._production)
        if new_overload < old_overload * (1 - _GAIN) or (
            new_overload <= old_overload and cost < old_cost * (1 - _GAIN)
        ):
            self._lots.excess[self._window] = excess
            self._lots.production[self._items, self._window] = production
            restock_items(self._whole, self._lots, self._items)

    def _annealed(self, cooling: Cooling) -> Floats:
        """The search runs in units of an average cell's time and an average setup's cost."""
        data = self.data
        time = (data.unit_time * data.demand).mean()
        money = (data.setup_cost + self._prices * data.setup_time).mean()
        money = money or (data.unit_cost * data.demand).mean() / len(self._prices) or 1.0
        unit = time / data.unit_time
        block = Block(
            demand=data.demand / unit,
            unit_cost=data.unit_cost * unit / money,
            setup_cost=data.setup_cost / money,
            setup_time=data.setup_time / time,
            capacity=data.capacity / time,
            ceiling=np.empty(len(self._prices)),
        )
        production: Floats = anneal(block, self._production > 0, self._prices * time / money, cooling) * unit
        return production

    def _judged(self, production: Floats) -> tuple[float, float, Floats]:
        """The total overload, the cost, and each period's excess."""
        lots = lots_around(production)
        cost = recount(self.data, lots)
        return overload(self.data, lots), cost, lots.excess
