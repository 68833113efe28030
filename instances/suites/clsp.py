"""Instances in the style of Haugen, Lanquepin-Chesnais and Olstad (2012), sections 4.3 to 4.5."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..core.problem import Suite
from ..problems.clsp import ClspInstance

RATIOS = (1.2, 1.5, 2.0)
SMALL = ((10, 10), (5, 20), (50, 10))
MEDIUM = ((10, 200), (50, 50), (200, 10))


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


def with_general_costs(instance: ClspInstance, number: int) -> ClspInstance:
    """Gaussian unit costs that rise as well as fall, against the paper's assumption (15)."""
    rng = np.random.default_rng([*instance.shape, number])
    unit_cost = np.maximum(1, np.round(rng.normal(20, 5, instance.shape)))
    return replace(instance, name=f"{instance.name}-general", unit_cost=unit_cost)


def drawn(shapes: tuple[tuple[int, int], ...], draws: int) -> Iterator[ClspInstance]:
    for (items, periods), ratio, number in product(shapes, RATIOS, range(1, draws + 1)):
        yield haugen(items, periods, ratio, number)


def general_costs() -> Iterator[ClspInstance]:
    for number in range(1, 11):
        yield with_general_costs(haugen(50, 10, RATIOS[number % len(RATIOS)], number), number)


def quick() -> Iterator[ClspInstance]:
    return drawn(((4, 8),), 1)


SUITES = [
    Suite(
        "haugen",
        "36 small instances: 10 × 10, 5 × 20 and 50 × 10 at three capacity ratios",
        partial(drawn, SMALL, 4),
    ),
    Suite(
        "haugen-medium",
        "45 instances: 10 × 200, 50 × 50 and 200 × 10 at three capacity ratios",
        partial(drawn, MEDIUM, 5),
    ),
    Suite("haugen-large", "1000 × 1000 at three capacity ratios", partial(drawn, ((1000, 1000),), 1)),
    Suite("haugen-huge", "one instance of 5000 × 5000", lambda: [haugen(5000, 5000, 1.5)]),
    Suite(
        "haugen-general-costs", "10 instances of 50 × 10 whose unit costs rise as well as fall", general_costs
    ),
]
