"""A cooling schedule that ends after its moves or at its deadline, whichever comes first."""

import math
from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

_SMALLEST_BATCH, _LARGEST_BATCH = 16, 2048
_FEWEST_STAGES = 24
_SECONDS_IN_A_BATCH = 0.05


class Stage(NamedTuple):
    """`progress` runs from 0 to 1."""

    moves: int
    temperature: float
    progress: float


def cooling(moves: float, seconds: float, hot: float, cold: float) -> Iterator[Stage]:
    """Geometric, in at least one stage. Stages are short, since a kernel cannot be interrupted.

    The clock has a say only where time runs short even at the best pace so far, or half of it is gone. So other
    runs repeat exactly, whatever pauses the machine makes.
    """
    started = now = perf_counter()
    done, batch, progress, pace = 0, _SMALLEST_BATCH, 0.0, math.inf
    while progress < 1:
        yield Stage(batch, hot * (cold / hot) ** progress, progress)
        done, took, now = done + batch, perf_counter() - now, perf_counter()
        spent, pace = (now - started) / seconds if seconds > 0 else 1.0, min(pace, took / batch)
        hurried = spent > 0.5 or moves == math.inf or (done > 2 * _SMALLEST_BATCH and pace * moves > seconds)
        progress = max(done / moves, spent if hurried else progress)
        if hurried and took > min(_SECONDS_IN_A_BATCH, seconds / _FEWEST_STAGES):
            batch = max(batch // 2, _SMALLEST_BATCH)
        elif 2 * batch <= min(moves / _FEWEST_STAGES, _LARGEST_BATCH):
            batch *= 2
