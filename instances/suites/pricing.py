"""The cases of Deng and Yano (2006), and the families of Ye (2012)."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..core.arrays import Floats
from ..core.problem import Suite
from ..problems.pricing import PricingInstance

DENG_YANO_DEMAND = {
    "homogeneous": (10, 10, 10, 10, 10, 10),
    "increasing": (7.5, 8.5, 9.5, 10.5, 11.5, 12.5),
    "seasonal": (10, 14, 6, 10, 14, 6),
}

# A family has a letter each for base demand, sensitivity, setup cost and unit cost:
# unsorted, ascending, descending, or 0 throughout. These are the rows of Ye's tables 2.3 and 2.6.
SORTED_FAMILIES = [f"{alpha}{beta}{setup}{unit}" for unit, setup, beta, alpha in product("da", repeat=4)]
ZERO_BASE_FAMILIES = [f"0{beta}{setup}d" for setup, beta in product("da", repeat=2)]
FAMILIES = ["uuuu", "uuud", *SORTED_FAMILIES, *ZERO_BASE_FAMILIES]
PROMISING_FAMILIES = [family for family in FAMILIES if not family.endswith("a")]
"""Ascending unit costs never give a breakpoint."""

Exponents = tuple[int, ...]
"""Each of the four parameters is drawn from 0 to this power of ten."""

FIXED_RANGES: Exponents = (2, 2, 2, 0)


def deng_yano(scenario: str, capacity: float | None) -> PricingInstance:
    return PricingInstance(
        name=f"deng-yano-{scenario}-" + ("uncapacitated" if capacity is None else f"C{capacity:g}"),
        factors={"T": 6, "scenario": scenario, **({} if capacity is None else {"C": capacity})},
        base_demand=DENG_YANO_DEMAND[scenario],
        price_sensitivity=1,
        setup_cost=10,
        holding_cost=0.1,
        unit_cost=1,
        capacity=capacity,
    )


def worst_case(periods: int) -> PricingInstance:
    """Van den Heuvel and Wagelmans's T(T − 1)/2 breakpoints. Each period's demand is 100 − price."""
    to_go = range(periods, 0, -1)
    return PricingInstance(
        name=f"ye-worst-case-T{periods}",
        factors={"T": periods},
        base_demand=[100] * periods,
        price_sensitivity=1,
        setup_cost=[100 * left for left in to_go],
        holding_cost=0,
        unit_cost=[float(periods**left) for left in to_go],
    )


def draw(
    periods: int, family: str, exponents: Exponents, number: int, *, capacitated: bool
) -> PricingInstance:
    """One of Ye's random cases, in which demand is α + β x for x from 0 upward.

    He has no revenue, so x is here the discount on a `max_price`. That is set so that the price with the best
    margin over the mean unit cost lies halfway along the x that capacity allows, or else at x = 1.
    """
    rng = np.random.default_rng([periods, *family.encode(), *exponents, number])
    alpha, beta, setup_cost, unit_cost = (
        _arranged(rng.uniform(0, 10.0**exponent, periods), order)
        for order, exponent in zip(family, exponents, strict=True)
    )
    capacity, widest, elapsed = None, 2.0, np.arange(1, periods + 1)
    if capacitated:
        capacity = rng.uniform(np.max(np.cumsum(alpha + beta) / elapsed), 2 * np.max(alpha + beta))
        widest = np.min((capacity * elapsed - np.cumsum(alpha)) / np.cumsum(beta))
    max_price = widest + alpha.sum() / beta.sum() + unit_cost.mean()
    ranges = "".join(map(str, exponents))
    return PricingInstance(
        name=f"ye-{'capacitated' if capacitated else 'random'}-T{periods}-{family}-e{ranges}-{number}",
        factors={"T": periods, "family": family, "ranges": f"e{ranges}"},
        base_demand=alpha + beta * max_price,
        price_sensitivity=beta,
        setup_cost=setup_cost,
        holding_cost=0,
        unit_cost=unit_cost,
        capacity=capacity,
        max_price=max_price,
    )


def fixed_ranges(periods: int, number: int, *, capacitated: bool = True) -> PricingInstance:
    """A case of Ye's tables 3.9 and 3.10."""
    return draw(periods, "dddd", FIXED_RANGES, number, capacitated=capacitated)


def all_ranges(periods: int, draws: int) -> Iterator[PricingInstance]:
    """The cases of Ye's table 3.5: so many draws of each of the 81 combinations of ranges."""
    for exponents, number in product(product(range(3), repeat=4), range(1, draws + 1)):
        yield draw(periods, "dddd", exponents, number, capacitated=True)


def _arranged(values: Floats, order: str) -> Floats:
    return {"u": values, "a": np.sort(values), "d": np.sort(values)[::-1], "0": 0 * values}[order]


def _deng_yano() -> Iterator[PricingInstance]:
    return (deng_yano(*case) for case in product(DENG_YANO_DEMAND, range(1, 21)))


def _random() -> Iterator[PricingInstance]:
    rng = np.random.default_rng(2012)
    for family, number in product(FAMILIES, range(1, 11)):
        yield draw(5, family, tuple(rng.integers(5, size=4).tolist()), number, capacitated=False)


def _capacitated() -> Iterator[PricingInstance]:
    yield from all_ranges(5, 1)
    yield from (fixed_ranges(*case) for case in product(range(4, 21), (2, 3, 4)))


def quick() -> Iterator[PricingInstance]:
    yield deng_yano("homogeneous", 10)
    yield deng_yano("seasonal", None)
    yield fixed_ranges(10, 1)
    yield from (draw(12, "dddd", (0, 1, 1, 0), number, capacitated=False) for number in (1, 2))


SUITES = [
    Suite("deng-yano", "60 pricing cases: three demand scenarios × capacities 1 to 20", _deng_yano),
    Suite(
        "ye-worst-case",
        "17 pricing cases with T(T − 1)/2 breakpoints, T = 4 to 20",
        lambda: map(worst_case, range(4, 21)),
    ),
    Suite(
        "ye-random",
        "220 uncapacitated pricing cases: 22 sort orders × 10 draws of the ranges, T = 5",
        _random,
    ),
    Suite(
        "ye-capacitated",
        "132 capacitated pricing cases: 81 ranges at T = 5, fixed ranges at T = 4 to 20",
        _capacitated,
    ),
]
