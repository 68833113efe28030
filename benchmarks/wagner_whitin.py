"""Wagner-Whitin on long horizons, and against stockpyl's (which `pip install stockpyl` brings)."""

import math
from time import perf_counter

import numpy as np
from common import fastest, show
from stockpyl.wagner_whitin import wagner_whitin as stockpyl_wagner_whitin

import lotbench


def draw(periods: int, *, speculative: bool) -> lotbench.ElspInstance:
    rng = np.random.default_rng(periods)
    return lotbench.ElspInstance(
        demand=rng.integers(1, 200, periods),
        setup_cost=rng.integers(200, 800, periods),
        holding_cost=1,
        unit_cost=rng.integers(0, 10, periods) if speculative else 0,
    )


def seconds(instance: lotbench.Instance) -> float:
    """Of the whole call, with the check of its plan."""
    return fastest(lambda: lotbench.solve(instance, "wagner-whitin"), 5)


show(
    "Growth",
    [{"T": 10**power, "seconds": seconds(draw(10**power, speculative=True))} for power in range(3, 7)],
)

small = draw(1000, speculative=False)
started = perf_counter()
_, cost, _, _ = stockpyl_wagner_whitin(1000, 1, small.setup_cost.tolist(), small.demand.tolist())
theirs, ours = perf_counter() - started, seconds(small)
assert math.isclose(cost, lotbench.solve(small, "wagner-whitin").objective)
show("T = 1,000", [{"stockpyl s": theirs, "lotbench s": ours, "ratio": round(theirs / ours)}])
