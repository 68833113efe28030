"""The uncapacitated single-item recursion, which every problem's methods build on."""

from typing import NamedTuple

import numpy as np

from .kernels import Buffer, IntBuffer, Vector, kernel, step
from .zangwill import solve_without_shortages

# The hull's points carry offsets that cancel. Past this multiple of the optimum, their rounding could show.
_LARGEST_OFFSET = 1e6


class Workspace(NamedTuple):
    """Scratch space for `solve_lots`, which a caller that solves many items allocates once."""

    hull_demand: Buffer
    hull_cost: Buffer
    hull_period: IntBuffer
    next_setup: IntBuffer


@kernel
def workspace(periods: int) -> Workspace:
    size = periods + 1
    return Workspace(np.empty(size), np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64))


@step
def _tangent(space: Workspace, top: int, slope: float) -> int:
    """The hull point that minimises cost − slope × demand, by bisection."""
    low, high = 0, top
    while low < high:
        middle = (low + high) // 2
        rise = space.hull_cost[middle + 1] - space.hull_cost[middle]
        if rise <= slope * (space.hull_demand[middle + 1] - space.hull_demand[middle]):
            low = middle + 1
        else:
            high = middle
    return low


@step
def _extend_hull(space: Workspace, top: int, demand: float, cost: float, period: int) -> int:
    """Add a point at the hull's right end, and return the new top."""
    xs, ys = space.hull_demand, space.hull_cost
    if demand <= xs[top]:
        if cost >= ys[top]:
            return top
        top -= 1
    while top > 0 and (ys[top] - ys[top - 1]) * (demand - xs[top]) >= (cost - ys[top]) * (
        xs[top] - xs[top - 1]
    ):
        top -= 1
    top += 1
    xs[top], ys[top], space.hull_period[top] = demand, cost, period
    return top


@step
def _fill_lots(
    demand: Vector,
    setup_cost: Vector,
    unit_cost: Vector,
    holding_cost: Vector,
    next_setup: IntBuffer,
    production: Buffer,
) -> float:
    """Write the lots that `next_setup` chains, and add up their cost afresh, free of the recursion's offsets."""
    total, start = 0.0, 0
    while start < len(demand):
        stock = 0.0
        for period in range(next_setup[start] - 1, start - 1, -1):
            total += holding_cost[period] * stock
            stock += demand[period]
            production[period] = 0.0
        if stock > 0:
            production[start] = stock
            total += setup_cost[start] + unit_cost[start] * stock
        start = next_setup[start]
    return total


@kernel
def solve_lots(
    demand: Vector,
    setup_cost: Vector,
    unit_cost: Vector,
    holding_cost: Vector,
    production: Buffer,
    space: Workspace,
) -> float:
    """Write the cheapest lots into `production` and return their cost, in O(T log T).

    The backward recursion of Wagelmans, van Hoesel and Kolen (1992). With D(t) the demand from t on, and c(t)
    the unit cost plus all holding costs from t on,

        G(t) = setup_cost(t) + min over k > t of c(t) · (D(t) − D(k)) + G(k),

    and a period without demand may take G(t + 1) instead. The minimum lies on the lower convex hull of the
    points (D(k), G(k)), which a stack holds. Demand and setup costs are non-negative; other costs are free.
    Where a prohibitive holding cost drowns the others in c(t), a recursion without such sums takes over.
    """
    periods = len(demand)
    space.hull_demand[0], space.hull_cost[0], space.hull_period[0] = 0.0, 0.0, periods
    top = 0
    demand_to_go = holding_to_go = cost_to_go = 0.0
    for period in range(periods - 1, -1, -1):
        demand_to_go += demand[period]
        holding_to_go += holding_cost[period]
        slope = unit_cost[period] + holding_to_go
        best = _tangent(space, top, slope)
        cost = setup_cost[period] + slope * (demand_to_go - space.hull_demand[best]) + space.hull_cost[best]
        if demand[period] == 0 and cost_to_go <= cost:
            space.next_setup[period] = period + 1
        else:
            space.next_setup[period] = space.hull_period[best]
            cost_to_go = cost
            top = _extend_hull(space, top, demand_to_go, cost, period)
    cost = _fill_lots(demand, setup_cost, unit_cost, holding_cost, space.next_setup, production)
    if abs(holding_to_go) * demand_to_go > _LARGEST_OFFSET * abs(cost):
        return solve_without_shortages(demand, setup_cost, unit_cost, holding_cost, production)
    return cost


@kernel
def cheapest_lots(
    demand: Vector, setup_cost: Vector, unit_cost: Vector, holding_cost: Vector
) -> tuple[float, Buffer]:
    """The least cost and its production: `solve_lots` for a single call."""
    production = np.empty(len(demand))
    return solve_lots(
        demand, setup_cost, unit_cost, holding_cost, production, workspace(len(demand))
    ), production
