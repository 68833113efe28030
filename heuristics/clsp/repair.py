"""Removing overloads by moving lots backward and forward, after Trigeiro, Thomas and McClain (1989)."""

import heapq

import numpy as np

from ..kernels import Vector, inner, kernel, step
from .bulldozer import bulldoze, item_ranks
from .lots import Data, Lots, fits, movable, move, move_cost, time_of

_PASSES = 6


def repair(data: Data, lots: Lots, prices: Vector, penalty: float) -> None:
    """Try to make the lots fit. A move that overloads its target pays `penalty` for each unit of that time.

    Passes go backward and forward in turn, at a penalty that doubles. The bulldozer gets what they leave.
    """
    for number in range(_PASSES):
        if fits(data, lots):
            return
        _clear_periods(data, lots, prices, penalty * 2**number, 1 if number % 2 else -1)
    if not fits(data, lots):
        bulldoze(data, lots, item_ranks(data))


@inner
def _score(
    data: Data,
    lots: Lots,
    prices: Vector,
    penalty: float,
    item: int,
    source: int,
    target: int,
    quantity: float,
) -> float:
    """A move's cost at the prices, for each unit of overload that it removes."""
    left, joined = lots.production[item, source], lots.production[item, target]
    freed = time_of(data, item, source, left) - time_of(data, item, source, left - quantity)
    if freed <= 0:
        return np.inf
    taken = time_of(data, item, target, joined + quantity) - time_of(data, item, target, joined)
    removed, caused = min(freed, lots.excess[source]), max(0.0, taken + min(lots.excess[target], 0.0))
    cost = move_cost(data, lots, item, source, target, quantity)
    return (cost + (prices[target] + penalty) * caused - prices[source] * removed) / removed


@step
def _best_move(
    data: Data, lots: Lots, prices: Vector, penalty: float, item: int, source: int, direction: int
) -> tuple[float, int, int, float]:
    """The score, item, target and quantity of an item's best move, at most as far as its next lot that way."""
    best = (np.inf, item, source, 0.0)
    time = data.unit_time[item, source]
    enough = lots.excess[source] / time if time > 0 else np.inf
    target = source + direction
    while 0 <= target < len(prices):
        most = movable(lots, item, source, target)
        if most == 0:
            break
        joins = lots.production[item, target] > 0
        if joins or target == source + direction:
            for quantity in (most, min(most, enough)):
                score = _score(data, lots, prices, penalty, item, source, target, quantity)
                if score < best[0]:
                    best = (score, item, target, quantity)
        if joins:
            break
        target += direction
    return best


@kernel
def _clear_periods(data: Data, lots: Lots, prices: Vector, penalty: float, direction: int) -> None:
    """Pass over the periods in one direction, and push each overload on, cheapest move first.

    A heap holds each item's best move, which is scored again when it comes up. O(J log J) an overloaded period.
    """
    items, periods = lots.production.shape
    for position in range(periods - 1):
        source = position if direction > 0 else periods - 1 - position
        if lots.excess[source] <= data.leeway[source]:
            continue
        waiting = [(-np.inf, item) for item in range(items) if lots.production[item, source] > 0]
        while waiting and lots.excess[source] > data.leeway[source]:
            score, item, target, quantity = _best_move(
                data, lots, prices, penalty, heapq.heappop(waiting)[1], source, direction
            )
            if score == np.inf:
                continue
            if not waiting or score <= waiting[0][0]:
                move(data, lots, item, source, target, quantity)
            heapq.heappush(waiting, (score, item))
