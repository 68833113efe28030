"""The rows under a row of headings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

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

    def cells(self, column: int) -> list[Cell]:
        lines = self.sheet.rows
        return [lines[row][column] if column < len(lines[row]) else None for row in self.rows]

    def sample(self, column: int) -> list[Cell]:
        """The first filled cells of a column."""
        return [cell for cell in self.cells(column) if cell is not None][:_SAMPLE]

    def place(self, column: int) -> Callable[[int], str]:
        return lambda position: self.sheet.place(self.rows[position], column)

    def heading_place(self, column: int) -> str:
        return self.sheet.place(self.header, column)
