"""Removing overloads by moving lots backward and forward, after Trigeiro, Thomas and McClain (1989)."""

import heapq

import numpy as np

from ...instances.core.arrays import Floats
from ..kernels import inner, kernel
from .bulldozer import bulldoze, item_ranks
from .lots import (
    CRUMB,
    Data,
    Lots,
    excess_quantity,
    movable,
    move,
    move_cost,
    overload,
    recount,
    shift,
    shift_cost,
    time_of,
)
from .replanning import Penalty

_PASSES = 6
# Overtime counts as capacity from the start where time is worth at least this share of its cost.
_WORTH_OVERTIME = 0.5
_LOSSES_TRIED = 8  # on each side of a lot


def repair(data: Data, lots: Lots, penalty: Penalty, scratch: Floats) -> None:
    """Try to make the lots fit: first without the overtime that is dear for the prices, and then with all."""
    if not data.may_overrun:
        _fit(data, lots, penalty, scratch)
        return
    worthwhile = np.where(penalty.prices >= _WORTH_OVERTIME * data.overtime_cost, data.overtime, 0.0)
    for overtime in (worthwhile, data.overtime):
        widened = data._replace(capacity=data.capacity + overtime, overtime=np.zeros(len(overtime)))
        recount(widened, lots)
        _fit(widened, lots, penalty, scratch)
    recount(data, lots)


def _fit(data: Data, lots: Lots, penalty: Penalty, scratch: Floats) -> None:
    """A move that overloads its target pays the penalty for that.

    Passes go backward and forward in turn, at an ever stiffer penalty. The bulldozer gets what they leave.
    If the overload ends up larger, the lots are put back from `scratch`, which is overwritten.
    """
    before, scratch[:], unmet = overload(data, lots), lots.production, lots.unmet.copy()
    for number in range(_PASSES):
        if not overload(data, lots):
            return
        stiffer = Penalty(penalty.prices, penalty.stiffness * 2**number)
        _clear_periods(data, lots, stiffer, 1 if number % 2 else -1)
    if overload(data, lots):
        bulldoze(data, lots, item_ranks(data))
    if overload(data, lots) > before:
        lots.production[:], lots.unmet[:] = scratch, unmet
        recount(data, lots)


@inner
def _per_relief(data: Data, lots: Lots, item: int, source: int, quantity: float, cost: float) -> float:
    """A cost for each unit of overload that goes with this quantity."""
    lot = lots.production[item, source]
    freed = time_of(data, item, source, lot) - time_of(data, item, source, lot - quantity)
    return float(cost / min(freed, lots.excess[source])) if freed > 0 else np.inf


@inner
def _score(
    data: Data, lots: Lots, penalty: Penalty, item: int, source: int, target: int, quantity: float
) -> float:
    """A move's cost, with the overload that it causes, for each unit of overload that it removes.

    That charge is quadratic. Under a linear one, merging lots always pays, and they roll on like a snowball.
    """
    if quantity == 0:
        return np.inf
    joined = lots.production[item, target]
    taken = time_of(data, item, target, joined + quantity) - time_of(data, item, target, joined)
    before, after = max(lots.excess[target], 0.0), max(lots.excess[target] + taken, 0.0)
    charge = (after - before) * (penalty.prices[target] + penalty.stiffness * (before + after) / 2)
    cost = move_cost(data, lots, item, source, target, quantity) + charge
    return _per_relief(data, lots, item, source, quantity, cost)


@inner
def _best_move(
    data: Data, lots: Lots, penalty: Penalty, item: int, source: int, direction: int
) -> tuple[float, int, float]:
    """The score, target and quantity of an item's best move: to the next period that way, or to its next lot."""
    best, next_lot = (np.inf, source, 0.0), source + direction
    if not 0 <= next_lot < len(lots.excess):
        return best
    while 0 <= next_lot + direction < len(lots.excess) and lots.production[item, next_lot] == 0:
        next_lot += direction
    for target in (source + direction, next_lot):
        most = movable(data, lots, item, source, target)
        for quantity in (most, min(most, excess_quantity(data, lots, item, source))):
            score = _score(data, lots, penalty, item, source, target, quantity)
            if score < best[0]:
                best = (score, target, quantity)
    return best


@inner
def _best_loss(data: Data, lots: Lots, item: int, source: int) -> tuple[float, int, float]:
    """The same for dropping a demand nearby that the lot serves, with the period of that demand."""
    best = (np.inf, source, 0.0)
    for direction in (1, -1):
        period, tried = source, 0
        while tried < _LOSSES_TRIED:
            most = min(
                movable(data, lots, item, source, period),
                data.losable[item, period] - lots.unmet[item, period],
            )
            if most > CRUMB * data.losable[item, period]:
                tried += 1
                for quantity in (most, min(most, excess_quantity(data, lots, item, source))):
                    cost = shift_cost(data, lots, item, source, period, quantity)
                    cost += data.unmet_cost[item, period] * quantity
                    score = _per_relief(data, lots, item, source, quantity, cost)
                    if score < best[0]:
                        best = (score, period, quantity)
            period += direction
            if not 0 <= period < len(lots.excess) or lots.stock[item, min(period, period - direction)] == 0:
                break
    return best


@kernel
def _clear_periods(data: Data, lots: Lots, penalty: Penalty, direction: int) -> None:
    """Pass over the periods in one direction, and push each overload on, cheapest move first.

    A heap holds the items by their best moves, each scored again when it comes up. O(J log J) an overloaded period.
    """
    items, periods = lots.production.shape
    for position in range(periods - 1 + data.may_lose):
        source = position if direction > 0 else periods - 1 - position
        if lots.excess[source] <= data.leeway[source]:
            continue
        waiting = [(-np.inf, item) for item in range(items) if lots.production[item, source] > 0]
        while waiting and lots.excess[source] > data.leeway[source]:
            item = heapq.heappop(waiting)[1]
            score, target, quantity = _best_move(data, lots, penalty, item, source, direction)
            loss = _best_loss(data, lots, item, source) if data.may_lose else (np.inf, source, 0.0)
            drops = loss[0] < score
            if drops:
                score, target, quantity = loss
            if score == np.inf:
                continue
            if not waiting or score <= waiting[0][0]:
                if drops:
                    lots.unmet[item, target] += shift(data, lots, item, source, target, quantity)
                else:
                    move(data, lots, item, source, target, quantity)
            heapq.heappush(waiting, (score, item))
