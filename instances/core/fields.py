"""How a problem declares its data, and how raw values become checked arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from .arrays import Floats, stored
from .errors import InputError

LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Spec:
    """A data field. Readers, writers and templates all work from this declaration.

    `axes` are among "item", "machine" and "period". A field that is not `numeric` is checked by its problem.
    """

    axes: tuple[str, ...]
    required: bool
    numeric: bool
    signed: bool
    whole: bool


def data(
    *axes: str, default: Any = MISSING, numeric: bool = True, signed: bool = False, whole: bool = False
) -> Any:
    """Declare a data field of a problem. Numbers are non-negative unless `signed`."""
    return field(default=default, metadata={"spec": Spec(axes, default is MISSING, numeric, signed, whole)})


def as_numbers(name: str, value: Any, axes: Sequence[str]) -> Floats:
    """`value` as an array of floats with at most one dimension for each axis. Text is never converted."""
    if hasattr(value, "__array__") and (array := np.asarray(value)).dtype.kind in "iuf":
        numbers = (
            np.broadcast_to(stored(array).astype(np.float64), array.shape)
            if array.ndim
            else array.astype(np.float64)
        )
    else:
        value = value.tolist() if hasattr(value, "tolist") else value
        _refuse_other_types(name, value, axes, ())
        try:
            numbers = np.array(value, dtype=np.float64)
        except OverflowError:
            raise InputError(f"{name}: a value is above the limit of {LARGEST_VALUE:g}") from None
        except ValueError:
            raise InputError(f"{name}: its rows differ in length") from None
    if numbers.ndim > len(axes):
        raise _too_deep(name, axes)
    if numbers.size == 0:
        raise InputError(f"{name}: the list is empty")
    return numbers


def refuse_bad_values(
    name: str, numbers: Floats, spec: Spec, labels: Mapping[str, Sequence[str] | None]
) -> None:
    values = stored(numbers) if numbers.ndim else numbers
    rules = {
        "must be a finite number": ~np.isfinite(values),
        f"is above the limit of {LARGEST_VALUE:g}": np.abs(values) > LARGEST_VALUE,
    }
    if not spec.signed:
        rules["must not be negative"] = values < 0
    if spec.whole:
        rules["must be a whole number below 2^53"] = (values != np.round(values)) | (np.abs(values) >= 2**53)
    for rule, broken in rules.items():
        if broken.any():
            index = tuple(int(i) for i in np.unravel_index(np.argmax(broken), np.shape(broken)))
            raise InputError(f"{name}{_place(spec.axes, index, labels)}: {values[index]:g} {rule}")


def label(labels: Sequence[str] | None, index: int) -> str:
    """The user's label, or the position counted from 1."""
    return labels[index] if labels and index < len(labels) else str(index + 1)


def _refuse_other_types(name: str, value: Any, axes: Sequence[str], index: tuple[int, ...]) -> None:
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        if len(index) == len(axes):
            raise _too_deep(name, axes)
        if not set(map(type, value)) <= {int, float}:
            for position, entry in enumerate(value):
                _refuse_other_types(name, entry, axes, (*index, position))
    elif isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name}{_place(axes, index, {})}: expected a number, found {value!r:.40}")


def _too_deep(name: str, axes: Sequence[str]) -> InputError:
    return InputError(
        f"{name}: expected "
        + (
            f"a value per {' and '.join(axes)}, found lists nested deeper"
            if axes
            else "one number, found a list"
        )
    )


def _place(axes: Sequence[str], index: tuple[int, ...], labels: Mapping[str, Sequence[str] | None]) -> str:
    return "".join(f", {axis} {label(labels.get(axis), i)}" for axis, i in zip(axes, index, strict=False))
