"""Carry-over in a block. An item with a link into a period has a setup on both sides of it, and pays the first."""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer, FlagBuffer, FlagBuffer2D, IntBuffer, inner
from .lots import NO_ITEM
from .moves import shift_setup
from .quantities import Block

# The chances of what happens to the setups of the item that takes a link, and of the one that loses it.
_PULL_NEAREST = 0.7
_PUSH_LATER = 0.7
_PUSH_BY_ONE, _PUSH_BY_TWO, _DROP = 0.3, 0.1, 0.2


class Pattern(NamedTuple):
    """`links` names the item that is carried into each period, and out of the last."""

    setups: FlagBuffer2D
    links: IntBuffer


@inner
def _is_alone(block: Block, pattern: Pattern, period: int) -> bool:
    count = 0
    for item in range(len(pattern.setups)):
        count += pattern.setups[item, period]
    return count == 1 and not block.crowded[period]


@inner
def spared_item(block: Block, pattern: Pattern, period: int) -> int:
    """The item that is carried in, unless it must be set up again to be carried out."""
    item: int = pattern.links[period]
    return NO_ITEM if item == pattern.links[period + 1] and not _is_alone(block, pattern, period) else item


@inner
def _saving(block: Block, prices: Buffer, item: int, period: int) -> float:
    if item == NO_ITEM:
        return 0.0
    return float(block.setup_cost[item, period] + prices[period] * block.setup_time[item, period])


@inner
def savings(block: Block, pattern: Pattern, prices: Buffer) -> float:
    total = 0.0
    for period in range(len(prices)):
        total += _saving(block, prices, spared_item(block, pattern, period), period)
    return total


@inner
def _gain(block: Block, pattern: Pattern, prices: Buffer, item: int, period: int) -> float:
    """What it saves to give the item this link, as the others stand: negative if it lacks a setup."""
    if item == NO_ITEM:
        return 0.0
    if not (pattern.setups[item, period - 1] and pattern.setups[item, period]):
        return -np.inf
    gain = 0.0
    if item != pattern.links[period + 1] or _is_alone(block, pattern, period):
        gain += _saving(block, prices, item, period)
    if item == pattern.links[period - 1] and not _is_alone(block, pattern, period - 1):
        gain -= _saving(block, prices, item, period - 1)
    return gain


@inner
def _choose_link(block: Block, pattern: Pattern, prices: Buffer, period: int) -> None:
    best, most = NO_ITEM, 0.0
    for item in range(len(pattern.setups)):
        gain = _gain(block, pattern, prices, item, period)
        if gain > most:
            best, most = item, gain
    pattern.links[period] = best


@inner
def relink(block: Block, pattern: Pattern, prices: Buffer, item: int, before: FlagBuffer, taken: int) -> bool:
    """Mend the links where an item's setups are not as `before`, but for the link just `taken`.

    Returns whether all fixed links still have their setups.
    """
    periods, setups = len(prices), pattern.setups[item]
    first, last = periods, -1
    for period in range(periods):
        if setups[period] != before[period]:
            first, last = min(first, period), period
    for period in range(max(first - 1, 0), min(last + 2, periods) + 1 if last >= 0 else 0):
        holder = pattern.links[period]
        if block.fixed[period]:
            if holder == item and not (setups[max(period - 1, 0)] and setups[min(period, periods - 1)]):
                return False
        elif holder == item:
            if _gain(block, pattern, prices, item, period) <= 0:
                _choose_link(block, pattern, prices, period)
        elif period != taken and setups[period - 1] and setups[period]:
            held = _gain(block, pattern, prices, holder, period)
            if _gain(block, pattern, prices, item, period) > held:
                pattern.links[period] = item
    return True


@inner
def _pull_setup(setups: FlagBuffer, period: int, side: int, rng: np.random.Generator) -> None:
    """Get a setup into the period: a new one, or the nearest on one side."""
    nearest = period
    while 0 <= nearest < len(setups) and not setups[nearest]:
        nearest += side
    if rng.random() < _PULL_NEAREST:
        shift_setup(setups, nearest, period)
    setups[period] = True


@inner
def _push_setup(setups: FlagBuffer, period: int, side: int, rng: np.random.Generator) -> None:
    """Perhaps drop the period's setup, or shift it to one side."""
    choice = rng.random()
    if choice < _PUSH_BY_ONE + _PUSH_BY_TWO + _DROP:
        setups[period] = False
    if choice < _PUSH_BY_ONE + _PUSH_BY_TWO:
        target = period + side * (1 if choice < _PUSH_BY_ONE else 2)
        if 0 <= target < len(setups):
            setups[target] = True


@inner
def take_link(
    block: Block, pattern: Pattern, prices: Buffer, item: int, period: int, rng: np.random.Generator
) -> int:
    """Give the item a link, with the two setups for it. Its holder, which is returned, may space its own out."""
    holder: int = pattern.links[period]
    _pull_setup(pattern.setups[item], period - 1, -1, rng)
    _pull_setup(pattern.setups[item], period, 1, rng)
    if holder != NO_ITEM:
        side = 1 if rng.random() < _PUSH_LATER else -1
        _push_setup(pattern.setups[holder], period - (side < 0), side, rng)
    pattern.links[period] = item
    for neighbour in (period - 1, period + 1):
        if not block.fixed[neighbour] and pattern.links[neighbour] == item:
            _choose_link(block, pattern, prices, neighbour)
    return holder
