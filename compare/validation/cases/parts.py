"""Strategies for the parts of an instance. Each shrinks toward small whole numbers."""

from collections.abc import Set
from math import prod

import numpy as np
from hypothesis import strategies as st

from ....instances.core.arrays import Floats

ZERO_DEMAND = "zero-demand"
FRACTIONAL_DEMAND = "fractional-demand"
INITIAL_STOCK = "initial-stock"
VARYING_COSTS = "varying-costs"
UNIT_COSTS = "unit-costs"
EXTREME_SCALES = "extreme-scales"
USUAL_FEATURES = (ZERO_DEMAND, FRACTIONAL_DEMAND, INITIAL_STOCK, VARYING_COSTS, UNIT_COSTS, EXTREME_SCALES)


def wanted(feature: str, features: Set[str]) -> st.SearchStrategy[bool]:
    """Whether this instance has a feature, which it never does if the user left the feature out."""
    return st.booleans() if feature in features else st.just(False)


def whole_numbers(shape: tuple[int, ...], low: int, high: int) -> st.SearchStrategy[Floats]:
    entries = st.lists(st.integers(low, high), min_size=prod(shape), max_size=prod(shape))
    return entries.map(lambda numbers: np.array(numbers, dtype=float).reshape(shape))


@st.composite
def demands(draw: st.DrawFn, shape: tuple[int, ...], features: Set[str]) -> Floats:
    demand = draw(whole_numbers(shape, 1, 30))
    if draw(wanted(FRACTIONAL_DEMAND, features)):
        demand = demand - draw(whole_numbers(shape, 0, 9)) / 10
    if draw(wanted(ZERO_DEMAND, features)):
        demand = demand * (draw(whole_numbers(shape, 0, 2)) != 1)
    return demand


@st.composite
def rates(draw: st.DrawFn, shape: tuple[int, ...], high: int, features: Set[str]) -> Floats:
    """Costs from 0 to `high`, which change along the last axis only with `varying-costs`."""
    varying = draw(wanted(VARYING_COSTS, features))
    return np.broadcast_to(draw(whole_numbers(shape if varying else (*shape[:-1], 1), 0, high)), shape)


def unit_costs(shape: tuple[int, ...], features: Set[str]) -> st.SearchStrategy[Floats]:
    return rates(shape, 9 if UNIT_COSTS in features else 0, features)


@st.composite
def initial_stocks(draw: st.DrawFn, shape: tuple[int, ...], features: Set[str]) -> Floats:
    return draw(whole_numbers(shape, 0, 40)) if draw(wanted(INITIAL_STOCK, features)) else np.zeros(shape)


def scales(features: Set[str]) -> st.SearchStrategy[float]:
    """A factor for all quantities, or for all money."""
    return st.sampled_from([1.0, 1.0, 1.0, 1e6, 1e-4] if EXTREME_SCALES in features else [1.0])
