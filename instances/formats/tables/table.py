"""The series in a table whose columns have their roles."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from .body import Body, Column
from .headings import Vocabulary, axis_of
from .roles import Roles, row_axis
from .series import Certainty, Key, Series
from .sheet import Cell, Region, as_text, filled, quoted
from .tally import Stranger, Tally

_NOT_PER_PERIOD = ("component", "parent", "name", "problem", "format")


class Subject(NamedTuple):
    """The field that a grid holds, and the word that says so. The user may have dismissed it."""

    field: str | None
    heading: str
    named_at: Sequence[Region]


@dataclass(frozen=True)
class Table:
    body: Body
    roles: Roles
    vocabulary: Vocabulary
    tally: Tally

    def series(self, subject: Subject | None, default_field: str) -> Iterator[Series]:
        body, roles = self.body, self.roles
        if not body.rows and "parent" in roles.fields:
            self.tally.claim(body.sheet.region([body.header], list(roles.fields.values())))
        if roles.grid and "item" in roles.keys and "period" not in roles.keys:
            # Among the items of a grid, a row named for a field, such as "capacity", gives it for each period.
            rows = self._rows_named_for_fields(roles.keys["item"])
            yield from (self._only([row])._named_grid(roles.keys["item"], {}) for row in rows)
            body = body.only(row for row in body.rows if row not in rows)
        if body.rows:
            yield from replace(self, body=body)._keyed_series(subject, default_field)

    def _keyed_series(self, subject: Subject | None, default_field: str) -> Iterator[Series]:
        body, roles = self.body, self.roles
        keys = self._keys()
        # Beside an item, its machine or its family is also a datum.
        fields = roles.fields | {axis: roles.keys[axis] for axis, key in keys.items() if key.dependent}
        spare = [Column(body, column) for column in roles.ignored]
        for name, position in fields.items():
            column = Column(body, position)
            heading, named_at = as_text(column.heading), [column.heading_region]
            certainty = self._certainty(heading)
            yield Series(
                name, column.cells(), keys, column.place, column.region, heading, named_at, certainty, spare
            )
        for name, labels in roles.spread.items():
            yield self._spread(name, labels, keys)
        if roles.measure is not None:
            yield from self._measures(roles.measure)
        elif roles.grid and subject and subject.field:
            series = self._grid(subject.field, roles.grid, keys)
            certainty = self._certainty(subject.heading)
            yield replace(series, heading=subject.heading, named_at=subject.named_at, certainty=certainty)
        elif roles.grid:
            field = "capacity" if roles.keys.keys() == {"machine"} else default_field
            series = self._grid(field, roles.grid, keys)
            yield replace(series, heading=body.sheet.name, certainty=Certainty.LIKELY)

    def _only(self, rows: Sequence[int]) -> "Table":
        return replace(self, body=self.body.only(rows))

    def _certainty(self, heading: Cell) -> Certainty:
        return Certainty.LIKELY if self.vocabulary.is_loose(heading) else Certainty.NAMED

    def _keys(self) -> dict[str, Key]:
        body, roles = self.body, self.roles
        keys = {
            axis: Key.in_column(axis_of(axis), Column(body, column), dependent=self._is_dependent(axis))
            for axis, column in roles.keys.items()
        }
        if roles.year is not None:
            keys["period"] = _with_years(Column(body, roles.year), Column(body, roles.keys["period"]))
        if roles.measure is not None:
            keys["measure"] = Key.in_column("field", Column(body, roles.measure))
        if not keys and len(body.rows) > 1 and "parent" not in roles.fields:
            keys = {"period": _counted_periods(body, roles)}
        return keys

    def _is_dependent(self, axis: str) -> bool:
        """Whether a field has the axis' name, and the table has the key that this field goes by."""
        owners = self.vocabulary.fields.get(axis, ())
        crossed = (self.vocabulary.fields.get(name, ()) for name in self.roles.fields)
        return (
            bool(owners)
            and owners[0] in self.roles.keys.keys() - {axis}
            and not any({axis, owners[0]} <= set(axes) for axes in crossed)
        )

    def _rows_named_for_fields(self, column: int) -> dict[int, str]:
        fields = zip(self.body.rows, map(self.vocabulary.field, self.body.cells(column)), strict=True)
        return {row: field for row, field in fields if field is not None and field not in _NOT_PER_PERIOD}

    def _measures(self, column: int) -> Iterator[Series]:
        """The grid's rows by the field that each names."""
        groups: dict[str, list[int]] = {}
        for row, cell in zip(self.body.rows, self.body.cells(column), strict=True):
            groups.setdefault(self.vocabulary.field(cell) or as_text(cell), []).append(row)
        for name, rows in groups.items():
            table, sheet = self._only(rows), self.body.sheet
            if self.vocabulary.field(sheet.cell(rows[0], column)):
                yield table._named_grid(
                    column, {axis: key for axis, key in table._keys().items() if axis != "measure"}
                )
            else:
                place, sample = (
                    sheet.place(rows[0], column),
                    filled(sheet.rows[rows[0]][self.roles.grid[0] :]),
                )
                self.tally.strangers.append(
                    Stranger(name, sheet.name, place, sample, among=["item", "period"])
                )
                whole = sheet.region(rows, [column, *self.roles.keys.values(), *self.roles.grid])
                self.tally.note(f"ignored the rows {quoted([name])} from {place} on", whole)

    def _named_grid(self, column: int, keys: dict[str, Key]) -> Series:
        """The grid of rows that have their field's name in a column."""
        names = Column(self.body, column)
        heading = as_text(names.cells()[0])
        series = self._grid(str(self.vocabulary.field(heading)), self.roles.grid, keys)
        self.tally.claim(names.heading_region)
        return replace(series, heading=heading, named_at=[names.region], certainty=self._certainty(heading))

    def _spread(self, field: str, labels: Mapping[int, str], keys: dict[str, Key]) -> Series:
        series = self._grid(field, list(labels), keys, list(labels.values()))
        headings = [self.body.headings[column] for column in labels]
        if all(map(self.vocabulary.is_mapped, headings)):
            return series
        self.tally.note(
            f"{self.body.sheet.prefix}read {quoted(headings)} as the {field} of {quoted([*labels.values()])}"
        )
        return replace(series, certainty=Certainty.LIKELY)

    def _grid(
        self, field: str, columns: list[int], keys: dict[str, Key], labels: Sequence[Cell] = ()
    ) -> Series:
        """The cells row by row, with the rows' keys and one more from the headings."""
        body, width = self.body, len(columns)
        axes = self.vocabulary.fields.get(field, ())
        open_axes = (
            [axis for axis in axes if axis not in keys] if len(axes) > 1 and axes[-1] != "period" else []
        )
        axis = (
            open_axes[-1] if open_axes else row_axis(field, self.vocabulary) if "period" in keys else "period"
        )
        across = Key.of(
            axis_of(axis),
            labels or [body.headings[column] for column in columns],
            lambda at: body.heading_place(columns[at % width]),
            [body.sheet.region([body.header], columns)],
        )

        def spread(key: Key) -> Key:
            return replace(key, codes=np.repeat(key.codes, width), place=lambda at: key.place(at // width))

        return Series(
            field,
            list(chain.from_iterable(zip(*map(body.cells, columns), strict=True))),
            {name: spread(key) for name, key in keys.items()}
            | {axis: replace(across, codes=np.tile(across.codes, len(body.rows)))},
            lambda at: body.place(columns[at % width])(at // width),
            body.sheet.region(body.rows, columns),
        )


def _with_years(years: Column, parts: Column) -> Key:
    """Labels such as 2027-7 or 2027-W7. A year may stand only in its first row."""
    mark = {"week": "W", "quarter": "Q"}.get(as_text(parts.heading).casefold(), "")
    year_of_row: Iterator[Cell] = accumulate(years.cells(), lambda earlier, year: year or earlier)
    labels = [
        f"{as_text(year)}-{mark * as_text(part).isdigit()}{as_text(part)}"
        for year, part in zip(year_of_row, parts.cells(), strict=True)
    ]
    regions = [region for column in (parts, years) for region in (column.region, column.heading_region)]
    return replace(Key.of("period", labels, parts.place, regions), heading=as_text(parts.heading))


def _counted_periods(body: Body, roles: Roles) -> Key:
    """Without a period column, rows count in order. In a lone column, an empty row is an empty cell."""
    for row, following in pairwise(body.rows) if len(roles.fields) == 1 and not roles.ignored else ():
        if following > row + 1:
            raise InputError(
                f"{body.sheet.place(row + 1, roles.first)}: the cell is empty; write 0 if that is meant"
            )
    return Key.of("period", range(1, len(body.rows) + 1), body.place(roles.first))
