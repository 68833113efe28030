"""What a heading means, however it is spelt."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache

from ...core.errors import unknown
from .sheet import Cell, as_text
from .synonyms import LOOSE_SYNONYMS, SYNONYMS

AXES = ("item", "machine", "period")
IGNORE = "ignore"
TEXT_SETTINGS = ("problem", "name")

_LONGEST_HEADING = 200
_WORDS_REMEMBERED = 4096
_SYMBOL_LENGTH = 2
"""A user's field with so short a name is matched by case, or the field c would claim the item C."""
_RANGE = re.compile(r"(?:(.+)!|(?=.*:))([A-Z]{1,3})?(\d{1,9})?(?::([A-Z]{1,3})?(\d{1,9})?)?", re.DOTALL)
_SHARE_OF = re.compile(r"(%|\bpercent(age)?)\s*(of (the )?(unit |item )?(cost|value|price)|p\.?a\b).*")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_UNIT = re.compile(
    r"(\s*/.*|[\s_](per|in)[\s_].*|[\s_,]+(eur|usd|gbp|chf|units?|pcs|pieces|kg|hours|h|min|minutes))+$"
)
TOTAL_WORD = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|somme|σ|ytd)\s*:?", re.IGNORECASE
)
_WITH_TOTAL = re.compile(r"totals? .*|.* total", re.IGNORECASE)


def slots(axes: Sequence[str]) -> tuple[str, ...]:
    """A name for each key of a field. An axis that stands twice gives "item" and "item 2"."""
    seen: Counter[str] = Counter()
    names = []
    for axis in axes:
        seen[axis] += 1
        names.append(axis if seen[axis] == 1 else f"{axis} {seen[axis]}")
    return tuple(names)


def axis_of(slot: str) -> str:
    return slot.partition(" ")[0]


