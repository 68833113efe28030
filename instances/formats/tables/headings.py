"""What a heading means, however it is spelt."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from ...core.errors import unknown
from .sheet import Cell, as_text

AXES = ("item", "machine", "period")
IGNORE = "ignore"

_SYNONYMS = {
    "period": "month, week, day, date, quarter, t, time period, period no, period number, week no, week number",
    "item": "product, sku, article, part, material, item code, item id, item no, item number, "
    "product code, product id, part number, part no",
    "machine": "resource",
    "capacity": "available capacity, capacity available, production capacity",
    "setup_cost": "fixed cost, order cost, ordering cost",
    "holding_cost": "inventory cost, carrying cost, storage cost, inventory holding cost, unit holding cost",
    "unit_cost": "production cost, variable cost, unit production cost",
    "unit_time": "processing time",
    "initial_inventory": "initial stock, opening stock, opening inventory, starting inventory, starting stock, "
    "beginning inventory, beginning stock",
    "production": "lot size, production quantity, order quantity",
    "component": "child",
    "quantity": "qty",
}
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_UNIT = re.compile(
    r"(\s*/.*|[\s_](per|in)[\s_].*|[\s_,]+(eur|usd|gbp|chf|units?|pcs|pieces|kg|hours|h|min|minutes))+$"
)
TOTAL_WORD = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|somme|σ|ytd)\s*:?", re.IGNORECASE
)
_WITH_TOTAL = re.compile(r"totals? .*|.* total", re.IGNORECASE)


class Vocabulary:
    """The names that a table's headings may stand for, and the user's own mapping onto them."""

    def __init__(self, names: Iterable[str], mapped: Mapping[str, str]) -> None:
        self._names = list(dict.fromkeys([*AXES, *names]))
        self._meanings = {
            _plain(word): name for name in self._names for word in _SYNONYMS.get(name, "").split(", ") if word
        }
        self._meanings |= {_plain(name): name for name in self._names}
        self._mapped: dict[str, str] = {}
        for heading, name in mapped.items():
            if name != IGNORE and _plain(name) not in self._meanings:
                raise unknown("field", name, [*self._names, IGNORE])
            self._mapped[_letters_only(str(heading))] = self._meanings.get(_plain(name), IGNORE)

    def meaning(self, cell: Cell) -> str | None:
        """The field or axis that a heading names, if any."""
        meaning = self._lookup(cell)
        return None if meaning == IGNORE else meaning

    def dismissed(self, cell: Cell) -> bool:
        return self._lookup(cell) == IGNORE

    def near_miss(self, cell: Cell) -> str | None:
        """The field that an unknown heading is probably a misspelling of."""
        close = get_close_matches(
            _plain(as_text(cell)),
            [_plain(name) for name in self._names if name not in AXES],
            n=1,
            cutoff=0.85,
        )
        return self._meanings[close[0]] if close and not self.dismissed(cell) else None

    def is_exact(self, cell: Cell, name: str) -> bool:
        """Whether the heading is the name itself, or the user's choice for it, and no mere synonym."""
        return _plain(as_text(cell)) == _plain(name) or self._mapped.get(_letters_only(as_text(cell))) == name

    def _lookup(self, cell: Cell) -> str | None:
        if not isinstance(cell, str):
            return (
                self._mapped.get(_letters_only(as_text(cell))) if self._mapped and cell is not None else None
            )
        if len(cell) > 200:
            return None
        bare = _without_units(cell)
        return (
            self._mapped.get(_letters_only(cell))
            or self._mapped.get(_letters_only(bare))
            or self._meanings.get(_plain(bare))
        )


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


def _without_units(heading: str) -> str:
    return _UNIT.sub("", _BRACKETED.sub(" ", heading.casefold()).strip())


def _letters_only(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold()) or heading


def _plain(heading: str) -> str:
    return _letters_only(heading).removesuffix("s")
