"""Improving a plan of any size through small blocks of it: some items, over a window of periods."""

import math
from collections.abc import Iterator

import numpy as np

from ...instances.core import tolerances
from ...instances.core.arrays import Floats, Integers, stored
from ...instances.core.demand import net_demand
from .annealing import Cooling, anneal, pattern_of
from .lots import CRUMB, NO_ITEM, Data, Lots, lots_around, overload, recount, restock_items
from .net_form import net_from_the_end
from .overtime import Overtime
from .relaxation import exact_lots
from .scaled_block import ScaledBlock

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
    """A block as an instance of its own. The other items' loads and links, and the stock and links at its two
    ends, stay fixed.
    """

    def __init__(self, data: Data, lots: Lots, items: Integers, window: slice, prices: Floats) -> None:
        self._whole, self._lots, self._items, self._window = data, lots, items, window
        self._prices = prices[window]
        self._links = lots.links[window.start : window.stop + 1]
        own = self._links == items[:, None]
        self._fixed = (self._links != NO_ITEM) & ~own.any(axis=0)
        self._fixed[[0, -1]] = True
        self._present = lots_around(
            lots.production[items, window],
            lots.unmet[items, window] if data.may_lose else None,
            np.where(own.any(axis=0), own.argmax(axis=0), NO_ITEM),
        )
        self.data = self._within_ends()
        recount(self.data, self._present)
        self.data = self._beside_others(own_load=self._present.excess)
        self._cost = recount(self.data, self._present)
        self._relaxed_cost = self._solve_relaxed()

    def possible_gain(self) -> float:
        """The block's cost above its own Lagrangean bound. Infinite while it has an overload to work on."""
        data, prices = self.data, self._prices
        if not data.demand.any():
            return 0.0
        rent = prices @ data.capacity + Overtime(data.overtime, data.overtime_cost).profit(prices)
        if data.carry_over:
            rent += (data.setup_cost + prices * data.setup_time).max(axis=0).sum()
        return math.inf if overload(data, self._present) else self._cost - self._relaxed_cost + float(rent)

    def improve(self, cooling: Cooling) -> None:
        """Anneal, and put the result into the plan if it has less overload, or as little and a lower cost."""
        data, scaled = self.data, ScaledBlock(self.data, self._prices, self._fixed, self._relaxed_cost)
        start = pattern_of(self._present.production, self._present.links)
        lots = scaled.lots(anneal(scaled.block, start, scaled.prices, cooling))
        if not self._serves_demand(lots):
            return
        cost = recount(data, lots)
        new_overload, old_overload = overload(data, lots), overload(data, self._present)
        if new_overload < old_overload * (1 - _GAIN) or (
            new_overload <= old_overload and cost < self._cost * (1 - _GAIN)
        ):
            self._put_back(lots)

    def _within_ends(self) -> Data:
        """The block without any capacity. Its demand is what the present lots serve, and what goes unmet."""
        whole, stock, items, window = self._whole, self._lots.stock, self._items, self._window
        cells = {
            name: values[items, window] for name, values in whole._asdict().items() if np.ndim(values) == 2
        }
        unmet = self._present.unmet if whole.may_lose else 0.0
        first = stock[items, window.start - 1] if window.start else np.zeros(len(items))
        last = stock[items, window.stop - 1]
        due = cells["demand"] - unmet
        due[:, 0] += np.maximum(-first, 0)
        due[:, -1] += np.maximum(last, 0)
        served = net_from_the_end(net_demand(due, np.maximum(first, 0)), np.maximum(-last, 0))
        cells["demand"] = served + unmet
        cells["losable"] = np.minimum(cells["losable"], cells["demand"])
        # Each item's total is fixed, so only the differences between its periods' costs matter.
        base = cells["unit_cost"].min(axis=1, keepdims=True)
        if whole.may_lose:
            base = np.minimum(base, cells["unmet_cost"].min(axis=1, keepdims=True))
        cells["unit_cost"], cells["unmet_cost"] = cells["unit_cost"] - base, cells["unmet_cost"] - base
        return whole._replace(
            **cells,
            capacity=np.zeros(len(self._prices)),
            leeway=whole.leeway[window],
            overtime=whole.overtime[window],
            overtime_cost=whole.overtime_cost[window],
            crowded=self._outside_setups(),
            stock_cost=0.0,
        )

    def _outside_setups(self) -> Integers:
        if not self._whole.carry_over:
            return self._whole.crowded[self._window]
        made: Integers = np.count_nonzero(self._lots.production[:, self._window], axis=0)
        made -= np.count_nonzero(self._present.production, axis=0)
        return made

    def _beside_others(self, own_load: Floats) -> Data:
        """A setup of another item that lasts through a period leaves no room there."""
        links = self._links
        lasting = (
            (links[:-1] == links[1:])
            & (links[1:] != self._to_whole(self._present.links)[1:])
            & (own_load == 0)
        )
        return self.data._replace(
            capacity=np.where(lasting, 0.0, own_load - self._lots.excess[self._window]),
            overtime=np.where(lasting, 0.0, self.data.overtime),
        )

    def _to_whole(self, links: Integers) -> Integers:
        return np.where(links == NO_ITEM, NO_ITEM, self._items[links])

    def _solve_relaxed(self) -> float:
        lots, unmet = np.empty((2, *self.data.demand.shape))
        return exact_lots(self.data, self._prices, lots, unmet, 0, len(lots), np.zeros(len(self._prices)))

    def _serves_demand(self, lots: Lots) -> bool:
        """A demand that is tiny beside the block's others can drown in the flow's rounding."""
        demand = self.data.demand
        short = np.cumsum(demand - lots.production - (lots.unmet if self.data.may_lose else 0.0), axis=1)
        short[:, :-1][self.data.backlog_cost[:, :-1] < np.inf] = 0
        return not (short - CRUMB * np.cumsum(demand, axis=1) > tolerances.noise(demand) / 100).any()

    def _put_back(self, lots: Lots) -> None:
        whole, cells = self._lots, (self._items, self._window)
        whole.excess[self._window] += lots.excess - self._present.excess
        whole.production[cells] = lots.production
        if self.data.may_lose:
            whole.unmet[cells] = lots.unmet
        np.copyto(self._links, self._to_whole(lots.links), where=~self._fixed)
        restock_items(self._whole, whole, self._items)
