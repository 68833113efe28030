"""Instances in the style of Mooij (2011), section 2.3, and Ty (2011), section 2.4."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..core.arrays import Integers
from ..core.problem import Suite
from ..problems.emission import EmissionInstance

CLASSES = ("co-behaving", "general", "two-mode")
SETUP_MEANS = (1000, 5000, 10000)
HORIZONS = (25, 50, 100)
DRAWS = 10

CAP_LEVELS = {"tight": 0.75, "medium": 0.5, "loose": 0.25}
"""The share of the possible reduction in emission that each level asks for."""


def data_set(
    kind: str, setup_cost: int, setup_emission: int, periods: int, number: int
) -> list[EmissionInstance]:
    """One draw with these mean setup figures, under each cap. `two-mode` rounds the horizon up to pairs."""
    rng = np.random.default_rng([CLASSES.index(kind), setup_cost, setup_emission, periods, number])
    if kind == "two-mode":
        periods += periods % 2

    def uniform(low: int, high: int) -> Integers:
        return rng.integers(low, high, periods, endpoint=True)

    def around(mean: int) -> Integers:
        return uniform(mean // 2, 3 * mean // 2)

    fields = {
        "demand": uniform(0, 200),
        "setup_cost": around(setup_cost),
        "setup_emission": around(setup_emission),
        "holding_cost": uniform(0, 20),
        "holding_emission": uniform(0, 20),
        "unit_cost": uniform(0, 0 if kind == "co-behaving" else 20),
        "unit_emission": uniform(0, 0 if kind == "co-behaving" else 20),
    }
    if kind == "two-mode":
        # Two periods are the two modes of one: first cheap and dirty, then dear and clean.
        dirty = np.arange(periods) % 2 == 0
        for name in ("demand", "holding_cost", "holding_emission"):
            fields[name][dirty] = 0
        fields["setup_cost"] = np.where(dirty, fields["setup_cost"], around(setup_emission))
        fields["setup_emission"] = np.where(dirty, fields["setup_emission"], around(setup_cost))
        fields["unit_cost"] = np.where(dirty, uniform(0, 9), uniform(11, 20))
        fields["unit_emission"] = np.where(dirty, uniform(11, 20), uniform(0, 9))
    drawn = EmissionInstance(**fields, emission_cap=0)  # type: ignore[arg-type]
    factors = {"class": kind, "K": setup_cost, "K_hat": setup_emission, "T": periods}
    return [
        replace(
            drawn,
            name=f"{kind}-K{setup_cost}-E{setup_emission}-T{periods}-{number}-{level}",
            factors={**factors, "cap_level": level},  # type: ignore[dict-item]
            emission_cap=drawn.cap_for(reduction),
        )
        for level, reduction in CAP_LEVELS.items()
    ]


def cells() -> list[tuple[str, int, int]]:
    """Each class with its mean setup costs and emissions. The dirty mode always has the cheapest setups."""
    return [
        (kind, cost, emission)
        for kind, cost, emission in product(CLASSES, SETUP_MEANS, SETUP_MEANS)
        if kind != "two-mode" or cost == SETUP_MEANS[0] < emission
    ]


def sample(draws: int = DRAWS, horizons: Sequence[int] = HORIZONS) -> Iterator[EmissionInstance]:
    """The first draws of every cell: by default, the whole suite."""
    for cell, periods, number in product(cells(), horizons, range(1, draws + 1)):
        yield from data_set(*cell, periods, number)


def quick() -> Iterator[EmissionInstance]:
    for kind in CLASSES:
        tight, _, loose = data_set(kind, 1000, 5000, 25, 1)
        yield from (tight, loose)


SUITES = [Suite("emission", "1,800 instances: 600 data sets of three classes, under three caps each", sample)]
