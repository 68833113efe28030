"""One item without capacity, whose demand may wait or go unmet.

Zangwill (1969): some optimal plan falls into runs of periods that start and end without stock, with one lot each.
Within a run, each demand is dropped where that is cheaper than to serve it from the lot. The recursion only adds
costs up, so a prohibitive one cannot cancel. It takes O(T²) at worst, and mostly O(T × the length of a run).
"""

from typing import NamedTuple

import numpy as np

from .kernels import Buffer, IntBuffer, Vector, inner, kernel

_NO_LOT = -1


class _Shortages(NamedTuple):
    backlog_cost: Vector
    losable: Vector
    unmet_cost: Vector


class _Runs(NamedTuple):
    """`closed` is the least cost of the first t periods, whose last run has its `lot` in some period, or none.

    A lot's run begins at its `start`. The open lots that no other beats stand in falling order of the `rate` at
    which they serve the present period, each with its period and its `cost` so far.
    """

    closed: Buffer
    lot: IntBuffer
    start: IntBuffer
    rate: Buffer
    cost: Buffer
    period: IntBuffer


@inner
def _served_at(demand: Vector, shortages: _Shortages, period: int, rate: float) -> float:
    """The cost of a period's demand, if a lot can serve it at this rate."""
    losable, unmet_cost = shortages.losable[period], shortages.unmet_cost[period]
    if losable > 0 and unmet_cost < rate:
        firm = demand[period] - losable
        return float(losable * unmet_cost + (firm * rate if firm > 0 else 0.0))
    return float(demand[period] * rate) if demand[period] > 0 else 0.0


@inner
def _best_start(
    demand: Vector,
    setup_cost: Vector,
    unit_cost: Vector,
    shortages: _Shortages,
    runs: _Runs,
    lot: int,
    dearest_loss: float,
) -> float:
    """The least cost of the periods before a lot, which may serve some of them late."""
    least, runs.start[lot] = runs.closed[lot], lot
    rate, waiting = unit_cost[lot], 0.0
    for period in range(lot - 1, -1, -1):
        rate += shortages.backlog_cost[period]
        if rate >= dearest_loss:
            break
        cost = _served_at(demand, shortages, period, rate)
        if cost > setup_cost[period] + _served_at(demand, shortages, period, unit_cost[period]):
            break
        waiting += cost
        if runs.closed[period] + waiting < least:
            least, runs.start[lot] = runs.closed[period] + waiting, period
    return float(least)


@inner
def _open_lot(runs: _Runs, count: int, period: int, rate: float, cost: float) -> None:
    while count and runs.rate[count - 1] < rate:
        runs.rate[count], runs.cost[count] = runs.rate[count - 1], runs.cost[count - 1]
        runs.period[count] = runs.period[count - 1]
        count -= 1
    runs.rate[count], runs.cost[count], runs.period[count] = rate, cost, period


@inner
def _serve(
    demand: Vector, shortages: _Shortages, runs: _Runs, count: int, period: int, holding: float
) -> int:
    """Let each open lot serve the period, close the best, and return how many are still unbeaten."""
    kept = 0
    for lot in range(count):
        rate = runs.rate[lot]
        cost = runs.cost[lot] + _served_at(demand, shortages, period, rate)
        while kept and runs.cost[kept - 1] >= cost:
            kept -= 1
        runs.rate[kept], runs.cost[kept], runs.period[kept] = rate + holding, cost, runs.period[lot]
        kept += 1
    runs.closed[period + 1] = runs.closed[period] + _served_at(demand, shortages, period, np.inf)
    runs.lot[period + 1] = _NO_LOT
    if kept and runs.cost[0] < runs.closed[period + 1]:
        runs.closed[period + 1], runs.lot[period + 1] = runs.cost[0], runs.period[0]
    return kept


@inner
def _assign(demand: Vector, shortages: _Shortages, period: int, rate: float, unmet: Buffer) -> float:
    """Drop what is not worth this rate, and return the rest."""
    unmet[period] = shortages.losable[period] if shortages.unmet_cost[period] < rate else 0.0
    return float(demand[period] - unmet[period])


@kernel
def solve_runs(
    demand: Vector,
    setup_cost: Vector,
    unit_cost: Vector,
    holding_cost: Vector,
    backlog_cost: Vector,
    losable: Vector,
    unmet_cost: Vector,
    production: Buffer,
    unmet: Buffer,
) -> float:
    """Write the cheapest lots and the demand that they leave unmet, and return the cost: infinite if none do.

    Up to `losable` of a period's demand may go unmet. An infinite setup, backlog or unmet cost forbids.
    """
    shortages = _Shortages(backlog_cost, losable, unmet_cost)
    periods, count, dearest_loss = len(demand), 0, -np.inf
    numbers, indices = np.zeros((3, periods + 1)), np.empty((3, periods + 1), np.int64)
    runs = _Runs(numbers[0], indices[0], indices[1], numbers[1], numbers[2], indices[2])
    for period in range(periods):
        if setup_cost[period] < np.inf:
            before = _best_start(demand, setup_cost, unit_cost, shortages, runs, period, dearest_loss)
            _open_lot(runs, count, period, unit_cost[period], before + setup_cost[period])
            count += 1
        count = _serve(demand, shortages, runs, count, period, holding_cost[period])
        if demand[period] > 0:
            may_go = shortages.losable[period] >= demand[period]
            dearest_loss = max(dearest_loss, shortages.unmet_cost[period] if may_go else np.inf)
        production[period] = 0.0
    end = periods
    while end > 0:
        lot = runs.lot[end]
        if lot == _NO_LOT:
            end -= 1
            _assign(demand, shortages, end, np.inf, unmet)
            continue
        rate = unit_cost[lot]
        for period in range(lot, end):
            production[lot] += _assign(demand, shortages, period, rate, unmet)
            rate += holding_cost[period]
        rate, end = unit_cost[lot], runs.start[lot]
        for period in range(lot - 1, end - 1, -1):
            rate += shortages.backlog_cost[period]
            production[lot] += _assign(demand, shortages, period, rate, unmet)
    return float(runs.closed[periods])


@kernel
def solve_without_shortages(
    demand: Vector, setup_cost: Vector, unit_cost: Vector, holding_cost: Vector, production: Buffer
) -> float:
    """`solve_runs` where all demand is served on time."""
    never = np.full(len(demand), np.inf)
    return solve_runs(
        demand,
        setup_cost,
        unit_cost,
        holding_cost,
        never,
        np.zeros(len(demand)),
        never,
        production,
        never.copy(),
    )
