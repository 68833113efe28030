"""Sampling of backward schedules, and simulated annealing over their setup states."""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer, IntBuffer2D, inner, kernel
from .backward import Schedule, Workspace, construct, copy_schedule, evaluate, new_schedule
from .shop import Shop

_MOVES_PER_PENALTY = 50
_PENALTY_STEP = 1.1


class Walk(NamedTuple):
    """The schedule that is being changed, a scratch copy, and the best one without shortage."""

    current: Schedule
    trial: Schedule
    best: Schedule
    weights: Buffer


def new_walk(shop: Shop) -> Walk:
    return Walk(new_schedule(shop), new_schedule(shop), new_schedule(shop), np.zeros(5))


@inner
def _below(limit: int, rng: np.random.Generator) -> int:
    return int(rng.random() * limit)


@inner
def _reverse(table: IntBuffer2D, machine: int, first: int, last: int) -> None:
    while first < last:
        table[first, machine], table[last, machine] = table[last, machine], table[first, machine]
        first, last = first + 1, last - 1


@inner
def _rotate(table: IntBuffer2D, machine: int, first: int, cut: int, last: int) -> None:
    """Exchange the rows from `first` to `cut` with those after them up to `last`."""
    _reverse(table, machine, first, cut)
    _reverse(table, machine, cut + 1, last)
    _reverse(table, machine, first, last)


@inner
def _run_around(state: IntBuffer2D, machine: int, row: int) -> tuple[int, int]:
    first = last = row
    while first > 1 and state[first - 1, machine] == state[row, machine]:
        first -= 1
    while last + 1 < len(state) and state[last + 1, machine] == state[row, machine]:
        last += 1
    return first, last


@inner
def _change(shop: Shop, schedule: Schedule, rng: np.random.Generator) -> None:
    """One random move. Row 0 of the states is the initial setup, and stays."""
    state, (periods, machines) = schedule.state, schedule.manner.shape
    machine = shop.machine[_below(len(shop.machine), rng)]
    members = shop.member[shop.first_member[machine] : shop.first_member[machine + 1]]
    row, kind = 1 + _below(periods, rng), rng.random()
    first, last = _run_around(state, machine, row)
    end = min(periods, row + 1 + int(periods * rng.random() ** 3))
    if kind < 0.1:  # change how the period's capacity is used
        schedule.manner[row - 1, machine] = _below(8, rng) if rng.random() < 0.5 else _below(2, rng)
    elif kind < 0.5:  # give a period, a part of its run or all of it to a neighbour or to any item
        neighbour = state[first - 1 if rng.random() < 0.5 else min(last + 1, periods), machine]
        item = neighbour if rng.random() < 0.5 else members[_below(len(members), rng)]
        for changed in range(first if rng.random() < 0.4 else row, 1 + (last if rng.random() < 0.4 else row)):
            state[changed, machine], schedule.manner[changed - 1, machine] = item, 0
    elif kind < 0.65:  # move a run past the next ones
        if last < periods:
            end = _run_around(state, machine, max(end, last + 1))[1]
            cut = last if rng.random() < 0.5 else _run_around(state, machine, end)[0] - 1
            _rotate(state, machine, first, cut, end)
    elif kind < 0.75:  # exchange two items over some periods
        one, other = state[row, machine], state[end, machine]
        for changed in range(first, _run_around(state, machine, end)[1] + 1):
            if state[changed, machine] in (one, other):
                state[changed, machine] = one + other - state[changed, machine]
    else:  # shift some periods by one, on this machine or on all
        step = 1 if rng.random() < 0.5 else -1
        for shifted in range(machines) if kind > 0.92 else range(machine, machine + 1):
            for changed in range(row, end) if step > 0 else range(end, row - 1, -1):
                state[changed, shifted] = state[changed + step, shifted]


@kernel
def sample(
    shop: Shop, work: Workspace, walk: Walk, rng: np.random.Generator, count: int
) -> tuple[float, float]:
    """Make the best of `count` drawn schedules the current one: least shortage, then least cost."""
    least_cost = least_shortage = np.inf
    for number in range(count):
        for position in range(len(walk.weights)):
            walk.weights[position] = rng.random()
        construct(shop, work, walk.trial, walk.weights, rng)
        cost, shortage = evaluate(shop, work, walk.trial)
        if number == 0 or shortage < least_shortage or (shortage == least_shortage and cost < least_cost):
            least_cost, least_shortage = cost, shortage
            copy_schedule(walk.trial, walk.current)
    return least_cost, least_shortage


@kernel
def anneal(
    shop: Shop,
    work: Workspace,
    walk: Walk,
    rng: np.random.Generator,
    moves: int,
    temperature: float,
    penalty: float,
    best_cost: float,
) -> tuple[float, float]:
    """Metropolis steps at one temperature. Returns the new penalty and the cost of `walk.best`.

    The penalty for a shortage rises while the current schedule has one, and falls while it has none, so the walk
    keeps to the edge of the feasible schedules.
    """
    cost, shortage = np.inf, 0.0
    for move in range(moves):
        copy_schedule(walk.current, walk.trial)
        if move:
            _change(shop, walk.trial, rng)
        trial_cost, trial_shortage = evaluate(shop, work, walk.trial)
        if trial_shortage == 0 and trial_cost < best_cost:
            best_cost = trial_cost
            copy_schedule(walk.trial, walk.best)
        rise = trial_cost - cost + penalty * (trial_shortage - shortage)
        if rise <= 0 or rise < -temperature * np.log(rng.random()):
            cost, shortage = trial_cost, trial_shortage
            copy_schedule(walk.trial, walk.current)
        if move % _MOVES_PER_PENALTY == _MOVES_PER_PENALTY - 1:
            penalty = penalty * _PENALTY_STEP if shortage else penalty / _PENALTY_STEP
            penalty = min(max(penalty, temperature), 1e6 * temperature)
    return penalty, best_cost
