"""The account of a file's cells. Each one that is not empty is used, named in a note, or refused.

The reader claims a cell only at the moment when its value goes into a field, or when it says why it does not.
Whatever is unclaimed at the end is named, so no oversight in a layout can lose a cell in silence.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ...core.errors import note
from .body import Column
from .series import Series
from .sheet import Cell, Region, Sheet, as_text, letters, quoted

_ROWS_QUOTED, _CELLS_QUOTED = 6, 5


class Use(NamedTuple):
    field: str
    heading: str
    region: Region


class Stranger(NamedTuple):
    """A name that means nothing to the reader, with the first of the cells that it stands for.

    A column of a table has the table's place in `table`, and its axes in `among`. Outside a
    table, `cells` are those of the name and the sample.
    """

    name: str
    sheet: str
    place: str
    sample: Sequence[Cell]
    table: str = ""
    among: Sequence[str] = ()
    cells: Region | None = None
    is_sheet: bool = False

    @property
    def address(self) -> str:
        """What `--column` takes to leave out this alone."""
        return self.cells.address if self.cells else self.name

    @classmethod
    def in_column(cls, column: Column, among: Sequence[str] = ()) -> "Stranger":
        body = column.body
        place, table = body.heading_place(column.position), body.heading_place(0)
        return cls(
            as_text(column.heading), body.sheet.name, place, body.sample(column.position), table, among
        )


@dataclass
class Tally:
    sheets: list[Sheet]
    uses: list[Use] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    strangers: list[Stranger] = field(default_factory=list)
    _claims: list[Region] = field(default_factory=list)
    _spare: dict[str, Column] = field(default_factory=dict)

    def copy(self) -> "Tally":
        return Tally(
            self.sheets, [*self.uses], [*self.notes], [*self.strangers], [*self._claims], {**self._spare}
        )

    def use(self, series: Series) -> None:
        self.uses.append(Use(series.field, series.heading, series.region))
        self.claim(
            series.region, *series.named_at, *(at for key in series.keys.values() for at in key.regions)
        )

    def claim(self, *regions: Region) -> None:
        self._claims += regions

    def note(self, message: str, *regions: Region) -> None:
        """Say what was assumed, or why the cells of some regions are passed over."""
        self.notes.append(message)
        self.claim(*regions)

    def ignore(self, series: Series, reason: str) -> None:
        name = (
            series.field if series.heading in ("", series.field) else f"{series.heading!r} ({series.field})"
        )
        keys = (at for key in series.keys.values() for at in key.regions)
        self.note(f"ignored {name} at {series.place(0)}: {reason}", series.region, *series.named_at, *keys)

    def pass_over(self, column: Column) -> None:
        """An unknown column, which is named at the close unless it turns out to be a key."""
        self._spare[column.body.heading_place(column.position)] = column
        self.claim(column.region, column.heading_region)

    def reconsider(self, column: Column, message: str) -> None:
        place = column.body.heading_place(column.position)
        self._spare.pop(place, None)
        self.strangers = [stranger for stranger in self.strangers if stranger.place != place]
        self.note(message)

    def unclaimed(self, sheet: Sheet) -> dict[int, list[int]]:
        """Each row that has cells of which nothing was said, with their columns."""
        # A table's columns share one list of rows, and rows that are claimed alike are searched together.
        claims: dict[int, tuple[Sequence[int], set[int]]] = {}
        for region in self._claims:
            if region.sheet == sheet.name:
                claims.setdefault(id(region.rows), (region.rows, set()))[1].update(region.columns)
        kinds: list[set[int]] = [set()]
        kind_of_row = np.zeros(len(sheet.rows), dtype=np.int64)
        for rows, columns in claims.values():
            at = np.asarray(rows, dtype=np.int64)
            before = kind_of_row[at]
            for kind in np.unique(before):
                kind_of_row[at[before == kind]] = len(kinds)
                kinds.append(kinds[kind] | columns)
        left: dict[int, list[int]] = {}
        order = np.argsort(kind_of_row, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(kind_of_row[order])) + 1) if sheet.rows else ():
            lines = list(map(sheet.rows.__getitem__, rows := group.tolist()))
            shortest, longest = min(map(len, lines)), max(map(len, lines))
            for at in sorted(set(range(longest)) - kinds[kind_of_row[rows[0]]]):
                if at >= shortest or list(map(itemgetter(at), lines)).count(None) < len(lines):
                    for row, cells in zip(rows, lines, strict=True):
                        if at < len(cells) and cells[at] is not None:
                            left.setdefault(row, []).append(at)
        return dict(sorted(left.items()))

    def close(self) -> None:
        """Name the unknown columns, and all that is still unclaimed."""
        names: dict[str, list[str]] = {}
        for place, column in self._spare.items():
            sheet = column.body.sheet
            name = (
                quoted([column.heading])
                if column.heading is not None
                else f"the one at {place.removeprefix(sheet.prefix)}"
            )
            names.setdefault(f"{sheet.prefix}ignored {'rows' if sheet.transposed else 'columns'}", []).append(
                name
            )
        self.notes += (f"{opening}: {', '.join(each)}" for opening, each in names.items())
        for sheet in self.sheets:
            left = iter(self.unclaimed(sheet).items())
            parts = [_described(sheet, row, columns) for row, columns in islice(left, _ROWS_QUOTED)]
            if rest := dict(left):
                around = sheet.region(list(rest), [column for each in rest.values() for column in each])
                parts.append(f"and {sum(map(len, rest.values()))} more cells in {around.range}")
            if parts:
                self.note(
                    f"{sheet.prefix}ignored what belongs to no field: {'; '.join(parts)}", sheet.whole()
                )

    def tell(self) -> None:
        for message in dict.fromkeys(self.notes):
            note(message)


def _described(sheet: Sheet, row: int, columns: list[int]) -> str:
    span = letters(columns[0]) + (f" to {letters(columns[-1])}" if len(columns) > 1 else "")
    cells = [sheet.rows[row][column] for column in columns]
    return f"{quoted(cells, _CELLS_QUOTED)} at row {row + 1}, column {span}"