class Vocabulary:
    """The names that a table's headings may stand for, and the user's own mapping onto them.

    `fields` has each field's axes. `own` are the fields and axes of a user's problem, which come before any
    built-in word. The fields among `texts` take a word for their value.
    """

    def __init__(
        self,
        fields: Mapping[str, Sequence[str]],
        mapped: Mapping[str, str],
        own: Collection[str] = (),
        texts: Collection[str] = (),
    ) -> None:
        self.fields = {name: slots(axes) for name, axes in fields.items()}
        self.own, self.texts = own, {*TEXT_SETTINGS, *texts}
        own_axes = {axis for name in own for axis in fields.get(name, ())}
        self.axes = tuple(
            axis
            for axis in dict.fromkeys([*AXES, *(slot for each in self.fields.values() for slot in each)])
            if axis in own_axes or axis not in own
        )
        self._names = list(dict.fromkeys([*self.axes, *fields]))
        self._loose = _by_word(LOOSE_SYNONYMS, self._names)
        self._meanings = (
            self._loose | _by_word(SYNONYMS, self._names) | _by_word(self._directions(), self._names)
        )
        self._meanings |= {_plain(name): name for name in self._names if name not in own}
        self._meanings |= {_plain(name): name for name in own if len(name) > _SYMBOL_LENGTH}
        self._mapped: dict[str, str] = {}
        self.dismissed_ranges = []
        for heading, name in mapped.items():
            meaning = name if name in (IGNORE, *own) else self._meanings.get(_plain(name))
            if meaning is None:
                raise unknown("field", name, [*self._names, IGNORE])
            if meaning == IGNORE and (cells := _RANGE.fullmatch(str(heading))) and any(cells.groups()[1:3]):
                self.dismissed_ranges.append(cells)
            else:
                self._mapped[_letters_only(str(heading))] = meaning
        self.dismisses_names = IGNORE in self._mapped.values()

    def meaning(self, cell: Cell) -> str | None:
        """The field or axis that a heading names, if any."""
        meaning = self._lookup(cell)
        return None if meaning == IGNORE else meaning

    def field(self, cell: Cell) -> str | None:
        meaning = self.meaning(cell)
        return None if meaning in self.axes else meaning

    def dismissed(self, cell: Cell) -> bool:
        return self._lookup(cell) == IGNORE

    def chosen(self, cell: Cell) -> str | None:
        """The meaning that the user gave to a heading."""
        if not self._mapped or cell is None:
            return None
        text = as_text(cell)
        return self._mapped.get(_letters_only(text)) or self._mapped.get(_letters_only(_without_units(text)))

    def is_mapped(self, cell: Cell) -> bool:
        """Whether the user gave a meaning to this very heading, with any unit that it has."""
        return _letters_only(as_text(cell)) in self._mapped

    def near_miss(self, cell: Cell) -> str | None:
        """The field that an unknown heading is probably a misspelling of."""
        fields = {_plain(name): name for name in self.fields if name not in (*self.axes, *self.texts)}
        word = _plain(as_text(cell)[:_LONGEST_HEADING])
        close = get_close_matches(word, fields, n=1, cutoff=0.85)
        # "Inventory" is a word of its own, and no slip for min_inventory.
        return fields[close[0]] if close and not close[0][3:].endswith(word) else None

    def is_exact(self, cell: Cell, name: str) -> bool:
        """Whether the heading is the name itself, or the user's choice for it, and no mere synonym."""
        return _plain(as_text(cell)) == _plain(name) or self._mapped.get(_letters_only(as_text(cell))) == name

    def is_loose(self, cell: Cell) -> bool:
        """Whether the heading has its meaning only for want of a plainer one."""
        loose = self._loose.get(_plain(_without_units(as_text(cell))))
        return loose is not None and loose == self.meaning(cell) and not self.chosen(cell)

    def _lookup(self, cell: Cell) -> str | None:
        if not isinstance(cell, str):
            return self.chosen(cell)
        if len(cell) > _LONGEST_HEADING:
            return None
        if chosen := self.chosen(cell):
            return chosen
        if cell in self.own:
            return cell
        # A user's cost_per_unit is no cost with a unit.
        whole = self._meanings.get(_plain(cell)) if "_" in cell or " " in cell else None
        return whole or self._meanings.get(_plain(_without_units(cell)))

    def _directions(self) -> dict[str, str]:
        """The words for the two keys of an axis that stands twice."""
        words = {}
        for axis in self.axes:
            if f"{axis} 2" in self.axes:
                words[axis] = f"from, from {axis}, {axis} from, {axis} 1, previous {axis}"
                words[f"{axis} 2"] = f"to, to {axis}, {axis} to, next {axis}"
        return words


def is_total(cell: Cell) -> bool:
    """Whether a label may stand for a sum or a mean. "Total Care" does too, so a caller may look at the figures."""
    return isinstance(cell, str) and (
        is_mean(cell) or any(pattern.fullmatch(cell) for pattern in (TOTAL_WORD, _WITH_TOTAL))
    )


def is_mean(label: str) -> bool:
    return label.casefold().rstrip(".:") in ("average", "avg", "mean", "mittelwert", "ø")


def is_unit(cell: Cell) -> bool:
    """Whether a cell below a heading only gives its unit."""
    return (
        isinstance(cell, str)
        and len(cell) < 30
        and not _without_units(f"x {re.sub('[-–€$£¥]', 'eur', cell)}")[1:].strip()
    )


@lru_cache(_WORDS_REMEMBERED)
def _without_units(heading: str) -> str:
    return _UNIT.sub("", _SHARE_OF.sub("", _BRACKETED.sub(" ", heading.casefold())).strip())


def _by_word(synonyms: Mapping[str, str], names: Sequence[str]) -> dict[str, str]:
    return {_plain(word): name for name in names for word in synonyms.get(name, "").split(", ") if word}


def _letters_only(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold()) or heading


@lru_cache(_WORDS_REMEMBERED)
def _plain(heading: str) -> str:
    return _letters_only(heading).removesuffix("s")
