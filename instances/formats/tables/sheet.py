"""A grid of cells as a user saved it, which knows where each cell stands."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import zip_longest
from typing import Any

from ...core.errors import InputError

MOST_CELLS = 50_000_000


class Unevaluated:
    """A formula whose value the workbook does not store."""


Cell = Any
"""Text without outer spaces, a number, a date, an `Unevaluated`, or None for an empty cell."""

_ACTIVE = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Sheet:
    rows: list[list[Cell]]
    name: str = ""
    delimiter: str | None = None
    transposed: bool = False

    def place(self, row: int, column: int) -> str:
        if self.transposed:
            row, column = column, row
        return f"{self.prefix}row {row + 1}, column {_letters(column)}"

    @property
    def prefix(self) -> str:
        return f"sheet {self.name!r}, " if self.name else ""

    def turned(self) -> "Sheet":
        refuse_too_many_cells(len(self.rows) * max(map(len, self.rows)))
        return replace(
            self, rows=[list(column) for column in zip_longest(*self.rows)], transposed=not self.transposed
        )


def refuse_too_many_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"the table is above the limit of {MOST_CELLS:,} cells; the .npz form holds more")


def filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell is not None]


def as_text(cell: Cell) -> str:
    """A cell as a label."""
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).replace("\xa0", " ").strip()


def inert(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula. `from_csv` undoes it."""
    return f"'{text}" if text.lstrip("'").startswith(_ACTIVE) else text


def from_csv(text: str) -> Cell:
    text = text.strip()
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_ACTIVE) else text or None


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
