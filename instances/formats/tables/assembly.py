"""From a field's cells to its array, with every repeat, gap and conflict named."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from math import prod

import numpy as np

from ...core.arrays import Floats, Integers
from ...core.axes import LARGEST_INSTANCE
from ...core.errors import InputError
from .headings import slots
from .keys import missing_key
from .periods import Gap
from .resemblance import words
from .series import NO_LABEL, Certainty, Key, Series, flag
from .sheet import Region, as_text, filled
from .tally import Stranger, Tally

Labels = Mapping[str, Sequence[str]]


def by_field(found: list[Series], tally: Tally) -> dict[str, Series]:
    """One series for each field. A guess gives way to a name, and two of a kind are refused."""
    fields: dict[str, Series] = {}
    for series in sorted(found, key=lambda series: (series.is_empty(), -series.certainty)):
        if (kept := fields.setdefault(series.field, series)) is series:
            continue
        if series.is_empty():
            tally.ignore(series, "it is empty")
            continue
        is_covered = series.certainty == Certainty.IN_PASSING or len(kept.keys) >= len(series.keys)
        if series.certainty == kept.certainty or not is_covered:
            raise _given_twice(kept, series, tally)
        tally.ignore(series, f"{series.field} stands at {kept.place(0)}")
        tally.strangers.append(
            Stranger(series.heading, series.region.sheet, series.place(0), filled(series.cells)[:2])
        )
    return {series.field: series for series in found if fields[series.field] is series}


def _given_twice(first: Series, second: Series, tally: Tally) -> InputError:
    hidden = {sheet.name for sheet in tally.sheets if sheet.is_hidden}
    if (
        len(unseen := hidden & {first.region.sheet, second.region.sheet}) == 1
        and first.region.sheet != second.region.sheet
    ):
        remedy = f"the sheet {min(unseen)!r} is hidden, and {flag(min(unseen))} leaves it out"
    else:
        this, that = flag(_handle(second, first)), flag(_handle(first, second))
        remedy = f"leave out this one with {this}, or that one with {that}"
    return InputError(f"{second.place(0)}: {second.field} is given twice, also at {first.place(0)}; {remedy}")


def _handle(series: Series, other: Series) -> str:
    """What `--column` takes to leave out a series, and not the other."""
    if (
        series.heading
        and not words(series.heading) & words(other.heading)
        and series.heading != other.heading
    ):
        return series.heading
    if not series.named_at and series.region.sheet != other.region.sheet:
        return series.region.sheet
    is_grid = len(series.region.rows) > 1 < len(series.region.columns) and series.keys is not other.keys
    keys = [at for key in series.keys.values() for at in key.regions[:1]] if is_grid else []
    return reduce(Region.joined, [*series.named_at[:1], *keys], series.region).address


def indices(series: Series, axis: str, labels: Labels) -> Floats:
    """The cells of a field that names items or machines, as positions, with NaN for empty cells."""
    position = {label: index for index, label in enumerate(labels.get(axis, ()))}
    texts = {cell: as_text(cell) for cell in dict.fromkeys(series.cells) if cell is not None}
    for cell, text in texts.items():
        if text not in position:
            raise InputError(f"{series.place(series.cells.index(cell))}: there is no {axis} {text!r}")
    return np.array([np.nan if cell is None else position[texts[cell]] for cell in series.cells], dtype=float)


def arrange(
    series: Series,
    values: Floats,
    axes: Sequence[str],
    labels: Labels,
    *,
    empty: float | None = None,
    unlisted: float | None = None,
) -> Floats:
    """The values over those of `axes` that the table has keys for. Other axes have length 1, or are left off.

    Where the table has more keys than the field has axes, such as a capacity in each item's row, one cell of
    each group is enough, and all that are filled must agree. `empty` stands for an empty cell, and `unlisted`
    for one that has no row. Without them, these are refused.
    """
    keys = [
        series.keys.get(slot) if axis in labels else None
        for slot, axis in zip(slots(axes), axes, strict=True)
    ]
    shape = tuple(len(labels[axis]) if key else 1 for axis, key in zip(axes, keys, strict=True))
    if prod(shape) > LARGEST_INSTANCE:
        raise InputError(
            f"{series.place(0)}: {' × '.join(map(str, shape))} values are above the limit of {LARGEST_INSTANCE:,}"
        )
    spots, placed = np.zeros(len(values), dtype=np.int64), np.ones(len(values), dtype=bool)
    for axis, key, size in zip(axes, keys, shape, strict=True):
        spots = spots * size + (_positions(key, axis, labels) if key else 0)
        if key and key.dependent:
            placed &= key.codes != NO_LABEL
            if (stray := np.flatnonzero(~placed & (np.nan_to_num(values) != 0))).size:
                raise InputError(f"{key.place(int(stray[0]))}: the {axis} is empty, but has a {series.field}")

    def describe(spot: int) -> str:
        index = np.unravel_index(spot, shape)
        return ", ".join(
            f"{axis} {labels[axis][int(at)]!r}"
            for axis, at, key in zip(axes, index, keys, strict=True)
            if key
        )

    telling = {slot for slot, key in series.keys.items() if not key.dependent}
    if telling and telling <= set(slots(axes)):
        _refuse_repeats(series, spots, describe)
    filled = placed & ~np.isnan(values)
    array = np.full(prod(shape), np.nan)
    array[spots[filled][::-1]] = values[filled][::-1]
    if (conflicts := np.flatnonzero(filled & (array[spots] != values))).size:
        at = int(conflicts[0])
        raise InputError(
            f"{series.place(at)}: {series.field} takes one value for "
            f"{describe(spots[at]) or 'the whole instance'}, but this one differs from the first{missing_key(series)}"
        )
    if (gaps := np.isnan(array)).any():
        blanks = np.flatnonzero(placed & gaps[spots])
        if blanks.size and empty is None:
            raise Gap(
                f"{series.place(int(blanks[0]))}: the {series.field} cell is empty; write 0 if that is meant"
            )
        gaps[spots[blanks]] = False
        if gaps.any() and unlisted is None:
            raise Gap(
                f"{series.place(0)}: the {series.field} that starts here is missing for {describe(int(gaps.argmax()))}"
            )
        array[spots[blanks]], array[gaps] = empty, unlisted
    keyed = max((number for number, key in enumerate(keys, 1) if key), default=0)
    full = tuple(len(labels[axis]) if axis in labels else 1 for axis in axes[:keyed])
    return np.broadcast_to(array.reshape(shape[:keyed]), full)


def _positions(key: Key, axis: str, labels: Labels) -> Integers:
    position = {label: index for index, label in enumerate(labels[axis])}
    for label in key.labels:
        if label not in position:
            raise InputError(f"{key.place_of(label)}: the instance has no {axis} {label!r}")
    # The last entry is for the code NO_LABEL.
    return np.array([*(position[label] for label in key.labels), 0])[key.codes]


def _refuse_repeats(series: Series, spots: Integers, describe: Callable[[int], str]) -> None:
    _, firsts = np.unique(spots, return_index=True)
    if len(firsts) < len(spots):
        at = int(np.setdiff1d(np.arange(len(spots)), firsts)[0])
        key = series.keys.get("period") or next(iter(series.keys.values()))
        raise InputError(f"{key.place(at)}: {describe(spots[at])} is repeated{missing_key(series)}")
