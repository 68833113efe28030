"""Instances in the style of Haugen, Lanquepin-Chesnais and Olstad (2012), section 4.3."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..clsp import ClspInstance
from .suite import Suite

RATIOS = (1.2, 1.5, 2.0)


def haugen(items: int, periods: int, ratio: float, number: int = 1) -> ClspInstance:
    """Each period's capacity is its total demand times a Gaussian factor of mean `ratio` and variance 0.01."""
    rng = np.random.default_rng([items, periods, round(100 * ratio), number])
    demand = np.maximum(1, np.round(rng.normal(20, 5, (items, periods))))
    # A factor below 1 in the first periods would make the instance infeasible.
    factor = np.maximum(1, rng.normal(ratio, 0.1, periods))
    return ClspInstance(
        name=f"haugen-{items}x{periods}-r{ratio:g}-{number}",
        factors={"J": items, "T": periods, "ratio": ratio},
        demand=demand,
        setup_cost=100 * rng.integers(1, 6, items),
        holding_cost=1,
        unit_cost=20,
        capacity=factor * demand.sum(axis=0),
    )


def _small() -> Iterator[ClspInstance]:
    for (items, periods), ratio, number in product([(10, 10), (5, 20), (50, 10)], RATIOS, range(1, 5)):
        yield haugen(items, periods, ratio, number)


def quick() -> Iterator[ClspInstance]:
    for ratio in RATIOS:
        yield haugen(4, 8, ratio)


SUITES = [Suite("haugen", "36 small instances: 10 × 10, 5 × 20 and 50 × 10 at three capacity ratios", _small)]
