"""Items and periods under a heading that is not known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from ...core.errors import InputError
from .body import Column
from .headings import Vocabulary
from .numbers import is_number
from .periods import looks_like_period
from .series import Key, Series, as_label, flag
from .sheet import as_text
from .tally import Tally

_COLUMNS_TRIED = 8


def with_hidden_keys(
    found: list[Series], vocabulary: Vocabulary, tally: Tally, default_field: str
) -> list[Series]:
    """A table without keys takes for one an unknown column that lists the labels of another table."""
    known: dict[str, set[str]] = {}
    for series in found:
        for axis, key in series.keys.items():
            if key.regions:
                known.setdefault(axis, set()).update(key.labels)
    has_demand = {id(series.keys) for series in found if series.field == default_field}
    keys: dict[int, dict[str, Key]] = {}
    for series in found:
        if not series.spare or any(key.regions for key in series.keys.values()):
            continue
        if id(series.keys) not in keys:
            columns = [column for column in _complete(series) if not vocabulary.dismissed(column.heading)]
            _refuse_long_table(columns)
            fields = [other.field for other in found if other.keys is series.keys]
            may_be_items = id(series.keys) not in has_demand and any(
                "item" in vocabulary.fields[name] for name in fields
            )
            keys[id(series.keys)] = _key_among(columns, known, may_be_items, tally) or series.keys
    return [replace(series, keys=keys.get(id(series.keys), series.keys)) for series in found]


def missing_key(series: Series) -> str:
    """For a message: the flag for an unknown column that would tell the rows apart, if there is one."""
    axes = [axis for axis in ("period", "item") if axis not in series.keys or not series.keys[axis].regions]
    codes = [key.codes.tolist() for key in series.keys.values() if key.regions]
    for column in _complete(series) if axes else ():
        cells = column.cells()
        if column.heading is not None and len(set(zip(cells, *codes, strict=True))) == len(cells):
            axis = axes[0] if looks_like_period(as_text(cells[0])) else axes[-1]
            return (
                f"; if {as_text(column.heading)!r} gives the {axis}, say so with {flag(column.heading, axis)}"
            )
    return ""


def _complete(series: Series) -> Iterator[Column]:
    return (column for column in series.spare[:_COLUMNS_TRIED] if None not in column.cells())


def _key_among(
    columns: Sequence[Column], known: dict[str, set[str]], may_be_items: bool, tally: Tally
) -> dict[str, Key]:
    for column in columns:
        fitting = [
            axis
            for axis, labels in known.items()
            if _lists(column, axis, labels) and (axis != "item" or may_be_items)
        ]
        is_words = not any(
            is_number(cell) or looks_like_period(as_text(cell))
            for cell in column.body.sample(column.position)
        )
        is_doubtful = (
            may_be_items and len(known.get("item", ())) > 1 and is_words and len(set(column.cells())) > 1
        )
        if len(fitting) == 1:
            tally.reconsider(
                column,
                f"read {as_text(column.heading)!r} at {column.body.heading_place(column.position)} as the {fitting[0]}",
            )
            return {fitting[0]: Key.in_column(fitting[0], column)}
        if (fitting or (is_doubtful and column is columns[-1])) and column.heading is not None:
            raise InputError(
                f"{column.body.heading_place(column.position)}: does {as_text(column.heading)!r} list the items? "
                f"Give {flag(column.heading, 'item')}, or {flag(column.heading)} if each row is a period"
            )
    return {}


def _lists(column: Column, axis: str, labels: set[str]) -> bool:
    """Numbers could be anything, so they must be the very labels, and stand first."""
    cells = [as_label(axis, cell) for cell in column.cells()]
    if not is_number(cells[0]):
        return 2 * len(labels.intersection(cells)) > len(set(cells))
    is_first = all(heading is None for heading in column.body.headings[: column.position])
    return is_first and len(cells) > 1 and set(cells) == labels


def _refuse_long_table(columns: Sequence[Column]) -> None:
    """Rows of items and periods would pass for one item's long horizon."""
    for items, periods in permutations((column for column in columns if column.heading is not None), 2):
        names, times = items.cells(), periods.cells()
        sizes = len(set(names)), len(set(times))
        is_product = min(sizes) > 1 and sizes[0] * sizes[1] == len(
            set(zip(names, times, strict=True))
        ) == len(names)
        first = as_text(times[0])
        if (
            is_product
            and not is_number(names[0])
            and (first in ("0", "1") or (looks_like_period(first) and not first.isdigit()))
        ):
            raise InputError(
                f"{items.body.heading_place(items.position)}: are the rows those of items and periods? Give "
                f"{flag(items.heading, 'item')} {flag(periods.heading, 'period')}, or else {flag(items.heading)}"
            )
