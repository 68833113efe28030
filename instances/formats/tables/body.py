"""The rows under a row of headings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from operator import itemgetter

from .sheet import Cell, Sheet, refuse_too_many_cells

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
        return cls(sheet, header, sheet.rows[header] + [None] * (width - len(sheet.rows[header])), rows)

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
