"""The Lagrangean relaxation of the capacity: at a price for each period's time, the items fall apart."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from ...instances import InputError, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, Integers, weighted_sum
from ..kernels import Buffer, Buffer2D, Vector, inner, kernel
from ..single_item import solve_lots, workspace
from ..zangwill import solve_runs
from .lots import Data, no_losses, time_of
from .net_form import NetForm
from .overtime import Overtime

# Items are dealt out in batches of about this many cells. Sums follow the batches, whatever the threads.
_BATCH_CELLS = 50_000

_Solver = Callable[[int, int, Floats], float]
"""Solves the items from one index up to another, adds up their load, and returns their priced cost."""


class Priced(NamedTuple):
    """The relaxation's value at some prices, and its plan's load minus capacity: a subgradient, but for overtime."""

    value: float
    excess: Floats


class Relaxation:
    """Solves all items at given prices. `production` and `unmet` are those of the latest solve on net demand."""

    def __init__(self, form: NetForm, threads: int = 1) -> None:
        if threads < 1:
            raise InputError(f"threads: expected at least 1, found {threads}")
        self.data = data = form.data
        self.production, self.unmet = np.empty(data.demand.shape), no_losses(data)
        self.overtime = self.bought_time = Overtime(data.overtime, data.overtime_cost)
        self._threads = threads
        self._batch = math.ceil(_BATCH_CELLS / len(data.capacity))

    def widened(self, prices: Floats) -> Floats:
        """Prices for all the rows that `exact` relaxes, from those of the capacity."""
        return prices

    def exact(self, prices: Floats) -> Priced:
        """At non-negative prices the value is a lower bound."""
        return self.netted(prices)

    def offer(self, tracker: Tracker, prices: Floats, priced: Priced) -> None:
        """Offer the plan of `exact`, if it may be one that the search on net demand would miss."""

    def netted(self, prices: Floats) -> Priced:
        """By Wagner-Whitin, or by Zangwill where demand may wait or go unmet."""
        return self._on_net_demand(exact_lots, prices)

    def by_eoq(self, prices: Floats) -> Priced:
        """By the economic order quantity. The value is an estimate, and no bound."""
        return self._on_net_demand(_eoq_lots, prices)

    def batches(self, items: Integers) -> list[Integers]:
        """The items in portions that a kernel finishes within milliseconds."""
        return [items[first : first + self._batch] for first in range(0, len(items), self._batch)]

    def _on_net_demand(self, lots: Callable[..., float], prices: Floats) -> Priced:
        solver = partial(lots, self.data, prices, self.production, self.unmet)
        return self._solve(solver, prices, self.data.capacity, self.bought_time, self.data.stock_cost)

    def _solve(
        self, solver: _Solver, prices: Floats, limits: Floats, overtime: Overtime, fixed: float
    ) -> Priced:
        items = len(self.production)
        firsts = range(0, items, self._batch)
        loads = np.zeros((len(firsts), len(prices)))

        def solve_batch(first: int, load: Floats) -> float:
            return solver(first, min(first + self._batch, items), load)

        if self._threads == 1 or len(firsts) == 1:
            cost = sum(map(solve_batch, firsts, loads))
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                cost = sum(pool.map(solve_batch, firsts, loads))
        rent = weighted_sum(prices, limits) + overtime.profit(prices)
        # At high prices the value is the difference of two large sums: their rounding must not lift a bound.
        return Priced(fixed + cost - rent * (1 + tolerances.ROUNDING), loads.sum(axis=0) - limits)


@inner
def _price_item(data: Data, prices: Vector, item: int, setup_cost: Buffer, unit_cost: Buffer) -> None:
    for period in range(len(prices)):
        setup_cost[period] = data.setup_cost[item, period] + prices[period] * data.setup_time[item, period]
        unit_cost[period] = data.unit_cost[item, period] + prices[period] * data.unit_time[item, period]


@inner
def _add_load(data: Data, item: int, production: Buffer2D, load: Buffer) -> None:
    for period in range(len(load)):
        load[period] += time_of(data, item, period, production[item, period])


@kernel
def exact_lots(
    data: Data, prices: Vector, production: Buffer2D, unmet: Buffer2D, first: int, stop: int, load: Buffer
) -> float:
    """Write the cheapest lots of some items, add up their load, and return their priced cost."""
    periods = len(prices)
    setup_cost, unit_cost, space = np.empty(periods), np.empty(periods), workspace(periods)
    cost = 0.0
    for item in range(first, stop):
        _price_item(data, prices, item, setup_cost, unit_cost)
        costs = data.demand[item], setup_cost, unit_cost, data.holding_cost[item]
        if data.may_wait or data.may_lose:
            shortages = data.backlog_cost[item], data.losable[item], data.unmet_cost[item]
            dropped = unmet[item] if data.may_lose else np.empty(periods)
            cost += solve_runs(*costs, *shortages, production[item], dropped)
        else:
            cost += solve_lots(*costs, production[item], space)
        _add_load(data, item, production, load)
    return cost


@inner
def _mean(values: Vector) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total / len(values)


@inner
def _eoq_item(
    demand: Vector, setup_cost: Vector, unit_cost: Vector, holding_cost: Vector, production: Buffer
) -> float:
    """A lot takes whole periods' demand up to the EOQ, which shrinks where making is dearer than on average."""
    mean_demand, mean_holding, mean_unit_cost = _mean(demand), _mean(holding_cost), _mean(unit_cost)
    eoq = math.sqrt(2 * mean_demand * _mean(setup_cost) / mean_holding) if mean_holding > 0 else math.inf
    # The cost of holding a unit for one cycle keeps the factor finite where making is free.
    cycle_cost = mean_holding * eoq / mean_demand if 0 < eoq < math.inf else 0.0
    start, largest, rate, cost = -1, 0.0, 0.0, 0.0
    for period in range(len(demand)):
        production[period] = 0.0
        if demand[period] > 0:
            if start < 0 or production[start] + demand[period] > largest:
                start, rate = period, unit_cost[period]
                largest = eoq * (mean_unit_cost + cycle_cost) / (rate + cycle_cost) if cycle_cost else eoq
                cost += setup_cost[period]
            production[start] += demand[period]
            cost += rate * demand[period]
        rate += holding_cost[period]
    return cost


@kernel
def _eoq_lots(
    data: Data, prices: Vector, production: Buffer2D, unmet: Buffer2D, first: int, stop: int, load: Buffer
) -> float:
    """As `exact_lots`, by the rule of Haugen et al., appendix A, in O(T) an item."""
    setup_cost, unit_cost = np.empty(len(prices)), np.empty(len(prices))
    cost = 0.0
    for item in range(first, stop):
        _price_item(data, prices, item, setup_cost, unit_cost)
        cost += _eoq_item(data.demand[item], setup_cost, unit_cost, data.holding_cost[item], production[item])
        _add_load(data, item, production, load)
    return cost
