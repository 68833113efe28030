"""The rows outside a table: settings, and what must not be passed over in silence."""

from collections.abc import Iterator, Sequence

from ...core.errors import InputError, note
from .headings import AXES, Vocabulary
from .numbers import is_number
from .series import Series
from .sheet import Cell, Sheet, Unevaluated, filled

TEXT_SETTINGS = ("problem", "name", "demand_effect")


def opening_field(cells: list[Cell], vocabulary: Vocabulary) -> tuple[str | None, list[Cell]]:
    """The field that a row's first cell names, and the filled cells after it."""
    first, *rest = filled(cells) or [None]
    meaning = vocabulary.meaning(first)
    return (None if meaning in AXES else meaning), rest


def is_setting(cells: list[Cell], vocabulary: Vocabulary) -> bool:
    """A field's name and one value, perhaps with a remark after it."""
    field, rest = opening_field(cells, vocabulary)
    if field is None or not rest or any(map(is_number, rest[1:])):
        return False
    if field in TEXT_SETTINGS:
        return len(rest) == 1 or not any(map(vocabulary.meaning, rest))
    return not isinstance(rest[0], str) or is_number(rest[0])


def read_margin(
    sheet: Sheet, rows: Sequence[int], vocabulary: Vocabulary, *, only_settings: bool
) -> Iterator[Series]:
    """The settings among the rows. Another row with a number is named, or refused if a field seems meant."""
    passed_over = []
    for row in rows:
        cells = sheet.rows[row]
        columns = [column for column, cell in enumerate(cells) if cell is not None]
        field, rest = opening_field(cells, vocabulary)
        if field and (is_setting(cells, vocabulary) or (only_settings and len(rest) == 1)):
            yield _setting(sheet, field, row, columns[1])
        elif numbers := [
            column for column in columns if is_number(cells[column]) or isinstance(cells[column], Unevaluated)
        ]:
            _refuse_near_setting(sheet, row, numbers, vocabulary)
            passed_over.append(sheet.place(row, columns[0]))
    if passed_over:
        more = f" and in {len(passed_over) - 1} more rows" if len(passed_over) > 1 else ""
        note(f"ignored the numbers at {passed_over[0]}{more}, which belong to no known field")


def _setting(sheet: Sheet, field: str, row: int, column: int) -> Series:
    return Series(field, [sheet.rows[row][column]], {}, lambda _: sheet.place(row, column))


def _refuse_near_setting(sheet: Sheet, row: int, numbers: list[int], vocabulary: Vocabulary) -> None:
    above = sheet.rows[row - 1] if row else []
    for name in [*filled(sheet.rows[row]), *(above[column] for column in numbers if column < len(above))]:
        if isinstance(name, str) and (
            field := vocabulary.meaning(name) or vocabulary.near_miss(name)
        ) not in (None, *AXES):
            raise InputError(
                f"{sheet.place(row, numbers[0])}: is this meant as {field}? Outside a table, a field takes a row of "
                "its own, with its name and then one value"
            )
