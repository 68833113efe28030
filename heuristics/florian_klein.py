"""Single-item lot sizing under a constant capacity.

Florian and Klein (1971): between two periods that end without stock, some optimal plan makes only full lots,
but for at most one. So its cumulative production is always a cumulative demand plus or minus whole capacities.
The recursion runs over those O(T²) levels, and a sliding minimum makes each period linear in their number.
"""

import numpy as np

from .kernels import Buffer, IntBuffer, Vector, kernel, step

MOST_STATES = 400_000_000
"""Levels × periods, at four bytes each. Callers hold `state_count` against it."""


def state_count(demand: Vector, capacity: float) -> float:
    """An upper limit on the levels × periods that `capacitated_lots` stores."""
    periods = len(demand)
    full_lots = min(float(demand.sum()) / capacity, periods) if capacity > 0 else 0.0
    return periods * (periods + 1) * (full_lots + 2)


@step
def _levels(total_demand: Buffer, capacity: float, slack: float) -> Buffer:
    """The distinct candidate levels in rising order, from 0 to the total demand."""
    total = total_demand[-1]
    lots = int(total / capacity) + 2
    levels = np.empty(len(total_demand) * lots)
    count = 0
    for base in total_demand:
        below = int(base / capacity)
        for shift in range(-below, lots - below):
            if base + shift * capacity <= total + slack:
                levels[count] = max(base + shift * capacity, 0.0)
                count += 1
    levels = np.sort(levels[:count])
    count = 1
    for level in levels[1:]:
        if level - levels[count - 1] > slack:
            levels[count] = level
            count += 1
    return levels[:count]


@step
def _produce(
    levels: Buffer,
    before: Buffer,
    after: Buffer,
    origin: IntBuffer,
    window: IntBuffer,
    reach: float,
    setup: float,
    unit: float,
) -> None:
    """The cheapest way to each level in one period: stay, or make a lot of at most `reach`.

    `window` holds the levels within reach, in rising order of cost − unit × level.
    """
    head = tail = 0
    for level in range(len(levels)):
        while head < tail and levels[level] - levels[window[head]] > reach:
            head += 1
        after[level], origin[level] = before[level], level
        if head < tail:
            source = window[head]
            cost = before[source] + setup + unit * (levels[level] - levels[source])
            if cost < after[level]:
                after[level], origin[level] = cost, source
        if before[level] < np.inf:
            while (
                head < tail
                and before[window[tail - 1]] + unit * (levels[level] - levels[window[tail - 1]])
                >= before[level]
            ):
                tail -= 1
            window[tail] = level
            tail += 1


@kernel
def capacitated_lots(
    demand: Vector, setup_cost: Vector, unit_cost: Vector, holding_cost: Vector, capacity: float, slack: float
) -> tuple[float, Buffer]:
    """The least cost (infinite where there is no plan) and its production, in O(T³).

    Quantities within `slack` of each other count as equal; it should just cover their rounding errors.
    """
    periods = len(demand)
    production = np.zeros(periods)
    total_demand = np.zeros(periods + 1)
    for period in range(periods):
        total_demand[period + 1] = total_demand[period] + demand[period]
    if total_demand[-1] == 0:
        return 0.0, production
    if capacity <= 0 or total_demand[-1] > periods * (capacity + slack):
        return np.inf, production
    levels = _levels(total_demand, capacity, slack)
    cost, following = np.full(len(levels), np.inf), np.empty(len(levels))
    origin, window = np.empty((periods, len(levels)), np.int32), np.empty(len(levels), np.int64)
    cost[0] = 0.0
    for period in range(periods):
        _produce(
            levels,
            cost,
            following,
            origin[period],
            window,
            capacity + 2 * slack,
            setup_cost[period],
            unit_cost[period],
        )
        for level in range(len(levels)):
            stock = levels[level] - total_demand[period + 1]
            cost[level] = (
                following[level] + holding_cost[period] * max(stock, 0.0) if stock >= -slack else np.inf
            )
    level = len(levels) - 1
    for period in range(periods - 1, -1, -1):
        source = origin[period, level]
        production[period] = min(levels[level] - levels[source], capacity)
        level = source
    return cost[-1], production
