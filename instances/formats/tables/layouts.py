"""Finding the table on a sheet: where its headings are, and which way it runs."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ...core.errors import InputError, note
from .body import Body
from .headings import AXES, Vocabulary
from .margins import TEXT_SETTINGS, is_setting, opening_field, read_margin
from .numbers import is_number
from .periods import looks_like_period
from .roles import assign_roles, report_ignored
from .series import Series
from .sheet import Sheet, Unevaluated, as_text, filled
from .table import table_series
from .trimming import trimmed

_MARGIN_ROWS = 60
_HEADINGS_READ = 200


def find_series(
    sheets: list[Sheet], vocabulary: Vocabulary, default_field: str, real_labels: Set[str] = frozenset()
) -> list[Series]:
    """`default_field` is what a grid of items and periods holds. `real_labels` are never taken for totals."""
    found: list[Series] = []
    used = [sheet for sheet in sheets if any(map(filled, sheet.rows))]
    for sheet in used:
        series = list(_Layout(sheet, vocabulary, default_field, real_labels, alone=len(used) == 1).series())
        if not series and len(used) > 1:
            note(f"ignored the sheet {sheet.name!r}, which has no data under a known heading")
        found += series
    if not found:
        first = next((cells for sheet in sheets for row in sheet.rows if (cells := filled(row))), [])
        raise InputError(
            f"found no data under a known heading, such as {default_field}; "
            f"the first row holds {', '.join(map(as_text, first))!r:.100}. --column HEADING=FIELD maps a heading"
        )
    return found


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    vocabulary: Vocabulary
    default_field: str
    real_labels: Set[str]
    alone: bool

    @cached_property
    def top(self) -> list[int]:
        """The first rows that are not empty, among which the headings are."""
        return list(islice((row for row, cells in enumerate(self.sheet.rows) if filled(cells)), _MARGIN_ROWS))

    def series(self) -> Iterator[Series]:
        header = self._header_with_several_names()
        if header is None and not self.sheet.transposed and any(map(self._runs_across, self.top)):
            yield from replace(self, sheet=self.sheet.turned()).series()
            return
        if header is None:
            header = next(filter(self._is_bare_header, self.top), None)
        if header is None:
            if any(map(self._is_setting, self.top)):
                yield from read_margin(
                    self.sheet, range(len(self.sheet.rows)), self.vocabulary, only_settings=True
                )
            return
        end = self._end_of_table(header)
        margin = [*range(header), *range(end, len(self.sheet.rows))]
        yield from read_margin(self.sheet, margin, self.vocabulary, only_settings=False)
        yield from self._table(Body.under(replace(self.sheet, rows=self.sheet.rows[:end]), header))

    def _table(self, body: Body) -> Iterator[Series]:
        subject = self._subject(body.header)
        roles = assign_roles(body, self.vocabulary, subject, self.default_field)
        body = trimmed(body, roles, self.vocabulary, self.real_labels)
        report_ignored(body, roles, self.vocabulary)
        grid_field = subject or ("capacity" if roles.keys.keys() == {"machine"} else self.default_field)
        return table_series(body, roles, self.vocabulary, grid_field)

    def _header_with_several_names(self) -> int | None:
        """The row with the most known headings, if it has two, or else an item's with periods beside it."""
        rows = [row for row in self.top if not self._is_setting(row)]
        best = max(
            rows,
            key=lambda row: (len(self._meanings(row)), bool(self._meanings(row) & set(AXES))),
            default=None,
        )
        if best is not None and len(self._meanings(best)) > 1:
            return best
        return next(
            (row for row in rows if self._meanings(row) & {"item", "machine"} and self._periods_in(row)), None
        )

    def _is_bare_header(self, row: int) -> bool:
        """One known heading above its values, or periods across a sheet that is about one field."""
        if self._is_setting(row):
            return False
        return self._runs_down(row) or (self._periods_in(row) > 1 and self._subject(row) is not None)

    def _end_of_table(self, header: int) -> int:
        """Where an empty row and a setting begin the margin below the table."""
        rows = self.sheet.rows
        tail = range(max(header + 3, len(rows) - _MARGIN_ROWS), len(rows))
        return next((row for row in tail if not filled(rows[row - 1]) and self._is_setting(row)), len(rows))

    def _is_setting(self, row: int) -> bool:
        return is_setting(self.sheet.rows[row][:_HEADINGS_READ], self.vocabulary)

    def _meanings(self, row: int) -> set[str]:
        return set(filter(None, map(self.vocabulary.meaning, self.sheet.rows[row][:_HEADINGS_READ])))

    def _periods_in(self, row: int) -> int:
        return sum(looks_like_period(as_text(cell)) for cell in filled(self.sheet.rows[row][:_HEADINGS_READ]))

    def _runs_across(self, row: int) -> bool:
        field, rest = opening_field(self.sheet.rows[row][:_HEADINGS_READ], self.vocabulary)
        if field is None or sum(is_number(cell) or isinstance(cell, Unevaluated) for cell in rest) < 2:
            return False
        # In the corner of a grid, a field's name has periods beside it and items below it.
        others = [other for other in self.top if other != row and len(filled(self.sheet.rows[other])) > 1]
        above_items = bool(others) and all(other > row and not self._meanings(other) for other in others)
        return not (above_items and list(map(as_text, rest[:2])) == ["1", "2"])

    def _runs_down(self, row: int) -> bool:
        """Whether the row has a heading with a number or a period below it."""
        below = next((self.sheet.rows[other] for other in self.top if other > row), [])
        pairs = zip(self.sheet.rows[row][:_HEADINGS_READ], below, strict=False)
        return any(
            self.vocabulary.meaning(heading) and (is_number(cell) or looks_like_period(as_text(cell)))
            for heading, cell in pairs
        )

    def _subject(self, header: int) -> str | None:
        """The field that a title, the sheet's name or the table's corner says the whole sheet is about."""
        titles = [cells[0] for row in self.sheet.rows[:header] if len(cells := filled(row)) == 1]
        corner = self.sheet.rows[header][0]
        for meaning in map(
            self.vocabulary.meaning, [*reversed(titles), self.sheet.name, filled(self.sheet.rows[header])[0]]
        ):
            if meaning not in (None, *AXES, *TEXT_SETTINGS):
                return meaning
        is_bare_grid = self.alone and corner is None and not self._meanings(header)
        return self.default_field if is_bare_grid else None
