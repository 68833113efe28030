"""Planning one item at a time against the load of all the others."""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer, IntBuffer, IntVector, Vector, inner, kernel, record
from .lots import Data, Lots, restock, set_lot, time_of

# No new lot covers more periods than this, which keeps a sweep linear in the horizon.
_LONGEST_LOT = 100
_AS_BEFORE = -1


@record
class Tariff(NamedTuple):
    """A unit of time costs max(0, price + stiffness × excess), as in the method of multipliers.

    With an infinite stiffness time is free up to the capacity, and no overload may grow.
    """

    prices: Vector
    stiffness: float


class _Paths(NamedTuple):
    """For each period that starts without stock: the least cost from there on, and where its first lot ends."""

    cost_to_go: Buffer
    end: IntBuffer
    own_time: Buffer
    alone: Buffer


@inner
def _charge(data: Data, lots: Lots, tariff: Tariff, paths: _Paths, period: int, time: float) -> float:
    """What the item pays for this time, in place of its own."""
    others = lots.excess[period] - paths.own_time[period]
    if tariff.stiffness == np.inf:
        return 0.0 if time <= paths.own_time[period] or others + time <= data.leeway[period] else np.inf
    before = max(0.0, tariff.prices[period] + tariff.stiffness * others)
    after = max(0.0, tariff.prices[period] + tariff.stiffness * (others + time))
    return float((after - before) * (after + before) * (0.5 / tariff.stiffness))


@inner
def _lot_cost(
    data: Data, lots: Lots, tariff: Tariff, paths: _Paths, item: int, period: int, lot: float
) -> float:
    if lot <= 0:
        return 0.0
    charge = _charge(data, lots, tariff, paths, period, time_of(data, item, period, lot))
    return float(data.setup_cost[item, period] + data.unit_cost[item, period] * lot + charge)


@inner
def _best_lot(data: Data, lots: Lots, tariff: Tariff, paths: _Paths, item: int, start: int) -> None:
    """Try ever longer lots, until a period's demand would be cheaper in a lot of its own."""
    lot = carry = holding = made = 0.0
    best, best_end = np.inf, _AS_BEFORE
    for period in range(start, min(start + _LONGEST_LOT, len(lots.excess))):
        demand, shorter = data.demand[item, period], made + holding
        lot += demand
        holding += carry * demand
        carry += data.holding_cost[item, period]
        made = _lot_cost(data, lots, tariff, paths, item, start, lot)
        if made == np.inf or (lot > demand > 0 and made + holding - shorter > paths.alone[period]):
            break
        cost = made + holding + paths.cost_to_go[period + 1]
        if cost < best:
            best, best_end = cost, period + 1
    paths.cost_to_go[start], paths.end[start] = best, best_end


@inner
def _find_paths(data: Data, lots: Lots, tariff: Tariff, paths: _Paths, item: int) -> None:
    """A backward recursion over lots that start without stock, and over the stretches of the present plan.

    A stretch runs from one empty stock to the next. So split lots can stay, and the result is never worse.
    """
    periods = len(lots.excess)
    paths.cost_to_go[periods] = as_before = 0.0
    for period in range(periods - 1, -1, -1):
        lot = lots.production[item, period]
        paths.own_time[period] = time_of(data, item, period, lot)
        paths.alone[period] = _lot_cost(data, lots, tariff, paths, item, period, data.demand[item, period])
        _best_lot(data, lots, tariff, paths, item, period)
        as_before += _lot_cost(data, lots, tariff, paths, item, period, lot)
        as_before += data.holding_cost[item, period] * lots.stock[item, period]
        if period == 0 or lots.stock[item, period - 1] == 0:
            if as_before <= paths.cost_to_go[period]:
                paths.cost_to_go[period], paths.end[period] = as_before, _AS_BEFORE
            as_before = paths.cost_to_go[period]


@inner
def _follow_paths(data: Data, lots: Lots, paths: _Paths, item: int) -> None:
    start = 0
    while start < len(lots.excess):
        end = paths.end[start]
        if end == _AS_BEFORE:
            while lots.stock[item, start] > 0:
                start += 1
            start += 1
            continue
        lot = 0.0
        for period in range(end - 1, start - 1, -1):
            lot += data.demand[item, period]
            set_lot(data, lots, item, period, lot if period == start else 0.0)
        start = end
    restock(data, lots, item)


@kernel
def replan(data: Data, lots: Lots, tariff: Tariff, items: IntVector) -> None:
    """Give each of the items in turn its best answer to the others. O(T × the longest useful lot) an item."""
    periods = len(lots.excess)
    paths = _Paths(np.empty(periods + 1), np.empty(periods, np.int64), np.empty(periods), np.empty(periods))
    for item in items:
        _find_paths(data, lots, tariff, paths, item)
        _follow_paths(data, lots, paths, item)
