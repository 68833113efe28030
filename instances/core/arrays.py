"""Array types, and arrays that repeat a value without storing it twice."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

# A dataclass field that accepts a number or nested lists, and holds an array once validated.
FloatData: TypeAlias = Floats | Any
IntegerData: TypeAlias = Integers | Any


def stored(values: NDArray[Any]) -> NDArray[Any]:
    """A view of what a broadcast array really stores: each repeated axis has length 1."""
    return values[tuple(slice(0, 1) if stride == 0 else slice(None) for stride in values.strides)]


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """The shortest form with the same meaning: trailing axes along which nothing changes are dropped."""
    while values.ndim and (stored(values) == stored(values)[..., :1]).all():
        values = values[..., 0]
    return values


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


def weighted_sum(rates: Floats, amounts: Floats | Flags) -> float:
    """The sum of rates × amounts over all cells, without a temporary array."""
    return float(np.einsum("...t,...t->...", rates, amounts).sum())
