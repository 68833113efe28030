"""The cells outside a table: settings above it, below it and at its side."""

import re
from collections.abc import Callable, Iterable, Iterator

from .headings import Vocabulary
from .numbers import is_amount, is_number
from .periods import looks_like_period
from .series import Certainty, Series
from .sheet import Cell, Sheet, as_text, filled, filled_columns, runs
from .tally import Tally

WIDEST = 200
"""How many cells of a row are looked at to tell what kind of row it is."""

_SETTINGS_HEADINGS = re.compile(r"(setting|parameter|field|key|name)s? values?( units?| remarks?| notes?)*")
_IN_ONE_CELL = re.compile(r"([^\d:=]{2,60}?)\s*[:= ]\s*(?!(?:19|20)\d\d$)(\W{0,3}\d.{0,60})")


def opening_field(cells: list[Cell], vocabulary: Vocabulary) -> tuple[str | None, list[Cell]]:
    """The field that a row's first cell names, and the filled cells after it."""
    first, *rest = filled(cells[:WIDEST]) or [None]
    return vocabulary.field(first), rest


def is_setting(cells: list[Cell], vocabulary: Vocabulary) -> bool:
    """A field's name and one value, perhaps with a remark after it."""
    field, rest = opening_field(cells, vocabulary)
    if field is None or not rest or any(map(is_amount, rest[1:])) or heads_settings(cells):
        return False
    if field in vocabulary.texts:
        return len(rest) == 1 or (
            not any(vocabulary.meaning(cell) or looks_like_period(as_text(cell)) for cell in rest[1:])
            and not vocabulary.meaning(rest[0])
        )
    return not isinstance(rest[0], str) or is_amount(rest[0])


def heads_settings(cells: list[Cell]) -> bool:
    """Whether a row only says that names and values follow."""
    return bool(_SETTINGS_HEADINGS.fullmatch(" ".join(map(as_text, filled(cells[:WIDEST]))).casefold()))


def settings_in(
    sheet: Sheet, rows: Iterable[int], vocabulary: Vocabulary, tally: Tally, *, only_settings: bool = False
) -> Iterator[Series]:
    """Where a sheet has `only_settings`, a field's name with any one cell beside it is a setting too."""
    for row in rows:
        cells = sheet.rows[row]
        columns = filled_columns(cells)
        field, rest = opening_field(cells, vocabulary)
        if heads_settings(cells):
            tally.claim(sheet.region([row], columns))
        elif field and (is_setting(cells, vocabulary) or (only_settings and len(rest) == 1)):
            yield _setting(sheet, field, row, columns, vocabulary)
        elif field and only_settings and not rest and as_text(cells[columns[0]]) == field:
            tally.claim(sheet.region([row], columns))  # a template's line, left empty
        elif len(columns) == 1 and (parts := setting_in_one_cell(cells[columns[0]], vocabulary)):
            field, heading, value = parts
            place, region = _always(sheet.place(row, columns[0])), sheet.region([row], columns)
            yield Series(field, [value], {}, place, region, heading, certainty=Certainty.IN_PASSING)


def setting_in_one_cell(cell: Cell, vocabulary: Vocabulary) -> tuple[str, str, str] | None:
    """The field, the name and the value in a text such as "Opening stock: 85"."""
    parts = _IN_ONE_CELL.fullmatch(cell.lstrip("#* ")) if isinstance(cell, str) else None
    if (
        parts
        and (field := vocabulary.field(parts[1]))
        and field not in vocabulary.texts
        and is_amount(parts[2])
    ):
        return field, parts[1], parts[2]
    return None


def side_panels(sheet: Sheet, vocabulary: Vocabulary) -> Iterator[range]:
    """The runs of columns, parted from the rest by an empty one, that hold settings and no table."""
    top = [sheet.rows[row][:WIDEST] for row in sheet.top()]
    bands = runs(sorted({column for cells in top for column in filled_columns(cells)}))
    for band in bands if len(bands) > 1 else ():
        settings = [cells for cells in top if is_setting(cells[band.start : band.stop], vocabulary)]
        others = [cells[band.start : band.stop] for cells in top if cells not in settings]
        if not settings or any(_is_of_a_table(line, vocabulary) for line in others):
            continue
        # The rows of a table that runs across may go on after an empty column.
        goes_on = any(is_number(cell) for cells in settings for cell in filled(cells[band.stop :])[:1])
        if not goes_on or any(vocabulary.meaning(cell) for cells in top for cell in cells[band.stop :]):
            yield band


def _is_of_a_table(cells: list[Cell], vocabulary: Vocabulary) -> bool:
    meanings = [vocabulary.meaning(cell) for cell in cells[:WIDEST]]
    names = [meaning for meaning in meanings if meaning and not heads_settings(cells)]
    return (
        sum(map(is_number, cells[:WIDEST])) > 1
        or len(names) > 1
        or any(name in vocabulary.axes for name in names)
    )


def _setting(sheet: Sheet, field: str, row: int, columns: list[int], vocabulary: Vocabulary) -> Series:
    name, value, *remarks = (sheet.rows[row][column] for column in columns)
    # A unit in the next cell is a remark, but a percent sign is part of the number.
    is_share = bool(remarks) and is_number(value) and as_text(remarks[0]).startswith(("%", "percent"))
    return Series(
        field,
        [value],
        {},
        _always(sheet.place(row, columns[1])),
        sheet.region([row], columns[1:2]),
        f"{name} ({remarks[0]})" if is_share else as_text(name),
        [sheet.region([row], [column]) for column in [columns[0], *columns[2 : 2 + is_share]]],
        Certainty.LIKELY if vocabulary.is_loose(name) else Certainty.NAMED,
    )


def _always(place: str) -> Callable[[int], str]:
    return lambda _: place
