"""A cooling schedule that ends after its moves or at its deadline, whichever comes first."""

from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

_FIRST_BATCH = 16
_FEWEST_STAGES = 24
_SECONDS_IN_A_BATCH = 0.01


class Stage(NamedTuple):
    """`progress` runs from 0 to 1."""

    moves: int
    temperature: float
    progress: float


def cooling(moves: float, seconds: float, hot: float, cold: float) -> Iterator[Stage]:
    """Geometric. Stages are short, since a kernel cannot be interrupted. There is always one."""
    started = now = perf_counter()
    done, batch, progress = 0, _FIRST_BATCH, 0.0
    while progress < 1:
        yield Stage(batch, hot * (cold / hot) ** progress, progress)
        done, took, now = done + batch, perf_counter() - now, perf_counter()
        progress = max(done / moves, (now - started) / seconds) if seconds > 0 else 1.0
        if took > min(_SECONDS_IN_A_BATCH, seconds / _FEWEST_STAGES):
            batch = max(batch // 2, _FIRST_BATCH)
        elif 2 * batch * _FEWEST_STAGES <= moves:
            batch *= 2
