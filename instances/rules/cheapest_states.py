"""The setup states that go best with production quantities, under carry-over."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Flags, Floats, Integers
from .overtime import overtime

if TYPE_CHECKING:
    from .instance import RuledInstance

NO_ITEM = -1


def cheapest_states(instance: RuledInstance, production: Floats) -> Integers:
    """Machine × period: of the states that overload the machines least, those with the least cost."""
    made = production > instance.noise
    running = np.atleast_2d(instance.load(production, np.zeros(instance.shape, bool)))
    return np.array(
        [
            _states_of(instance, machine, made & (instance.machine_of == machine)[:, None], load)
            for machine, load in enumerate(running)
        ]
    )


def _states_of(instance: RuledInstance, machine: int, made: Flags, running: Floats) -> Integers:
    """A shortest path through the periods' ends. Only an item of the next busy period is worth carrying."""
    assert instance.most_time is not None
    rates = np.zeros(instance.capacity.shape) if instance.overtime_cost is None else instance.overtime_cost
    capacity, most, rate = (
        np.atleast_2d(each)[machine] for each in (instance.capacity, instance.most_time, rates)
    )
    setup_time = instance.times()[1]
    states = [np.array([NO_ITEM])]
    for lots in made.T[:0:-1]:
        states.append(np.append(NO_ITEM, np.flatnonzero(lots)) if lots.any() else states[-1])
    states.reverse()

    before, excess, cost, choices = states[-1], np.zeros(1), np.zeros(1), []
    for period, after in enumerate(states):
        lots = made[:, period]
        load = running[period] + _paid(setup_time[:, period], lots, before, after)
        excesses = excess[:, None] + overtime(load, most[period])
        costs = cost[:, None] + _paid(instance.setup_cost[:, period], lots, before, after)
        costs += rate[period] * overtime(load, capacity[period])
        excess = excesses.min(axis=0)
        costs[excesses > excess] = np.inf
        choices.append(costs.argmin(axis=0))
        before, cost = after, costs.min(axis=0)

    path, position = np.empty(instance.periods, dtype=np.int64), 0
    for period in reversed(range(instance.periods)):
        path[period], position = states[period][position], choices[period][position]
    return path


def _paid(prices: Floats, lots: Flags, before: Integers, after: Integers) -> Floats:
    """What a period's setups take, for each state before it (rows) and after it (columns)."""
    prices, lots = np.append(prices, 0.0), np.append(lots, False)  # the last entry serves NO_ITEM
    own = prices * lots
    # All lots but one, without a subtraction in which a prohibitive price would swallow the others.
    others = np.append(0.0, np.cumsum(own[:-1])) + np.append(np.cumsum(own[:0:-1])[::-1], 0.0)
    kept = before[:, None] == after
    extra = np.where(kept, lots.sum() > lots[after], ~lots[after])
    return np.asarray(others[before, None] + extra * prices[after])
