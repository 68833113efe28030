"""Our neighbourhood search: from the Lagrangean plans, across the cap, and with split blocks.

A descent prices emission instead of forbidding it: somewhat above the Lagrangean price over the cap, and
somewhat below it within. So it runs along the cap on both sides, and every pattern on its way is tried as a
plan, both as it is and with one block split so as to meet the cap exactly.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...instances import EmissionInstance, Plan, Result, Tracker
from ...instances.core.arrays import Flags, Floats
from ..kernels import Buffer, Buffer2D, FlagBuffer, kernel, step
from .lagrangean import Dual, solve_dual
from .patterns import (
    DEMAND_BEFORE,
    SETUP_COST,
    SETUP_EMISSION,
    added_setup,
    made_later,
    moves_per_call,
    next_setup,
    pattern_of,
    period_table,
    require_iterations,
    totals,
)
from .problem import NOISE, NetProblem

_MOST_STRETCHES = 3
"""The neighbourhoods: a shake redraws from one to this many stretches of periods."""

_LONGEST_STRETCH = 12
_SETUP_CHANCE = 0.25


def vns(
    instance: EmissionInstance, *, time_limit: float = math.inf, seed: int = 0, iterations: int = 500
) -> Result:
    require_iterations(iterations)
    tracker, problem = Tracker(instance, time_limit), NetProblem.of(instance)
    dual = solve_dual(problem, tracker)
    done = sum(1 for _ in zip(range(iterations), search_steps(problem, dual, tracker, seed), strict=False))
    return tracker.result(details={"multiplier": dual.price, "iterations": done})


def search_steps(problem: NetProblem, dual: Dual, tracker: Tracker, seed: int) -> Iterator[float]:
    """Give the tracker ever better plans, and yield the least cost after each descent.

    It ends only when the tracker's gap is closed or its time is up.
    """
    if dual.over is None or tracker.closed:
        return
    table, centre = period_table(problem), pattern_of(dual.within.plan)
    starts = _spliced(table, centre, pattern_of(dual.over.plan), problem.limit)
    least_cost, stretches, moves = dual.within.intercept, 1, moves_per_call(centre)
    for draws in _draws(np.random.default_rng(seed)):
        if tracker.closed or tracker.expired:
            return
        pattern = starts.pop() if starts else _shaken(centre, draws[2:], stretches)
        prices = dual.price * draws[0], dual.price * (1 + draws[1])
        cost, second = _descend(table, pattern, problem.limit, *prices, moves)
        cost += problem.fixed_cost
        if cost < least_cost * (1 - NOISE) and tracker.offer(Plan(_production(problem, pattern, second))):
            least_cost, stretches = cost, 1
        else:
            stretches = stretches % _MOST_STRETCHES + 1
        # A slightly worse plan may become the centre, since the optimum can differ in many places at once.
        if cost - least_cost <= least_cost - dual.bound:
            centre = pattern
        yield least_cost


def _spliced(table: Floats, within: Flags, over: Flags, limit: float) -> list[Flags]:
    """Two patterns, one on each side of the cap, that begin like `over` and end like `within`.

    Rates that are the same in all periods make many plans tie, and then the Lagrangean two lie far apart.
    """

    def splice(cut: int) -> Flags:
        return np.concatenate([over[:cut], within[cut:]])

    first_over = bisect_left(
        range(len(over)), True, lo=1, key=lambda cut: totals(table, splice(cut))[1] > limit
    )
    return [splice(first_over), splice(first_over - 1)]


def _draws(rng: np.random.Generator) -> Iterator[Floats]:
    """The random numbers of each iteration. Handing a generator to a kernel costs more than a descent."""
    while True:
        yield from rng.random((100, 2 + _MOST_STRETCHES * (2 + _LONGEST_STRETCH)))


def _production(problem: NetProblem, pattern: Flags, second: int) -> Floats:
    if not second:
        return problem.lots(pattern)
    setups = pattern.copy()
    setups[second] = True
    return problem.split_lots(setups, second)


@kernel
def _shaken(centre: FlagBuffer, draws: Buffer, stretches: int) -> FlagBuffer:
    """A copy with new setups in some random stretches. `draws` has each one's start, length and setups."""
    pattern = centre.copy()
    for stretch in range(stretches):
        first_draw = stretch * (2 + _LONGEST_STRETCH)
        start = 1 + int(draws[first_draw] * (len(pattern) - 1))
        length = 1 + int(draws[first_draw + 1] * _LONGEST_STRETCH)
        for offset in range(min(length, len(pattern) - start)):
            pattern[start + offset] = draws[first_draw + 2 + offset] < _SETUP_CHANCE
    return pattern


