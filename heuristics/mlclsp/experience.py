"""What annealing learns of its moves, so as to spend its pivots on those that may succeed."""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer, Buffer2D, FlagBuffer2D, IntBuffer2D, inner

_SIZES = 8
_MEMORY = 2**16
_MIXER = 6364136223846793005
# The plan around a move changes, so a failure is not trusted every time.
_TRUST = 0.9
# A kind of move rests while its successes cost this many times the pivots of the average one.
_TOLERATED = 2.0
_PIVOTS_ON_CREDIT = 200.0


class Experience(NamedTuple):
    """`failures` has, by a move's key, a lower bound on what it added to the cost of the quantities.

    `effort` has the pivots and the successes of each kind of move, and in its last row those of all.
    """

    failures: Buffer
    effort: Buffer2D


def no_experience() -> Experience:
    return Experience(np.full(_MEMORY, -np.inf), np.zeros((_SIZES**2 + 1, 2)))


@inner
def kind_of(on: FlagBuffer2D, flips: IntBuffer2D, count: int) -> int:
    """By how many setups the flips will close and open."""
    closed = 0
    for index in range(count):
        closed += on[flips[index, 0], flips[index, 1]]
    return _SIZES * min(closed, _SIZES - 1) + min(count - closed, _SIZES - 1)


@inner
def is_promising(experience: Experience, kind: int) -> bool:
    effort = experience.effort
    usual = effort[-1, 0] / (effort[-1, 1] + 1)
    return bool(effort[kind, 0] <= _PIVOTS_ON_CREDIT + _TOLERATED * usual * (effort[kind, 1] + 0.25))


@inner
def learn(experience: Experience, kind: int, pivots: int, success: bool) -> None:
    for row in (kind, -1):
        experience.effort[row, 0] += pivots + 1
        experience.effort[row, 1] += success


@inner
def key_of(on: FlagBuffer2D, flips: IntBuffer2D, count: int) -> int:
    """A hash of the flips, and of all setups of the switches that they change."""
    total = 0
    for index in range(count):
        key = 1 + flips[index, 0] * on.shape[1] + flips[index, 1]
        for period in range(on.shape[1]):
            key = (key + on[flips[index, 0], period]) * _MIXER
        total += (key ^ key >> 29) * _MIXER
    return total >> 32 & (_MEMORY - 1)


@inner
def repeats_failure(experience: Experience, key: int, allowed: float, rng: np.random.Generator) -> bool:
    return bool(experience.failures[key] > allowed) and rng.random() < _TRUST
