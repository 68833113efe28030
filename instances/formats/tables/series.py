"""One field's cells with the labels that they belong to, whatever the layout was."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Integers
from ...core.errors import InputError
from .sheet import Cell, Unevaluated, as_text

_WHOLE = re.compile(r"(?<=\d)[.,]0$")


def as_label(axis: str, cell: Cell) -> str:
    """Period 1.0 is period 1, but an item's code stays as it is."""
    return _WHOLE.sub("", as_text(cell)) if axis == "period" else as_text(cell)


@dataclass(frozen=True)
class Key:
    """Cell i belongs to `labels[codes[i]]`, and that label stands at `place(i)`."""

    labels: list[str]
    codes: Integers
    place: Callable[[int], str]

    @classmethod
    def of(cls, what: str, cells: Sequence[Cell], place: Callable[[int], str]) -> "Key":
        labels: dict[str, int] = {}
        code_of = {}
        for cell in dict.fromkeys(cells):
            if cell is None or isinstance(cell, Unevaluated):
                problem = "is empty" if cell is None else "is a formula with no stored value"
                raise InputError(f"{place(cells.index(cell))}: the {what} {problem}")
            code_of[cell] = labels.setdefault(as_label(what, cell), len(labels))
        return cls(list(labels), np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells)), place)

    def place_of(self, label: str) -> str:
        return self.place(int(np.argmax(self.codes == self.labels.index(label))))


@dataclass(frozen=True)
class Series:
    field: str
    cells: list[Cell]
    keys: dict[str, Key]
    place: Callable[[int], str]
