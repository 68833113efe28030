"""Finding the tables on a sheet: where their headings are, where they end, and which way they run."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from .body import Body
from .headings import Vocabulary
from .ledger import Ledger
from .margins import (
    WIDEST,
    heads_settings,
    is_setting,
    opening_field,
    setting_in_one_cell,
    settings_in,
    side_panels,
)
from .numbers import is_amount, is_number
from .periods import looks_like_period
from .preparing import prepared
from .roles import assign_roles
from .series import Series
from .sheet import MARGIN_ROWS, Cell, Sheet, as_text, filled, filled_columns
from .spread import field_and_label
from .strangers import pass_over_columns, pass_over_sheet, unknown_headings
from .table import Subject, Table
from .trimming import trimmed

_ARRIVALS = ("receipts",)
"""With the demand, the fields of which a lone number is that of one period, and not of all."""


def find_series(
    ledger: Ledger, vocabulary: Vocabulary, default_field: str, real_labels: Set[str] = frozenset()
) -> list[Series]:
    """`default_field` is what a grid of items and periods holds. `real_labels` are never taken for totals."""
    found: list[Series] = []
    sheets = list(prepared(ledger, vocabulary))
    for sheet in sheets:
        layout = _Layout(sheet, vocabulary, ledger, default_field, real_labels, alone=len(sheets) == 1)
        series = list(layout.all_series())
        if not series:
            pass_over_sheet(sheet, ledger)
        found += series
    return found


@dataclass(frozen=True)
class _Layout:
    sheet: Sheet
    vocabulary: Vocabulary
    ledger: Ledger
    default_field: str
    real_labels: Set[str]
    alone: bool

    @cached_property
    def top(self) -> list[int]:
        return self.sheet.top()

    def all_series(self) -> Iterator[Series]:
        """Those of the settings at the side, and of each of the tables that stand one below another."""
        sheet, width = self.sheet, self.sheet.whole().columns
        for columns in side_panels(self.sheet, self.vocabulary):
            panel = self.sheet.without(self.top, [column for column in width if column not in columns])
            yield from settings_in(panel, self.top, self.vocabulary, self.ledger)
            sheet = sheet.without(self.top, columns)
        starts = replace(self, sheet=sheet)._starts_of_tables()
        for start, stop in pairwise([0, *starts, len(sheet.rows)]):
            yield from replace(self, sheet=sheet.between(start, stop) if starts else sheet)._series()

    def _series(self) -> Iterator[Series]:
        header = self._header_with_several_names()
        if header is None and not self.sheet.transposed and any(map(self._runs_across, self.top)):
            settings = self._settings_beside_rows()
            yield from settings_in(self.sheet, settings, self.vocabulary, self.ledger)
            rest = self.sheet.without(settings, self.sheet.whole().columns)
            yield from replace(self, sheet=rest.turned())._series()
            return
        if header is None:
            header = next(filter(self._is_bare_header, self.top), None)
        if header is None:
            is_list = any(map(self._is_setting, self.top))
            rows = range(len(self.sheet.rows)) if is_list else self.top
            yield from settings_in(self.sheet, rows, self.vocabulary, self.ledger, only_settings=is_list)
            rest = self.sheet.without(
                [row for row in self.top if self._is_setting(row) and "name" not in self._meanings(row)],
                self.sheet.whole().columns,
            )
            self.ledger.strangers += unknown_headings(rest)
            return
        end = self._end_of_table(header)
        margin = [*(row for row in self.top if row < header), *range(end, len(self.sheet.rows))]
        yield from settings_in(self.sheet, margin, self.vocabulary, self.ledger)
        yield from self._table(Body.under(replace(self.sheet, rows=self.sheet.rows[:end]), header))

    def _table(self, body: Body) -> Iterator[Series]:
        subject = self._subject(body.header)
        if subject and subject.field is None:
            whole = self.sheet.region([body.header, *body.rows], range(len(body.headings)))
            self.ledger.note(f"ignored the table {subject.heading!r}, as asked", whole, *subject.named_at)
            return
        roles = assign_roles(body, self.vocabulary, subject and subject.field, self.default_field)
        body = trimmed(body, roles, self.vocabulary, self.ledger, self.real_labels)
        pass_over_columns(body, roles, self.ledger)
        yield from Table(body, roles, self.vocabulary, self.ledger).series(subject, self.default_field)

    def _starts_of_tables(self) -> list[int]:
        """Where each table after the first begins, with its titles. An empty row must stand between two."""
        rows, starts = self.sheet.rows, []
        has_table = False
        gaps = [row for row, cells in enumerate(rows) if not any(cells) and not filled(cells)]
        for gap, following in pairwise([-1, *gaps, len(rows)]) if gaps else ():
            block = range(gap + 1, following)
            header = next((row for row in block if not self._is_title(row)), None)
            if has_table and header is not None and header + 1 in block and self._names_a_key(header):
                starts.append(next(row + 1 for row in range(header - 1, 0, -1) if not self._is_title(row)))
            has_table = has_table or any(map(self._names_a_key, block[:-1][:MARGIN_ROWS]))
        return starts

    def _names_a_key(self, row: int) -> bool:
        first, *rest = filled(self.sheet.rows[row][:WIDEST]) or [None]
        if self.vocabulary.meaning(first) not in self.vocabulary.axes:
            return False
        return any(map(self.vocabulary.field, rest)) or self._periods_in(row) > 1

    def _is_title(self, row: int) -> bool:
        cells = filled(self.sheet.rows[row])
        return len(cells) < 2 and not any(map(is_number, cells))

    def _header_with_several_names(self) -> int | None:
        """The row with the most known headings, if it has two, or else an item's with periods beside it."""
        rows, axes = (
            [
                row
                for row in self.top
                if not self._is_setting(row) and not heads_settings(self.sheet.rows[row])
            ],
            set(self.vocabulary.axes),
        )
        best = max(
            rows, key=lambda row: (len(self._meanings(row)), bool(self._meanings(row) & axes)), default=None
        )
        if best is not None and len(self._meanings(best)) > 1:
            return best
        return next(
            (row for row in rows if self._meanings(row) & (axes - {"period"}) and self._periods_in(row)), None
        )

    def _is_bare_header(self, row: int) -> bool:
        """One known heading above its values, or labels across a sheet that is about one field."""
        if self._is_setting(row) or heads_settings(self.sheet.rows[row]):
            return False
        if self._runs_down(row):
            return True
        if (subject := self._subject(row)) is None or self._is_under_headings(row):
            return False
        axes = self.vocabulary.fields.get(subject.field or "", ())
        has_key = bool(self._meanings(row) & set(axes)) or self.sheet.cell(row, 0) is None
        is_matrix = len(axes) > 1 and (axes[-1] != "period" or bool(self._meanings(row) & {axes[0]}))
        return self._periods_in(row) > 1 or (is_matrix and has_key and not self._is_title(row))

    def _is_under_headings(self, row: int) -> bool:
        """Whether an earlier row has a word of its own above each of the row's cells, which are then data."""
        columns = filled_columns(self.sheet.rows[row][:WIDEST])
        for above in (other for other in self.top if other < row):
            words = {self.sheet.cell(above, column) for column in columns}
            if len(words) == len(columns) > 1 and all(map(_is_word, words)):
                return True
        return False

    def _end_of_table(self, header: int) -> int:
        """Where the margin below the table begins: with a setting, or after an empty row with a remark."""
        rows = self.sheet.rows
        tail = range(max(header + 3, len(rows) - MARGIN_ROWS), len(rows))
        end = next((row for row in tail if not filled(rows[row - 1]) and self._is_setting(row)), len(rows))
        first = next((filled(rows[row]) for row in self.top if row > header), [])
        has_periods = "period" in self._meanings(header) and any(
            looks_like_period(as_text(cell)) for cell in first[:1]
        )
        # In a list of two columns, a row with a field's name may be an item's.
        is_distinct = has_periods or len(first) > 2
        among_settings = False
        for row in range(end - 1, max(header + 1, end - MARGIN_ROWS), -1):
            cells = filled(rows[row])
            if not cells:
                among_settings = False
            elif (is_distinct and self._holds_for_all(row)) or self._is_setting_in_one_cell(row):
                end, among_settings = row, True
            elif (
                not _is_word(cells[0])
                or sum(map(is_amount, cells)) > 1
                or self.vocabulary.field(cells[0]) in _ARRIVALS
            ):
                break
            elif (not filled(rows[row - 1]) and (
                among_settings or has_periods or len(cells) < min(len(first), 3)
            )) or (not filled(rows[row - 1]) and self.vocabulary.field(cells[0]) and len(cells) < len(first)):
                end = row
        return end

    def _holds_for_all(self, row: int) -> bool:
        """Whether a row that touches a table is a setting: its one value stands right beside the field's name."""
        columns = filled_columns(self.sheet.rows[row])
        field, _ = opening_field(self.sheet.rows[row], self.vocabulary)
        return (
            self._is_setting(row)
            and columns[1] == columns[0] + 1
            and field not in (self.default_field, *_ARRIVALS, "name")
        )

    def _settings_beside_rows(self) -> list[int]:
        """The settings on a sheet whose table runs across."""
        rows = self.sheet.rows
        table = set()
        for start in filter(self._runs_across, self.top):
            for step in (1, -1):
                row = start
                while 0 <= row < min(len(rows), self.top[-1] + 1) and filled(rows[row]):
                    table.add(row)
                    row += step
        return [
            row
            for row in self.top
            if self._is_setting_in_one_cell(row)
            or self._holds_for_all(row)
            or (row not in table and self._is_setting(row))
        ]

    def _is_setting(self, row: int) -> bool:
        return is_setting(self.sheet.rows[row], self.vocabulary)

    def _is_setting_in_one_cell(self, row: int) -> bool:
        cells = filled(self.sheet.rows[row])
        return len(cells) == 1 and setting_in_one_cell(cells[0], self.vocabulary) is not None

    def _meanings(self, row: int) -> set[str]:
        return set(filter(None, map(self.vocabulary.meaning, self.sheet.rows[row][:WIDEST])))

    def _periods_in(self, row: int) -> int:
        return sum(looks_like_period(as_text(cell)) for cell in filled(self.sheet.rows[row][:WIDEST]))

    def _runs_across(self, row: int) -> bool:
        first, *rest = filled(self.sheet.rows[row][:WIDEST]) or [None]
        if sum(map(is_amount, rest)) < 2:
            return False
        if self.vocabulary.field(first) is None:
            parts = field_and_label(first, self.vocabulary)
            return parts is not None and parts[0] == self.default_field
        # In the corner of a grid, a field's name has periods beside it and items below it.
        others = [other for other in self.top if other != row and len(filled(self.sheet.rows[other])) > 1]
        others = [other for other in others if not self._is_setting(other)]
        above_items = bool(others) and all(other > row and not self._meanings(other) for other in others)
        return not (above_items and list(map(as_text, rest[:2])) == ["1", "2"])

    def _runs_down(self, row: int) -> bool:
        """Whether the row has a heading with a number or a period below it."""
        below = next((self.sheet.rows[other] for other in self.top if other > row), [])
        return any(
            (is_amount(cell) or looks_like_period(as_text(cell)))
            and (self.vocabulary.meaning(heading) or self._is_demand_of_an_item(heading, row))
            for heading, cell in zip(self.sheet.rows[row][:WIDEST], below, strict=False)
        )

    def _is_demand_of_an_item(self, heading: Cell, row: int) -> bool:
        parts = None if self._is_title(row) else field_and_label(heading, self.vocabulary)
        return parts is not None and parts[0] == self.default_field

    def _subject(self, header: int) -> Subject | None:
        """The field that a title, the sheet's name or the table's corner says the whole sheet is about."""
        sheet, vocabulary = self.sheet, self.vocabulary
        titles = [row for row in reversed(self.top) if row < header and len(filled(sheet.rows[row])) == 1]
        places = [(row, filled_columns(sheet.rows[row])[0]) for row in [*titles, header]]
        names = [
            (as_text(sheet.cell(row, column)), [sheet.region([row], [column])]) for row, column in places
        ]
        if titles and vocabulary.dismissed(names[0][0]) and not vocabulary.dismissed(sheet.name):
            return Subject(None, *names[0])
        for name, named_at in [*names[:-1], (sheet.name, []), names[-1]]:
            if (field := vocabulary.field(name)) and field not in vocabulary.texts:
                return Subject(field, name, named_at)
        is_bare_grid = self.alone and sheet.rows[header][0] is None and not self._meanings(header)
        return Subject(self.default_field, "", []) if is_bare_grid else None


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell) and not looks_like_period(cell)
