"""What the reader asks before it passes over a likely field, or takes one for an item."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from ...core.errors import InputError
from .advice import advice
from .headings import Vocabulary
from .resemblance import has_planning_word, is_planning_talk, likely_field, names_a_limit
from .series import Key, Series, flag
from .tally import Stranger, Tally

_LIMITS = ("capacity", "storage_capacity", "max_inventory", "max_lot", "max_overtime", "emission_cap")
_HAS_A_WORD = re.compile(r"[^\W\d_]{3}")
_STATISTIC = re.compile(r"(st(d|andard)?\.? ?dev\w*|std|median|variance|minimum|maximum)\.?", re.IGNORECASE)


def refuse_lookalikes(
    strangers: Sequence[Stranger], vocabulary: Vocabulary, wanted: Collection[str], read: Collection[str] = ()
) -> None:
    """Ask about a name like one of the fields that are `wanted`, or like a limit that was `read` already."""
    for stranger in strangers:
        field, name = likely_field(stranger, vocabulary), stranger.name
        if field == "storage_capacity" and field not in (*wanted, *read):
            field = "max_inventory"
        if field is not None and field in wanted:
            raise InputError(_question(stranger, field, strangers, vocabulary))
        is_another = names_a_limit(name) and not vocabulary.field(name) and not stranger.is_sheet
        if field in _LIMITS and field in read and is_another:
            raise InputError(
                f"{stranger.place}: {name!r} looks like a second {field}, and there can be only one; "
                f"keep the tighter one, or give {flag(name)}"
            )


def _question(stranger: Stranger, field: str, strangers: Sequence[Stranger], vocabulary: Vocabulary) -> str:
    name, place = stranger.name, stranger.place
    if stranger.is_sheet:
        columns = [other for other in strangers if other.sheet == name and other.table]
        answer = advice(field, columns, vocabulary) or f"give --set {field}=VALUE"
        return f"{place} seems to be about {field}, but has no heading for it; {answer}; or give {flag(name)}"
    answer = f"--set {field}=VALUE" if vocabulary.field(name) else flag(name, field)
    if stranger.table:
        return f"{place}: is {name!r} meant as {field}? Give {answer}, or {flag(name)}"
    return (
        f"{place}: is this meant as {field}? Outside a table, a field takes a row of its own, with its name and "
        f"then one number. Give {answer}, or {flag(stranger.address)}"
    )


def refuse_doubtful_items(
    demand: Series, others: Sequence[Series], vocabulary: Vocabulary, tally: Tally
) -> None:
    """Ask about an item that is named like a field or a statistic, unless it has an item's data elsewhere."""
    key = demand.keys["item"]
    apart, among_fields = set(_set_apart(key)), set(_among_fields(demand, others))
    extremes = [label for label in key.labels if label.casefold().rstrip(".") in ("min", "max")]
    described = set().union(*map(_items_with_a_value, others))
    for label in filter(_HAS_A_WORD.search, (label for label in key.labels if label not in described)):
        is_statistic = _STATISTIC.fullmatch(label) or (
            label in extremes and (len(extremes) > 1 or label in apart)
        )
        is_no_item = (
            is_statistic or label in among_fields or vocabulary.field(label) or is_planning_talk(label)
        )
        if not (is_no_item or has_planning_word(label)) or vocabulary.chosen(label):
            continue
        if is_no_item or label in apart:
            raise InputError(
                f"{key.place_of(label)}: is {label!r} an item? If not, give {flag(label)}, "
                f"and if so, {flag(label, 'item')}"
            )
        tally.note(f"planned {label!r} at {key.place_of(label)} as an item; {flag(label)} leaves it out")


def _lines_of(key: Key) -> Sequence[int]:
    """The row of each item of a grid, or its column if the items run across."""
    lines = max(key.regions[0].rows, key.regions[0].columns, key=len) if key.regions else ()
    return lines if len(lines) == len(key.labels) else ()


def _set_apart(key: Key) -> list[str]:
    """The labels of a grid that come after an empty row, a total or a field's row."""
    gaps = (at for at, (line, following) in enumerate(pairwise(_lines_of(key)), 1) if following > line + 1)
    return key.labels[next(gaps, len(key.labels)) :]


def _among_fields(demand: Series, others: Sequence[Series]) -> list[str]:
    """The labels of a grid that come after both some items and a field's row, such as the capacity's."""
    key, (sheet, rows, columns) = demand.keys["item"], demand.region
    fields = (each.region for each in others if "item" not in each.keys)
    below = [
        row for at in fields if (at.sheet, at.columns) == (sheet, columns) for row in at.rows if row > rows[0]
    ]
    return [
        label for label, row in zip(key.labels, _lines_of(key), strict=False) if below and row > min(below)
    ]


def _items_with_a_value(series: Series) -> set[str]:
    if (key := series.keys.get("item")) is None:
        return set()
    codes = key.codes[[cell is not None for cell in series.cells]] if None in series.cells else key.codes
    return {key.labels[code] for code in np.flatnonzero(np.bincount(codes))}
