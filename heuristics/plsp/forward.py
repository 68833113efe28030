"""The uncapacitated PLSP by forward labels, with a price of capacity for each changeover in each period.

Given the states, every demand takes its cheapest way through the bill of materials. So a partial schedule is
summed up by its cost, its last states, and what one more unit of each item would cost.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from ...instances import PlspInstance, Tracker
from ...instances.core.arrays import Flags, Floats, Integers
from ...models.blocks import remaining
from ..kernels import IntBuffer, IntVector, Matrix, Vector, kernel

_MOST_LABELS = 5000
_MOST_CELLS = 5_000_000
_MOST_SCHEDULES = 8


class TooManyLabels(Exception):
    """The instance is too large for the recursion."""


class PricedSchedule(NamedTuple):
    """`value` is its cost plus prices · `excess`, which is load less capacity for each changeover that it has."""

    value: float
    excess: Floats


class _Labels(NamedTuple):
    """A row for each partial schedule. `unit_cost[:, k, j]` is that of item j, ready k periods before the end.

    `state` indexes the combinations of states, and `origin` the labels of the period before. `made` tells which
    items are cheapest if made in the last period.
    """

    cost: Floats
    unit_cost: Floats
    state: Integers
    origin: Integers
    made: Flags


class Recursion:
    """Prices are period × item × slot: the item set up at the period's end, and the slot of that at its start."""

    def __init__(self, instance: PlspInstance) -> None:
        self._instance = instance
        needed = instance.gross_demand.any(axis=1)
        machines = np.unique(instance.machine[needed])
        members = [np.flatnonzero(needed & (instance.machine == machine)) for machine in machines]
        if math.prod(map(len, members)) > _MOST_LABELS:
            raise TooManyLabels
        # Some optimal plan has each machine set up for a needed item from the end of the first period on.
        states = np.array(list(product(*members)), dtype=np.int64)
        self._states = np.vstack([states, instance.initial_state[machines]])
        self._capacity = instance.capacity[machines]
        self._machines = machines
        slots = max(map(len, members), default=0)
        # The last entry is for NO_ITEM. It shares a spare slot with the items that nothing needs.
        self._slot = np.full(instance.items + 1, slots)
        for items in members:
            self._slot[items] = np.arange(len(items))
        self._lead_time = np.minimum(instance.lead_time, instance.periods)
        self._lags = max((int(self._lead_time[component]) for component, _, _ in instance.bom), default=1)
        if self._lags * instance.demand.size > _MOST_CELLS:
            raise TooManyLabels
        self._units = self._units_to_come()
        self.price_shape = (instance.periods, instance.items, slots + 1)

    def solve(self, prices: Floats, tracker: Tracker) -> list[PricedSchedule] | None:
        """The best schedule, then the best with other final states. None at the time limit."""
        items, start = self._instance.items, np.array([len(self._states) - 1])
        layers = [
            _Labels(
                np.zeros(1), np.full((1, self._lags, items), np.inf), start, start, np.zeros((1, items), bool)
            )
        ]
        for period in range(self._instance.periods):
            if tracker.expired:
                return None
            layers.append(self._undominated(self._extended(layers[-1], period, prices[period]), period))
        return self._schedules(layers)

    def _extended(self, labels: _Labels, period: int, prices: Floats) -> _Labels:
        """Each label, followed by each combination of states."""
        instance, choices = self._instance, len(self._states) - 1
        if choices * labels.unit_cost.size > _MOST_CELLS:
            raise TooManyLabels
        state, origin = np.divmod(np.arange(choices * len(labels.cost)), max(len(labels.cost), 1))
        before, after = self._states[labels.state[origin]], self._states[state]
        price = prices[after, self._slot[before]]

        material = np.zeros((len(labels.cost), instance.items))
        for component, parent, quantity in instance.bom:
            lead = self._lead_time[component]
            material[:, parent] += quantity * (
                labels.unit_cost[:, lead - 1, component] + lead * instance.holding_cost[component]
            )
        charge, rows = np.full((len(state), instance.items + 1), np.inf), np.arange(len(state))[:, None]
        charge[rows, before] = charge[rows, after] = price
        fresh = material[origin] + charge[:, :-1] * instance.unit_time
        held = labels.unit_cost[origin, 0] + instance.holding_cost
        unit_cost = np.concatenate([np.minimum(fresh, held)[:, None], labels.unit_cost[origin, :-1]], axis=1)

        due = np.flatnonzero(instance.demand[:, period])
        cost = labels.cost[origin] + unit_cost[:, 0, due] @ instance.demand[due, period]
        cost += (instance.setup_cost[after] * (before != after)).sum(axis=1) - price @ self._capacity[
            :, period
        ]
        return _Labels(cost, unit_cost, state, origin, fresh < held)

    def _undominated(self, labels: _Labels, period: int) -> _Labels:
        units = self._units[period].ravel()
        unit_cost = labels.unit_cost.reshape(len(labels.cost), len(units))[:, units > 0]
        units, lacking = units[units > 0], np.isinf(unit_cost)
        promise = labels.cost + np.where(lacking, 0, unit_cost) @ units
        order = np.lexsort([promise, lacking.sum(axis=1), labels.state])
        kept = _filter(order, labels.state, labels.cost, unit_cost, units)
        if len(kept) > _MOST_LABELS:
            raise TooManyLabels
        return _Labels(*(column[kept] for column in labels))  # type: ignore[arg-type]

    def _units_to_come(self) -> Floats:
        """Period × lag × item: the most units that later periods can draw at each of a label's unit costs."""
        instance = self._instance
        internal = remaining(instance.gross_demand - instance.demand).T
        units = np.zeros((instance.periods, self._lags, instance.items))
        for lag in range(self._lags):
            units[lag:, lag] = internal[: instance.periods - lag] * (lag < self._lead_time)
        units[:-1, 0] += remaining(instance.demand).T[1:]
        return units

    def _schedules(self, layers: list[_Labels]) -> list[PricedSchedule]:
        """Trace the best final labels back. A lot takes all that is pending, as in the backward search."""
        instance, periods = self._instance, self._instance.periods
        label = np.argsort(layers[-1].cost, kind="stable")[:_MOST_SCHEDULES]
        values, rows = layers[-1].cost[label], np.arange(len(label))[:, None]
        excess = np.zeros((len(label), *self.price_shape))
        due = np.tile(instance.demand, (len(label), 1, 1))
        pending = np.zeros((len(label), instance.items))
        for period in reversed(range(periods)):
            labels = layers[period + 1]
            pending += due[:, :, period]
            lots = pending * labels.made[label]
            pending -= lots
            for component, parent, quantity in instance.bom:
                due[:, component, max(period - self._lead_time[component], 0)] += quantity * lots[:, parent]
            after, label = self._states[labels.state[label]], labels.origin[label]
            before = self._states[layers[period].state[label]]
            load = (lots * instance.unit_time) @ (instance.machine[:, None] == self._machines)
            excess[rows, period, after, self._slot[before]] = load - self._capacity[:, period]
        return [PricedSchedule(*pair) for pair in zip(values.tolist(), excess, strict=True)]


@kernel
def _filter(order: IntVector, state: IntVector, cost: Vector, unit_cost: Matrix, units: Vector) -> IntBuffer:
    """The labels that no earlier one in `order` beats, which has equal states together. O(labels · kept · width).

    A label is beaten by one that costs no more, even after paying for all units to come that it has dearer.
    """
    kept = np.empty(len(order), np.int64)
    first = count = 0
    for label in order:
        if count and state[kept[count - 1]] != state[label]:
            first = count
        beaten = cost[label] == np.inf
        for rival in kept[first:count]:
            handicap = cost[rival]
            for entry in range(len(units)):
                if unit_cost[rival, entry] > unit_cost[label, entry]:
                    handicap += units[entry] * (unit_cost[rival, entry] - unit_cost[label, entry])
            beaten |= handicap <= cost[label]
            if beaten:
                break
        if not beaten:
            kept[count] = label
            count += 1
            if count > _MOST_LABELS:
                break
    return kept[:count]
