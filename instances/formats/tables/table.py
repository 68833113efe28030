"""A table under a row of headings: its keys, its fields, and any grid of periods."""

import math
from collections.abc import Callable, Iterator, Set

import numpy as np

from ...errors import InputError, note
from .headings import AXES, Vocabulary, is_total, is_unit
from .numbers import is_number, readings
from .periods import is_calendar_label, looks_like_period
from .series import Key, Series
from .sheet import Cell, Sheet, as_text, refuse_too_many_cells

_SAMPLE = 20


class Table:
    """`subject` is the field that the sheet's name or title gives for a grid."""

    def __init__(
        self,
        sheet: Sheet,
        header: int,
        vocabulary: Vocabulary,
        subject: str | None,
        default_field: str,
        real_labels: Set[str],
    ) -> None:
        self.sheet, self.header, self.vocabulary, self.subject, self.default_field = (
            sheet,
            header,
            vocabulary,
            subject,
            default_field,
        )
        self.rows = [
            row
            for row in range(header + 1, len(sheet.rows))
            if sheet.rows[row].count(None) < len(sheet.rows[row])
        ]
        width = max(len(sheet.rows[row]) for row in [header, *self.rows])
        refuse_too_many_cells(width * len(self.rows))
        self.headings = sheet.rows[header] + [None] * (width - len(sheet.rows[header]))
        self.named = self._named_columns()
        self.others = [
            column
            for column in range(width)
            if column not in self.named.values()
            and (self.headings[column] is not None or self._sample(column))
        ]
        self._adopt_first_column()
        self.grid = self._grid_columns()
        self._drop_totals_and_footnotes(real_labels)

    def series(self) -> Iterator[Series]:
        if not self.rows:
            return
        self._report_ignored()
        if self.grid and self.named and "period" not in self.named:
            yield from self._rows_named_for_fields()
        keys = {
            axis: Key.of(axis, self._cells(self.named[axis]), self._place(self.named[axis]))
            for axis in AXES
            if axis in self.named
        }
        # Beside an item, a machine is also that item's datum.
        fields = {
            name: column
            for name, column in self.named.items()
            if name not in AXES or (name == "machine" and "item" in self.named)
        }
        if not keys and len(self.rows) > 1 and "parent" not in fields:
            keys = {
                "period": Key.of(
                    "period", range(1, len(self.rows) + 1), self._place(min(fields.values(), default=0))
                )
            }
        for name, column in fields.items():
            yield Series(name, self._cells(column), keys, self._place(column))
        if self.grid and self.rows:
            yield self._grid_series(keys)

    def _cells(self, column: int, rows: list[int] | None = None) -> list[Cell]:
        all_rows = self.sheet.rows
        return [
            all_rows[row][column] if column < len(all_rows[row]) else None
            for row in (self.rows if rows is None else rows)
        ]

    def _sample(self, column: int) -> list[Cell]:
        return [cell for cell in self._cells(column) if cell is not None][:_SAMPLE]

    def _place(self, column: int) -> Callable[[int], str]:
        rows = self.rows
        return lambda position: self.sheet.place(rows[position], column)

    def _named_columns(self) -> dict[str, int]:
        columns: dict[str, list[int]] = {}
        for column, heading in enumerate(self.headings):
            if meaning := self.vocabulary.meaning(heading):
                columns.setdefault(meaning, []).append(column)
        named = {}
        for name, candidates in columns.items():
            exact = [column for column in candidates if self.vocabulary.is_exact(self.headings[column], name)]
            chosen = (exact or candidates[:1]) if name in AXES else candidates
            if len(chosen) > 1:
                first, second = (as_text(self.headings[column]) for column in chosen[:2])
                raise InputError(
                    f"{self.sheet.place(self.header, chosen[1])}: {second!r} and {first!r} both give {name}; "
                    "rename one, or map it with --column HEADING=ignore"
                )
            named[name] = chosen[0]
        # A name for each row is a description, and not the instance's name.
        if "name" in named and len(set(self._sample(named["name"]))) > 1:
            del named["name"]
        return named

    def _adopt_first_column(self) -> None:
        """Take an unnamed first column for the key that it plainly is."""
        if self.named.keys() & {*AXES, "parent"} == {"period"} and self._periods_are_beside_their_heading():
            self.named["item"] = self.named.pop("period")
        if self.named.keys() & {*AXES, "parent"}:
            return
        first = min([*self.others, *self.named.values()])
        labels = [as_text(cell) for cell in self._sample(first) if not is_total(cell)]
        if (
            self.subject
            and set(self.named) <= {self.subject}
            and any(
                looks_like_period(as_text(heading))
                for heading in self.headings[first + 1 :]
                if heading is not None
            )
        ):
            heading = as_text(self.headings[first])
            self.named = (
                {}
                if looks_like_period(heading)
                else {"machine" if self.subject == "capacity" else "item": first}
            )
        elif (
            first in self.others
            and labels
            and not self.vocabulary.dismissed(self.headings[first])
            and (self.headings[first] is None or all(map(is_calendar_label, labels)))
        ):
            self.named["period"] = first
        self.others = [column for column in self.others if column not in self.named.values()]

    def _periods_are_beside_their_heading(self) -> bool:
        below = [as_text(cell) for cell in self._sample(self.named["period"])]
        beside = [as_text(self.headings[column]) for column in self.others]
        return (
            len(self.named) == 1
            and any(map(looks_like_period, beside))
            and not any(map(looks_like_period, below))
        )

    def _grid_columns(self) -> list[int]:
        """The columns of a grid: periods across, or on a sheet about one field, items across."""
        unknown = [
            column
            for column in self.others
            if self.headings[column] is not None
            and not is_total(self.headings[column])
            and not self.vocabulary.dismissed(self.headings[column])
        ]
        numeric = [column for column in unknown if all(map(is_number, self._sample(column)[:1]))]
        keys = self.named.keys() & set(AXES)
        if not keys and self.subject and not self.named and len(self.rows) == 1:
            return unknown
        if (
            not keys
            or "parent" in self.named
            or self.default_field in self.named
            or self.subject in self.named
        ):
            return []
        if "period" in keys:
            return numeric if self.subject and len(self.named) == 1 else []
        periods = [column for column in unknown if looks_like_period(as_text(self.headings[column]))]
        if periods:
            # An odd label between two periods is a period too: leaving it out would shorten the horizon.
            return [
                column
                for column in unknown
                if column in periods or (periods[0] < column < periods[-1] and column in numeric)
            ]
        return numeric if self.subject else []

    def _drop_totals_and_footnotes(self, real_labels: Set[str]) -> None:
        values = [column for name, column in self.named.items() if name not in AXES] + self.grid
        labels = {
            min([*self.others, *self.named.values()]),
            *(column for name, column in self.named.items() if name in AXES),
        }
        totals: set[int] = set()
        for column in labels:
            cells = self._cells(column)
            if words := {cell for cell in set(cells) if is_total(cell) and as_text(cell) not in real_labels}:
                totals |= {row for row, cell in zip(self.rows, cells, strict=True) if cell in words}
        if totals:
            note(
                f"ignored totals at {self.sheet.place(min(totals), min(labels))}"
                + (f" and in {len(totals) - 1} more rows" if len(totals) > 1 else "")
            )
            self.rows = [row for row in self.rows if row not in totals]
        if len(self.rows) > 1 and all(
            cell is None or is_unit(cell) for cell in self.sheet.rows[self.rows[0]]
        ):
            note(f"ignored units at {self.sheet.place(self.rows.pop(0), min(labels))}")
        while len(self.rows) > 1 and self._is_footnote(self.rows[-1], self.rows[-2]):
            note(f"ignored the text at {self.sheet.place(self.rows.pop(), min(labels))}")
        if len(self.rows) > 2 and self._is_unlabelled_total(values):
            note(f"ignored totals at {self.sheet.place(self.rows.pop(), min(labels))}")

    def _is_footnote(self, row: int, previous: int) -> bool:
        """Text alone in a row, set off from the table."""
        cells = [cell for cell in self.sheet.rows[row] if cell is not None]
        wordy = all(
            isinstance(cell, str) and not is_number(cell) and not looks_like_period(cell) for cell in cells
        )
        above = [cell for cell in self.sheet.rows[previous] if cell is not None]
        return (
            wordy
            and len(cells) == 1
            and (
                row > previous + 1
                or len(above) == 1 < len(self.named) + len(self.grid)
                or cells[0].startswith(("#", "*"))
            )
        )

    def _is_unlabelled_total(self, values: list[int]) -> bool:
        keys = [column for name, column in self.named.items() if name in AXES]
        last = self.rows[-1:]
        filled = [column for column in values if self._cells(column, last) != [None]]
        if (
            any(self._cells(column, last) != [None] for column in keys)
            or not filled
            or not all(map(self._ends_with_its_sum, filled))
        ):
            return False
        if not keys and len(filled) == len(values):
            if len(filled) > 1 and len(self.rows) > 3:
                raise InputError(
                    f"{self.sheet.place(last[0], filled[0])}: the last row is the sum of the others; "
                    "label it Total, or add a period column"
                )
            return False
        return True

    def _ends_with_its_sum(self, column: int) -> bool:
        numbers = [readings(as_text(cell)) for cell in self._cells(column)]
        return any(
            all(mark in number for number in numbers)
            and math.isclose(sum(number[mark] for number in numbers[:-1]), numbers[-1][mark], rel_tol=1e-6)
            for mark in ".,"
        )

    def _report_ignored(self) -> None:
        ignored = []
        last_heading = max(column for column, heading in enumerate(self.headings) if heading is not None)
        for column in (column for column in self.others if column not in self.grid):
            heading, cells = self.headings[column], self._cells(column)
            if heading is None and (column > last_heading or (self.grid and column > self.grid[0])):
                if (
                    position := next((at for at, cell in enumerate(cells) if is_number(cell)), None)
                ) is not None:
                    hint = (
                        "; a number with a comma in it needs quotation marks"
                        if self.sheet.delimiter == ","
                        else ""
                    )
                    raise InputError(
                        f"{self._place(column)(position)}: a number stands under no heading{hint}"
                    )
            elif (
                (field := self.vocabulary.near_miss(heading))
                and field not in self.named
                and any(map(is_number, cells[:_SAMPLE]))
            ):
                raise InputError(
                    f"{self.sheet.place(self.header, column)}: is {as_text(heading)!r} meant as {field}? "
                    f"Give --column '{as_text(heading)}={field}', or =ignore"
                )
            if any(cell is not None for cell in cells):
                ignored.append(
                    f"the one at {self.sheet.place(self.header, column)}"
                    if heading is None
                    else repr(as_text(heading))
                )
        if ignored:
            note(
                f"{self.sheet.prefix}ignored {'rows' if self.sheet.transposed else 'columns'}: {', '.join(ignored)}"
            )

    def _across(self, axis: str, repeats: int) -> Key:
        headings = [self.headings[column] for column in self.grid]
        key = Key.of(
            axis,
            headings,
            lambda position: self.sheet.place(self.header, self.grid[position % len(self.grid)]),
        )
        return Key(key.labels, np.tile(key.codes, repeats), key.place)

    def _grid_cells(self, field: str, rows: list[int], keys: dict[str, Key]) -> Series:
        width = len(self.grid)
        cells = [
            cell
            for line in zip(*(self._cells(column, rows) for column in self.grid), strict=True)
            for cell in line
        ]
        return Series(
            field,
            cells,
            keys,
            lambda position: self.sheet.place(rows[position // width], self.grid[position % width]),
        )

    def _rows_named_for_fields(self) -> Iterator[Series]:
        """Among the items of a grid, a row such as "capacity" is that field's value in each period."""
        labels = self._cells(self.named["item" if "item" in self.named else "machine"])
        fields = {
            row: name
            for row, label in zip(self.rows, labels, strict=True)
            if (name := self.vocabulary.meaning(label)) == "capacity"
        }
        self.rows = [row for row in self.rows if row not in fields]
        for row, name in fields.items():
            yield self._grid_cells(name, [row], {"period": self._across("period", 1)})

    def _grid_series(self, keys: dict[str, Key]) -> Series:
        field = self.subject or ("capacity" if set(keys) == {"machine"} else self.default_field)
        width = len(self.grid)

        def spread(key: Key) -> Key:
            return Key(key.labels, np.repeat(key.codes, width), lambda position: key.place(position // width))

        across = "period" if "period" not in keys else "machine" if field == "capacity" else "item"
        return self._grid_cells(
            field,
            self.rows,
            {axis: spread(key) for axis, key in keys.items()}
            | {across: self._across(across, len(self.rows))},
        )
