"""From a field's cells to its array, with every repeat, gap and conflict named."""

from collections.abc import Callable, Mapping, Sequence
from math import prod

import numpy as np

from ...core.arrays import Floats, Integers
from ...core.errors import InputError
from ...core.instance import LARGEST_INSTANCE
from .periods import in_order
from .series import Key, Series
from .sheet import as_text

Labels = Mapping[str, Sequence[str]]


def by_field(found: list[Series]) -> dict[str, Series]:
    fields: dict[str, Series] = {}
    for series in found:
        if (earlier := fields.setdefault(series.field, series)) is not series:
            raise InputError(
                f"{series.place(0)}: {series.field} is given twice; it also stands at {earlier.place(0)}"
            )
    return fields


def collect_labels(found: Sequence[Series]) -> dict[str, list[str]]:
    """Items and machines in the order of their first mention, and periods in the order of time."""
    sources: dict[str, dict[str, Key]] = {}
    for series in found:
        for axis, key in series.keys.items():
            known = sources.setdefault(axis, {})
            known |= {label: key for label in key.labels if label not in known}
    labels = {axis: list(known) for axis, known in sources.items()}
    if "period" in labels:
        labels["period"] = in_order(labels["period"], lambda label: sources["period"][label].place_of(label))
    return labels


def indices(series: Series, axis: str, labels: Labels) -> Floats:
    """The cells of a field that names items or machines, as positions, with NaN for empty cells."""
    position = {label: index for index, label in enumerate(labels.get(axis, ()))}
    texts = {cell: as_text(cell) for cell in dict.fromkeys(series.cells) if cell is not None}
    for cell, text in texts.items():
        if text not in position:
            raise InputError(f"{series.place(series.cells.index(cell))}: there is no {axis} {text!r}")
    return np.array([np.nan if cell is None else position[texts[cell]] for cell in series.cells], dtype=float)


def arrange(
    series: Series, values: Floats, axes: Sequence[str], labels: Labels, *, may_be_empty: bool = False
) -> Floats:
    """The values over those of `axes` that the table has keys for. Other axes have length 1, or are left off.

    Where the table has more keys than the field has axes, such as a capacity in each item's row, one cell of
    each group is enough, and all that are filled must agree.
    """
    shape = tuple(len(labels[axis]) if axis in series.keys else 1 for axis in axes)
    if prod(shape) > LARGEST_INSTANCE:
        raise InputError(
            f"{series.place(0)}: {' × '.join(map(str, shape))} values are above the limit of {LARGEST_INSTANCE:,}"
        )
    slots = np.zeros(len(values), dtype=np.int64)
    for axis, size in zip(axes, shape, strict=True):
        slots = slots * size + (_positions(series.keys[axis], axis, labels) if axis in series.keys else 0)

    def describe(slot: int) -> str:
        index = np.unravel_index(slot, shape)
        return ", ".join(
            f"{axis} {labels[axis][int(at)]!r}"
            for axis, at in zip(axes, index, strict=True)
            if axis in series.keys
        )

    # An item's machine is no key of its own, so beside the item it excuses no repeat.
    if series.keys and series.keys.keys() - ({"machine"} if "item" in axes else set()) <= set(axes):
        _refuse_repeats(series, slots, describe)
    filled = ~np.isnan(values)
    array = np.full(prod(shape), np.nan)
    array[slots[filled][::-1]] = values[filled][::-1]
    if (conflicts := np.flatnonzero(filled & (array[slots] != values))).size:
        at = int(conflicts[0])
        raise InputError(
            f"{series.place(at)}: {series.field} takes one value for "
            f"{describe(slots[at]) or 'the whole instance'}, but this one differs from the first"
        )
    if not may_be_empty and (gaps := np.flatnonzero(np.isnan(array))).size:
        if (empty := np.flatnonzero(np.isnan(array[slots]))).size:
            raise InputError(
                f"{series.place(int(empty[0]))}: the {series.field} cell is empty; write 0 if that is meant"
            )
        raise InputError(
            f"{series.place(0)}: the {series.field} that starts here is missing for {describe(int(gaps[0]))}"
        )
    keyed = max((number for number, axis in enumerate(axes, 1) if axis in series.keys), default=0)
    full = tuple(len(labels[axis]) if axis in labels else 1 for axis in axes[:keyed])
    return np.broadcast_to(array.reshape(shape[:keyed]), full)


def _positions(key: Key, axis: str, labels: Labels) -> Integers:
    position = {label: index for index, label in enumerate(labels[axis])}
    for label in key.labels:
        if label not in position:
            raise InputError(f"{key.place_of(label)}: the instance has no {axis} {label!r}")
    return np.array([position[label] for label in key.labels])[key.codes]


def _refuse_repeats(series: Series, slots: Integers, describe: Callable[[int], str]) -> None:
    _, firsts = np.unique(slots, return_index=True)
    if len(firsts) < len(slots):
        at = int(np.setdiff1d(np.arange(len(slots)), firsts)[0])
        key = series.keys.get("period") or next(iter(series.keys.values()))
        raise InputError(f"{key.place(at)}: {describe(slots[at])} is repeated")
