"""The CLSP format of Trigeiro, Thomas and McClain (1989).

Lines: items and periods; a 1 that means nothing; the capacity; for each item its unit time, holding cost, setup
time and setup cost; demand with a row for each period; free text. Demand wraps at 15 columns: all periods of
items 1–15 come first, then all periods of the next items.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..core.axes import LARGEST_INSTANCE
from ..core.errors import InputError
from ..core.problem import Reader

_WRAP = 15
_OPENING = re.compile(r"\s*\d{1,9}[ \t]+\d{1,9}[ \t]*\n\s*\d+\.?0*[ \t]*(\n|$)")
_X_NAME = re.compile(r"X(\d)(\d)(\d)(\d)(\d)[A-E]", re.IGNORECASE)
_X_FACTORS = (
    "size_level",
    "variation_level",
    "order_interval_level",
    "setup_time_level",
    "utilisation_level",
)

_Lines = Iterator[tuple[int, list[str]]]


def recognises(path: Path, text: str) -> bool:
    return _OPENING.match(text) is not None


def fields(path: Path, text: str) -> dict[str, Any]:
    lines = ((number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split()))
    items, periods = (int(size) for size in _numbers(lines, "items and periods", 2))
    if not 0 < items * periods <= LARGEST_INSTANCE:
        raise InputError(f"items × periods must be from 1 to {LARGEST_INSTANCE:,}, not {items} × {periods}")
    next(lines)
    (capacity,) = _numbers(lines, "capacity", 1)
    per_item = [
        _numbers(lines, f"unit_time, holding_cost, setup_time and setup_cost of item {item + 1}", 4)
        for item in range(items)
    ]
    unit_time, holding_cost, setup_time, setup_cost = np.transpose(per_item)
    demand = _demand(lines, items, periods)
    _refuse_more_numbers(lines, periods)
    factors: dict[str, Any] = {"J": items, "T": periods}
    if levels := _X_NAME.fullmatch(path.stem):
        factors |= dict(zip(_X_FACTORS, map(int, levels.groups()), strict=True))
    return {
        "factors": factors,
        "demand": demand,
        "capacity": capacity,
        "unit_time": unit_time,
        "holding_cost": holding_cost,
        "setup_time": setup_time,
        "setup_cost": setup_cost,
    }


def _demand(lines: _Lines, items: int, periods: int) -> Any:
    blocks = []
    for first in range(0, items, _WRAP):
        width = min(_WRAP, items - first)
        blocks.append(
            [
                _numbers(lines, f"demand of items {first + 1}–{first + width} in period {period + 1}", width)
                for period in range(periods)
            ]
        )
    return np.ascontiguousarray(np.hstack(blocks).T)


def _numbers(lines: _Lines, what: str, count: int) -> list[float]:
    number, words = next(lines, (0, []))
    if not words:
        raise InputError(f"the file ends before the {what}; is it cut off?")
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if len(values) != count:
        raise InputError(
            f"line {number}: expected the {what} ({count} numbers), found {' '.join(words)!r:.80}"
        )
    return values


def _refuse_more_numbers(lines: _Lines, periods: int) -> None:
    number, words = next(lines, (0, []))
    if words and all(re.fullmatch(r"[-+\d.]+", word) for word in words):
        raise InputError(
            f"line {number}: demand goes on after the {periods} periods that the first line announces"
        )


READER = Reader("Trigeiro's format", recognises, fields)
