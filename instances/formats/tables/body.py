"""The rows under a row of headings."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from operator import itemgetter

from .numbers import is_number
from .sheet import Cell, Region, Sheet, refuse_too_many_cells

_SAMPLE = 20


@dataclass(frozen=True)
class Body:
    """`header` and `rows` are positions on the sheet. `headings` is as wide as the widest row."""

    sheet: Sheet
    header: int
    headings: list[Cell]
    rows: list[int]

    @classmethod
    def under(cls, sheet: Sheet, header: int) -> "Body":
        rows = [
            row for row, cells in enumerate(sheet.rows) if row > header and cells.count(None) < len(cells)
        ]
        width = max(len(sheet.rows[row]) for row in [header, *rows])
        refuse_too_many_cells(width * len(rows))
        headings = sheet.rows[header] + [None] * (width - len(sheet.rows[header]))
        if sheet.merged:
            sheet = sheet.with_cells(_covered_cells(sheet, set(rows), headings))
        return cls(sheet, header, headings, rows)

    def only(self, rows: Iterable[int]) -> "Body":
        return replace(self, rows=list(rows))

    @cached_property
    def _lines(self) -> list[list[Cell]]:
        width, lines = len(self.headings), map(self.sheet.rows.__getitem__, self.rows)
        return [line if len(line) == width else line + [None] * (width - len(line)) for line in lines]

    def cells(self, column: int) -> list[Cell]:
        return list(map(itemgetter(column), self._lines))

    def sample(self, column: int) -> list[Cell]:
        """The first filled cells of a column."""
        return list(islice((line[column] for line in self._lines if line[column] is not None), _SAMPLE))

    def place(self, column: int) -> Callable[[int], str]:
        return lambda position: self.sheet.place(self.rows[position], column)

    def heading_place(self, column: int) -> str:
        return self.sheet.place(self.header, column)


@dataclass(frozen=True)
class Column:
    body: Body
    position: int

    @property
    def heading(self) -> Cell:
        return self.body.headings[self.position]

    @property
    def region(self) -> Region:
        return self.body.sheet.region(self.body.rows, [self.position])

    @property
    def heading_region(self) -> Region:
        return self.body.sheet.region([self.body.header], [self.position])

    @property
    def address(self) -> str:
        return self.region.joined(self.heading_region).address

    def cells(self) -> list[Cell]:
        return self.body.cells(self.position)

    def place(self, at: int) -> str:
        return self.body.sheet.place(self.body.rows[at], self.position)


def _covered_cells(sheet: Sheet, body: set[int], headings: list[Cell]) -> Iterator[tuple[int, int, Cell]]:
    """A merged cell stands in each row that it spans, and a number also under each heading."""
    for rows, columns in sheet.merged:
        if rows[0] in body and (cell := sheet.cell(rows[0], columns[0])) is not None:
            beside = range(columns[0] + 1, min(columns.stop, len(headings))) if is_number(cell) else ()
            spanned = [columns[0], *(column for column in beside if headings[column] is not None)]
            yield from ((row, column, cell) for row in rows if row in body for column in spanned)
