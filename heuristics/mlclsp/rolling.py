"""A first plan under backlog, window by window from the first period on.

Where capacity is short, the early periods settle a backlog that lasts, and their setups are hard to rearrange within
the whole horizon. A short window has a small linear program, which affords many more moves.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from ...instances.core.arrays import Floats
from .annealing import anneal
from .cooling import Stage
from .shop import Shop

_WINDOW, _STEP = 6, 2
# The early windows matter most.
_SHARES_OF_TIME = 1.5


def roll(
    shop: Shop, stages: Callable[[float, int], Iterable[Stage]], rng: np.random.Generator
) -> Floats | None:
    """Lots for a shop without lead times or lost sales, or None if a window has no plan.

    `stages` gives a window's cooling, from its share of the time that is left and its number of periods.
    """
    items, periods = shop.idle.shape
    production, made = np.zeros((items, periods)), shop.largest > 0
    firsts = range(0, max(periods - _WINDOW, 0) + _STEP, _STEP)
    for done, first in enumerate(firsts):
        span = slice(first, min(first + _WINDOW, periods))
        production[:, first:] = 0.0
        window = shop.part(np.arange(items), span, idle=shop.stock(production)[:, span].copy())
        cooling = stages(min(_SHARES_OF_TIME / (len(firsts) - done), 1.0), span.stop - first)
        if (found := anneal(window, made[:, span], cooling, math.inf, rng)) is None:
            return None
        production[:, span] = found.production
        made[:, span] = found.production > 0
    return production
