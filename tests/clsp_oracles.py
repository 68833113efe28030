"""Random CLSP instances, and an LP for given setups that shares no code with the methods."""

import numpy as np
from scipy.optimize import linprog

from lotbench import ClspInstance


def draw(seed, items=3, periods=6, *, setup_times=True, varying_times=False):
    """A feasible and tight instance, with zero and fractional demand, initial stock and varying costs."""
    rng = np.random.default_rng(seed)
    shape = (items, periods)
    demand = rng.integers(1, 300, shape) / 10 * (rng.random(shape) < 0.8)
    times = shape if varying_times else (items, 1)
    unit_time = np.broadcast_to(rng.integers(1, 4, times), shape)
    setup_time = np.broadcast_to(rng.integers(0, 8, times) * setup_times, shape)
    lots = demand.copy()
    for period in range(periods - 1, 0, -1):
        early = lots[:, period] * rng.choice([0, 0, 0.5, 1], items)
        lots[:, period - 1] += early
        lots[:, period] -= early
    return ClspInstance(
        demand=demand,
        setup_cost=rng.integers(0, 120, shape),
        holding_cost=rng.integers(0, 4, shape),
        unit_cost=rng.integers(0, 5, shape),
        unit_time=unit_time,
        setup_time=setup_time,
        capacity=(unit_time * lots + setup_time * (lots > 0)).sum(axis=0) + rng.integers(0, 20, periods),
        initial_inventory=rng.integers(0, 30, items) * (rng.random(items) < 0.3),
    )


def block_cost(block, setups):
    """The least cost of a flow block with these setups, where overloads cost the ceiling. Else infinity."""
    items, periods = setups.shape
    cumulate = np.kron(np.eye(items), np.tril(np.ones((periods, periods))))
    solution = linprog(
        np.concatenate([block.unit_cost.ravel(), block.ceiling]),
        A_ub=np.block(
            [
                [-cumulate, np.zeros((setups.size, periods))],
                [np.tile(np.eye(periods), items), -np.eye(periods)],
            ]
        ),
        b_ub=np.concatenate(
            [-cumulate @ block.demand.ravel(), block.capacity - (block.setup_time * setups).sum(axis=0)]
        ),
        bounds=[(0, None if chosen else 0) for chosen in setups.ravel()] + [(0, None)] * periods,
    )
    return solution.fun + (block.setup_cost * setups).sum() if solution.status == 0 else np.inf
