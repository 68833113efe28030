"""One field's cells with the labels that they belong to, whatever the layout was."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...core.arrays import Integers
from ...core.errors import InputError
from .body import Column
from .sheet import Cell, Region, Unevaluated, as_text

NO_LABEL = -1

_WHOLE = re.compile(r"(?<=\d)[.,]0$")


def as_label(axis: str, cell: Cell) -> str:
    """Period 1.0 is period 1, but an item's code stays as it is."""
    return _WHOLE.sub("", as_text(cell)) if axis == "period" else as_text(cell)


def flag(heading: Cell, name: str = "ignore") -> str:
    """The option that gives a heading a meaning, ready for a shell."""
    return "--column " + shlex.quote(f"{' '.join(as_text(heading).replace('=', ' ').split())}={name}")


class Certainty(IntEnum):
    """How plainly a file says that some cells hold a field. Of two claims on a field, the plainer one wins."""

    IN_PASSING = 0
    """A line of text, such as "Capacity: 60", which might be a title."""
    LIKELY = 1
    """A grid that nothing names, or a word such as "forecast"."""
    NAMED = 2


@dataclass(frozen=True)
class Key:
    """Cell i belongs to `labels[codes[i]]`, and that label stands at `place(i)`.

    A `dependent` key, such as the machine beside an item, tells no two rows apart and may be `NO_LABEL`.
    A key without `regions` just counts the rows.
    """

    labels: list[str]
    codes: Integers
    place: Callable[[int], str]
    regions: Sequence[Region] = ()
    dependent: bool = False
    heading: str = ""

    @classmethod
    def of(
        cls,
        what: str,
        cells: Sequence[Cell],
        place: Callable[[int], str],
        regions: Sequence[Region] = (),
        *,
        dependent: bool = False,
    ) -> "Key":
        labels: dict[str, int] = {}
        code_of = {}
        for cell in dict.fromkeys(cells):
            if (cell is None and not dependent) or isinstance(cell, Unevaluated):
                problem = "is empty" if cell is None else "is a formula with no stored value"
                raise InputError(f"{place(cells.index(cell))}: the {what} {problem}")
            code_of[cell] = NO_LABEL if cell is None else labels.setdefault(as_label(what, cell), len(labels))
        codes = np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells))
        return cls(list(labels), codes, place, regions, dependent)

    @classmethod
    def in_column(cls, what: str, column: Column, *, dependent: bool = False) -> "Key":
        regions = [column.region, column.heading_region]
        key = cls.of(what, column.cells(), column.place, regions, dependent=dependent)
        return replace(key, heading=as_text(column.heading))

    def place_of(self, label: str) -> str:
        return self.place(int(np.argmax(self.codes == self.labels.index(label))))


@dataclass(frozen=True)
class Series:
    """The cells stand in `region`. `heading` is the word that names them, at `named_at` or on the sheet's tab.

    `spare` are the unknown columns of the same table, among which a key may be hiding.
    """

    field: str
    cells: list[Cell]
    keys: dict[str, Key]
    place: Callable[[int], str]
    region: Region
    heading: str = ""
    named_at: Sequence[Region] = ()
    certainty: Certainty = Certainty.NAMED
    spare: Sequence[Column] = ()

    def is_empty(self) -> bool:
        return all(cell is None for cell in self.cells)
