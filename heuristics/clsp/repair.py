"""Removing overloads by moving lots backward and forward, after Trigeiro, Thomas and McClain (1989)."""

import heapq

import numpy as np

from ...instances.core.arrays import Floats
from ..kernels import inner, kernel
from .bulldozer import bulldoze, item_ranks
from .lots import Data, Lots, movable, move, move_cost, overload, recount, time_of
from .replanning import Tariff

_PASSES = 6


def repair(data: Data, lots: Lots, tariff: Tariff, scratch: Floats) -> None:
    """Try to make the lots fit. A move that overloads its target pays the tariff for that.

    Passes go backward and forward in turn, at an ever stiffer tariff. The bulldozer gets what they leave.
    If the overload ends up larger, the lots are put back from `scratch`, which is overwritten.
    """
    before, scratch[:] = overload(data, lots), lots.production
    for number in range(_PASSES):
        if not overload(data, lots):
            return
        stiffer = Tariff(tariff.prices, tariff.stiffness * 2**number)
        _clear_periods(data, lots, stiffer, 1 if number % 2 else -1)
    if overload(data, lots):
        bulldoze(data, lots, item_ranks(data))
    if overload(data, lots) > before:
        lots.production[:] = scratch
        recount(data, lots)


@inner
def _score(
    data: Data, lots: Lots, tariff: Tariff, item: int, source: int, target: int, quantity: float
) -> float:
    """A move's cost, with the overload that it causes, for each unit of overload that it removes.

    That charge is quadratic. Under a linear one, merging lots always pays, and they roll on like a snowball.
    """
    left, joined = lots.production[item, source], lots.production[item, target]
    freed = time_of(data, item, source, left) - time_of(data, item, source, left - quantity)
    if freed <= 0:
        return np.inf
    taken = time_of(data, item, target, joined + quantity) - time_of(data, item, target, joined)
    before, after = max(lots.excess[target], 0.0), max(lots.excess[target] + taken, 0.0)
    charge = (after - before) * (tariff.prices[target] + tariff.stiffness * (before + after) / 2)
    cost = move_cost(data, lots, item, source, target, quantity) + charge
    return float(cost / min(freed, lots.excess[source]))


@inner
def _best_move(
    data: Data, lots: Lots, tariff: Tariff, item: int, source: int, direction: int
) -> tuple[float, int, float]:
    """The score, target and quantity of an item's best move: to the next period that way, or to its next lot."""
    next_lot = source + direction
    while 0 <= next_lot + direction < len(lots.excess) and lots.production[item, next_lot] == 0:
        next_lot += direction
    time = data.unit_time[item, source]
    enough = lots.excess[source] / time if time > 0 else np.inf
    best = (np.inf, source, 0.0)
    for target in (source + direction, next_lot):
        most = movable(lots, item, source, target)
        for quantity in (most, min(most, enough)):
            score = _score(data, lots, tariff, item, source, target, quantity)
            if score < best[0]:
                best = (score, target, quantity)
    return best


@kernel
def _clear_periods(data: Data, lots: Lots, tariff: Tariff, direction: int) -> None:
    """Pass over the periods in one direction, and push each overload on, cheapest move first.

    A heap holds the items by their best moves, each scored again when it comes up. O(J log J) an overloaded period.
    """
    items, periods = lots.production.shape
    for position in range(periods - 1):
        source = position if direction > 0 else periods - 1 - position
        if lots.excess[source] <= data.leeway[source]:
            continue
        waiting = [(-np.inf, item) for item in range(items) if lots.production[item, source] > 0]
        while waiting and lots.excess[source] > data.leeway[source]:
            item = heapq.heappop(waiting)[1]
            score, target, quantity = _best_move(data, lots, tariff, item, source, direction)
            if score == np.inf:
                continue
            if not waiting or score <= waiting[0][0]:
                move(data, lots, item, source, target, quantity)
            heapq.heappush(waiting, (score, item))