class _Penalty(NamedTuple):
    limit: float
    price_within: float
    price_over: float


class _Move(NamedTuple):
    """The setup to drop and the one to add, 0 for none, with the totals and the penalised value afterwards."""

    dropped: int
    added: int
    cost: float
    emission: float
    value: float


@step
def _move(penalty: _Penalty, dropped: int, added: int, cost: float, emission: float) -> _Move:
    excess = emission - penalty.limit
    price = penalty.price_over if excess > 0 else penalty.price_within
    return _Move(dropped, added, cost, emission, cost + price * excess)


@step
def _better(best: _Move, move: _Move) -> _Move:
    return move if move.value < best.value else best


@step
def _best_move(table: Buffer2D, pattern: FlagBuffer, now: _Move, penalty: _Penalty) -> _Move:
    """The best way to add a setup, drop one, or move one anywhere between its neighbours, in O(T)."""
    best = _Move(0, 0, now.cost, now.emission, now.value - NOISE * abs(now.value))
    before = setup = 0
    while setup < len(pattern):
        after = next_setup(pattern, setup)
        for added in range(setup + 1, after):
            cost, emission = added_setup(table, setup, added, after)
            best = _better(best, _move(penalty, 0, added, now.cost + cost, now.emission + emission))
        if setup:
            cost, emission = added_setup(table, before, setup, after)
            without = _move(penalty, setup, 0, now.cost - cost, now.emission - emission)
            best = _better(best, without)
            for added in range(before + 1, after):
                if added != setup:
                    cost, emission = added_setup(table, before, added, after)
                    moved = _move(penalty, setup, added, without.cost + cost, without.emission + emission)
                    best = _better(best, moved)
        before, setup = setup, after
    return best


@step
def _best_plan(
    table: Buffer2D, pattern: FlagBuffer, cost: float, emission: float, limit: float
) -> tuple[float, int]:
    """The least cost within the cap, and the second setup of the block to split for it, or 0. O(T).

    That setup may be one of the pattern's or a new one. Its lot is then partly made in the setup before.
    """
    best = (cost if emission <= limit else np.inf, 0)
    before = after = 0
    for second in range(1, len(pattern)):
        if after <= second:
            after = next_setup(pattern, second)
        late_cost, late_emission = cost, emission
        if not pattern[second]:
            more_cost, more_emission = added_setup(table, before, second, after)
            late_cost, late_emission = cost + more_cost, emission + more_emission
        if before == 0 and table[second, DEMAND_BEFORE] == 0:
            late_cost, late_emission = (
                late_cost + table[0, SETUP_COST],
                late_emission + table[0, SETUP_EMISSION],
            )
        cost_change, emission_change = made_later(table, before, second, after)
        if cost_change * emission_change < 0:
            early_share = (late_emission - limit) / emission_change
            if 0 < early_share < 1 and late_cost - early_share * cost_change < best[0]:
                best = (late_cost - early_share * cost_change, second)
        if pattern[second]:
            before = second
    return best


@kernel
def _descend(
    table: Buffer2D, pattern: FlagBuffer, limit: float, price_within: float, price_over: float, moves: int
) -> tuple[float, int]:
    """Take best moves while they help. Leaves the pattern of the best plan met, and returns `_best_plan`."""
    penalty = _Penalty(limit, price_within, price_over)
    current = pattern.copy()
    now = _move(penalty, 0, 0, *totals(table, current))
    best = _best_plan(table, current, now.cost, now.emission, limit)
    for _ in range(moves):
        now = _best_move(table, current, now, penalty)
        if not now.dropped and not now.added:
            break
        current[now.dropped] = False
        current[now.added] = current[0] = True
        found = _best_plan(table, current, now.cost, now.emission, limit)
        if found[0] < best[0]:
            best = found
            for period in range(len(pattern)):
                pattern[period] = current[period]
    return best
