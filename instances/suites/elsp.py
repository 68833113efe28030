"""Single-item instances over horizon, time between orders and variation of demand."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..core.problem import Suite
from ..problems.elsp import ElspInstance

MEAN_DEMAND = 100


def draw(periods: int, order_interval: int, variation: float, number: int) -> ElspInstance:
    """Gamma demand with this coefficient of variation, and the setup cost whose EOQ lasts `order_interval`."""
    rng = np.random.default_rng([periods, order_interval, round(100 * variation), number])
    return ElspInstance(
        name=f"elsp-T{periods}-tbo{order_interval}-cv{variation:g}-{number}",
        factors={"T": periods, "order_interval": order_interval, "variation": variation},
        demand=np.round(rng.gamma(variation**-2, MEAN_DEMAND * variation**2, periods)),
        setup_cost=MEAN_DEMAND * order_interval**2 / 2,
        holding_cost=1,
    )


def _full() -> Iterator[ElspInstance]:
    for cell in product((12, 24, 52), (2, 4, 6), (0.3, 1.2), range(1, 6)):
        yield draw(*cell)


def quick() -> Iterator[ElspInstance]:
    for cell in product((24,), (2, 4, 6), (0.3, 1.2), (1,)):
        yield draw(*cell)


SUITES = [Suite("elsp", "90 uncapacitated instances: horizon × time between orders × variation", _full)]
