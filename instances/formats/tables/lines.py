"""What kind of line each row of a sheet is: a title, a setting, a row of headings, or part of a table."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile

from .headings import Vocabulary
from .margins import WIDEST, heads_settings, is_setting, opening_field, setting_in_one_cell
from .numbers import is_amount, is_number
from .periods import looks_like_period
from .sheet import MARGIN_ROWS, Cell, Sheet, as_text, filled, filled_columns
from .spread import field_and_label


@dataclass(frozen=True)
class Lines:
    """`default_field` is what a grid holds that nothing names."""

    sheet: Sheet
    vocabulary: Vocabulary
    default_field: str

    @cached_property
    def top(self) -> list[int]:
        return self.sheet.top()

    @cached_property
    def possible_headers(self) -> list[int]:
        """A line such as "Item, 3" may head a grid of one period, but only if no other row has a known word."""
        rows = [row for row in self.top if not self.is_setting(row) and not heads_settings(self.cells(row))]
        others = [row for row in rows if not self._is_count(row)]
        singular = [row for row in rows if row in others or not self.cells(row)[0].endswith("s")]
        return others if any(map(self.meanings, others)) else singular

    def cells(self, row: int) -> list[Cell]:
        """The first filled cells of a row."""
        return filled(self.sheet.rows[row][:WIDEST])

    def meanings(self, row: int) -> set[str]:
        return set(filter(None, map(self.vocabulary.meaning, self.cells(row))))

    def periods_in(self, row: int) -> int:
        return sum(looks_like_period(as_text(cell)) for cell in self.cells(row))

    def is_title(self, row: int) -> bool:
        cells = self.cells(row)
        return len(cells) < 2 and not any(map(is_number, cells))

    def is_setting(self, row: int) -> bool:
        return is_setting(self.sheet.rows[row], self.vocabulary)

    def runs_across(self, row: int) -> bool:
        """Whether the row has a field's name and then its numbers."""
        first, *rest = self.cells(row) or [None]
        if sum(map(is_amount, rest)) < 2:
            return False
        if self.vocabulary.field(first) is None:
            return self._is_an_items_demand(first)
        # In the corner of a grid, a field's name has periods beside it and items below it.
        others = [
            other
            for other in self.top
            if other != row and len(self.cells(other)) > 1 and not self.is_setting(other)
        ]
        above_items = bool(others) and all(other > row and not self.meanings(other) for other in others)
        return not (above_items and list(map(as_text, rest[:2])) == ["1", "2"])

    def runs_down(self, row: int) -> bool:
        """Whether the row has a heading with a number or a period below it."""
        return any(
            (is_amount(cell) or looks_like_period(as_text(cell)))
            and (
                self.vocabulary.meaning(heading)
                or (not self.is_title(row) and self._is_an_items_demand(heading))
            )
            for heading, cell in zip(self.sheet.rows[row][:WIDEST], self.below(row), strict=False)
        )

    def below(self, row: int) -> list[Cell]:
        return next((self.sheet.rows[other] for other in self.top if other > row), [])

    def is_under_headings(self, row: int) -> bool:
        """Whether an earlier row has a word of its own above each of the row's cells, which are then data."""
        columns = filled_columns(self.sheet.rows[row][:WIDEST])
        above = ({self.sheet.cell(other, column) for column in columns} for other in self.top if other < row)
        return any(len(words) == len(columns) > 1 and all(map(_is_word, words)) for words in above)

    def starts_of_tables(self) -> list[int]:
        """Where each table after the first begins, with its titles. An empty row must stand between two."""
        rows, starts, has_table = self.sheet.rows, [], False
        gaps = [row for row, cells in enumerate(rows) if not any(cells) and not filled(cells)]
        for gap, following in pairwise([-1, *gaps, len(rows)]) if gaps else ():
            block = range(gap + 1, following)
            header = next((row for row in block[:-1] if not self.is_title(row)), None)
            if has_table and header is not None and self._names_a_key(header):
                starts.append(next(row + 1 for row in reversed(range(header)) if not self.is_title(row)))
            has_table = has_table or any(map(self._names_a_key, block[:-1][:MARGIN_ROWS]))
        return starts

    def end_of_table(self, header: int) -> int:
        """Where the margin below a table begins: with a setting, or after an empty row with a remark."""
        height = len(self.sheet.rows)
        tail = range(max(header + 3, height - MARGIN_ROWS), height)
        end = next((row for row in tail if not self.cells(row - 1) and self.is_setting(row)), height)
        first = filled(self.below(header)) or [None]
        has_no_names = not _is_word(first[0]) and "item" not in self.meanings(header)
        # Where each row is a name and one number, so is a setting.
        is_distinct = has_no_names or len(first) > 2
        among_settings = False
        for row in range(end - 1, max(header + 1, end - MARGIN_ROWS), -1):
            cells = self.cells(row)
            if not cells:
                among_settings = False
            elif self._is_setting_in_one_cell(row) or (is_distinct and self._holds_for_all(row)):
                end, among_settings = row, True
            elif not self._is_remark(row):
                break
            elif not self.cells(row - 1) and (
                among_settings or has_no_names or len(cells) < min(len(first), 3)
            ):
                end = row
        return end

    def margin_of_rows_across(self) -> list[int]:
        """The settings and remarks on a sheet whose table runs across."""
        table: set[int] = set()
        for start in filter(self.runs_across, self.top):
            table.update(
                takewhile(self.cells, range(start, -1, -1)),
                takewhile(self.cells, range(start, self.top[-1] + 1)),
            )
        return [
            row
            for row in self.top
            if self._is_setting_in_one_cell(row)
            or self._holds_for_all(row)
            or (
                row not in table
                and (self.is_setting(row) or (self._is_remark(row) and len(self.cells(row)) == 2))
            )
        ]

    def _is_count(self, row: int) -> bool:
        """Whether the row is like "Periods, 12" or "Date, 2027-01-04"."""
        cells = self.cells(row)
        return (
            len(cells) == 2
            and isinstance(cells[0], str)
            and self.vocabulary.meaning(cells[0]) in self.vocabulary.axes
            and not _is_word(cells[1])
        )

    def _is_remark(self, row: int) -> bool:
        first, *rest = self.cells(row)
        return (
            _is_word(first) and sum(map(is_amount, rest)) < 2 and self.vocabulary.field(first) != "receipts"
        )

    def _holds_for_all(self, row: int) -> bool:
        """Whether a row that touches a table is a setting: its one value stands right beside the field's name.

        A lone demand or receipt is that of one period.
        """
        field, _ = opening_field(self.sheet.rows[row], self.vocabulary)
        if field in (self.default_field, "receipts", "name") or not self.is_setting(row):
            return False
        name, value, *_ = filled_columns(self.sheet.rows[row])
        return value == name + 1

    def _is_setting_in_one_cell(self, row: int) -> bool:
        cells = self.cells(row)
        return len(cells) == 1 and setting_in_one_cell(cells[0], self.vocabulary) is not None

    def _names_a_key(self, row: int) -> bool:
        first, *rest = self.cells(row) or [None]
        is_key = self.vocabulary.meaning(first) in self.vocabulary.axes
        return is_key and (any(map(self.vocabulary.field, rest)) or self.periods_in(row) > 1)

    def _is_an_items_demand(self, heading: Cell) -> bool:
        parts = field_and_label(heading, self.vocabulary)
        return parts is not None and parts[0] == self.default_field


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_number(cell) and not looks_like_period(cell)
