"""Finding the table on a sheet: where its headings are, and which way it runs."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ...errors import InputError, note
from .body import Body
from .headings import AXES, Vocabulary
from .numbers import is_number
from .periods import looks_like_period
from .roles import assign_roles, report_ignored
from .series import Series
from .sheet import Cell, Sheet, Unevaluated, as_text
from .table import table_series
from .trimming import trimmed

_TITLE_ROWS = 60
_HEADINGS_READ = 200
_TEXT_SETTINGS = ("problem", "name", "demand_effect")


def find_series(
    sheets: list[Sheet], vocabulary: Vocabulary, default_field: str, real_labels: Set[str] = frozenset()
) -> list[Series]:
    """`default_field` is what a grid of items and periods holds. `real_labels` are never taken for totals."""
    found: list[Series] = []
    for sheet in sheets:
        series = list(_Layout(sheet, vocabulary, default_field, real_labels).series())
        if not series and len(sheets) > 1 and any(map(_filled, sheet.rows)):
            note(f"ignored the sheet {sheet.name!r}, which has no known heading")
        found += series
    if not found:
        first = next((cells for sheet in sheets for row in sheet.rows if (cells := _filled(row))), [])
        raise InputError(
            f"found no data under a known heading, such as {default_field}; "
            f"the first row holds {', '.join(map(as_text, first))!r:.100}. --column HEADING=FIELD maps a heading"
        )
    return found


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell is not None]


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    vocabulary: Vocabulary
    default_field: str
    real_labels: Set[str]

    @cached_property
    def top(self) -> list[int]:
        """The first rows that are not empty, among which the headings are."""
        return list(islice((row for row, cells in enumerate(self.sheet.rows) if _filled(cells)), _TITLE_ROWS))

    def series(self) -> Iterator[Series]:
        header = self._header_with_several_names()
        if header is None and not self.sheet.transposed and any(map(self._runs_across, self.top)):
            yield from replace(self, sheet=self.sheet.turned()).series()
            return
        if header is None:
            header = next(filter(self._is_bare_header, self.top), None)
        if header is None:
            yield from map(self._setting, filter(self._is_setting, self.top))
            return
        below = self._settings_below(
            range(max(header + 1, len(self.sheet.rows) - _TITLE_ROWS), len(self.sheet.rows))
        )
        yield from map(self._setting, [*filter(self._is_setting, range(header)), *below])
        yield from self._table(
            Body.under(replace(self.sheet, rows=self.sheet.rows[: min(below, default=None)]), header)
        )

    def _table(self, body: Body) -> Iterator[Series]:
        subject = self._subject(body.header + 1)
        roles = assign_roles(body, self.vocabulary, subject, self.default_field)
        body = trimmed(body, roles, self.real_labels)
        report_ignored(body, roles, self.vocabulary)
        grid_field = subject or ("capacity" if roles.keys.keys() == {"machine"} else self.default_field)
        return table_series(body, roles, self.vocabulary, grid_field)

    def _header_with_several_names(self) -> int | None:
        """The row with the most known headings, if it has two, or else an item's with periods beside it."""
        best = max(self.top, key=lambda row: len(self._meanings(row)), default=None)
        if best is not None and len(self._meanings(best)) > 1:
            return best
        return next(
            (
                row
                for row in self.top
                if self._meanings(row) & {"item", "machine"} and self._lists_periods(row)
            ),
            None,
        )

    def _is_bare_header(self, row: int) -> bool:
        """One known heading above its values, or periods across a sheet that is named for a field."""
        if self._is_setting(row):
            return False
        return self._runs_down(row) or (self._lists_periods(row) and self._subject(row + 1) is not None)

    def _meanings(self, row: int) -> set[str]:
        return {
            meaning
            for cell in self.sheet.rows[row][:_HEADINGS_READ]
            if (meaning := self.vocabulary.meaning(cell))
        }

    def _lists_periods(self, row: int) -> bool:
        return any(
            looks_like_period(as_text(cell))
            for cell in self.sheet.rows[row][1:_HEADINGS_READ]
            if cell is not None
        )

    def _opening_field(self, row: int) -> tuple[str | None, list[Cell]]:
        """The field that a row's first cell names, and the cells after it."""
        first, *rest = _filled(self.sheet.rows[row]) or [None]
        meaning = self.vocabulary.meaning(first)
        return (None if meaning in AXES else meaning), rest

    def _runs_across(self, row: int) -> bool:
        field, rest = self._opening_field(row)
        if (
            field is None
            or sum(is_number(cell) or isinstance(cell, Unevaluated) for cell in rest[:_HEADINGS_READ]) < 2
        ):
            return False
        # In the corner of a grid, a field's name has periods beside it and items below it.
        others = [other for other in self.top if other != row and len(_filled(self.sheet.rows[other])) > 1]
        is_corner = (
            all(other > row and not self._meanings(other) for other in others)
            and others
            and list(map(as_text, rest[:2])) == ["1", "2"]
        )
        return not is_corner

    def _runs_down(self, row: int) -> bool:
        """Whether the row has a heading with numbers or periods below it."""
        below = self.sheet.rows[row + 1 : row + 2]
        return any(
            self.vocabulary.meaning(heading)
            and cell is not None
            and (is_number(cell) or looks_like_period(as_text(cell)))
            for cells in below
            for heading, cell in zip(self.sheet.rows[row], cells, strict=False)
        )

    def _is_setting(self, row: int) -> bool:
        """A field's name and one value, perhaps with a remark after it."""
        field, rest = self._opening_field(row)
        if (
            field is None
            or not rest
            or any(map(is_number, rest[1:_HEADINGS_READ]))
            or self.vocabulary.meaning(rest[0])
        ):
            return False
        return (
            field in _TEXT_SETTINGS
            or not isinstance(rest[0], str)
            or is_number(rest[0])
            or self._is_list_of_settings()
        )

    def _is_list_of_settings(self) -> bool:
        return self.sheet.name.casefold() in ("settings", "parameters")

    def _settings_below(self, rows: range) -> list[int]:
        """The settings at the very end, which an empty row parts from the table."""
        found: list[int] = []
        for row in reversed(rows):
            if self._is_setting(row):
                found.insert(0, row)
            elif _filled(self.sheet.rows[row]):
                break
        return found if found and not _filled(self.sheet.rows[found[0] - 1]) else []

    def _setting(self, row: int) -> Series:
        field, rest = self._opening_field(row)
        assert field is not None
        column = [column for column, cell in enumerate(self.sheet.rows[row]) if cell is not None][1]
        return Series(field, rest[:1], {}, lambda _: self.sheet.place(row, column))

    def _subject(self, rows: int) -> str | None:
        """The field that a title or the sheet's name says the whole sheet is about."""
        titles = [cells[0] for row in self.sheet.rows[:rows] if (cells := _filled(row))]
        meanings = map(self.vocabulary.meaning, [*reversed(titles[:-1]), self.sheet.name, *titles[-1:]])
        return next(
            (meaning for meaning in meanings if meaning and meaning not in (*AXES, *_TEXT_SETTINGS)), None
        )
