"""The hunt for plans: ever wider beams give starts, and searches of neighbourhoods improve each of them."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ....instances import Plan
from ....instances.core.arrays import Flags, Floats
from .beam import Beam
from .search import RESOLUTION, Search

_FIRST_WIDTH, _WIDENING = 3, 2
_WORSE_START = 0.3  # of the gap between the best plan and the root
_NEIGHBOURHOOD_PIVOTS = 600
_PATIENCE = 30  # neighbourhoods in a row without gain
_MOST_BEAM_BYTES = 2**26
_FIRST_FREE_SETUPS, _GROWTH, _SHRINKAGE = 80.0, 1.08, 1.12


class Primal:
    """Iterating does a little work at a time, without end, and gives the tracker each better plan."""

    def __init__(self, search: Search, rng: np.random.Generator, ceiling: float) -> None:
        self._search, self._tracker, self._rng, self._ceiling = search, search.tracker, rng, ceiling
        self._bound = search.solve_root(ceiling, rounds=0)
        self._root = search.node.memory.copy()
        self._dropping, self._adding = search.penalties()
        self._sizes = dict.fromkeys((self._window, self._block, self._cheap_changes), _FIRST_FREE_SETUPS)
        self._cost, self._setups = math.inf, np.zeros(search.node.setups.shape, bool)

    def __iter__(self) -> Iterator[None]:
        width, widest = _FIRST_WIDTH, _MOST_BEAM_BYTES // self._root.nbytes
        polished = math.inf
        for backward in itertools.cycle((False, True)):
            self._cost = math.inf
            for plan in Beam(self._search, self._root, width, self._beam_cutoff(), backward=backward):
                self._take(plan)
                yield
            yield from self._descend()
            # The best plan may have come from elsewhere.
            if (best := self._tracker.objective) is not None and best < min(polished, self._cost):
                self._take(self._tracker.plan)
                yield from self._descend()
            polished = min(polished, self._cost)
            width = min(width * _WIDENING, widest)

    def _beam_cutoff(self) -> float:
        """A start may be somewhat worse than the best plan."""
        best = self._tracker.objective
        return self._ceiling if best is None else best + _WORSE_START * (best - self._bound)

    def _take(self, plan: Plan | None) -> None:
        """Go on from a plan, if it is feasible and better than the present one."""
        if plan is None:
            return
        report = self._tracker.instance.check(plan)
        if report.feasible and report.objective < self._cost * (1 - RESOLUTION):
            self._cost, self._setups = report.objective, np.asarray(report.setups)
            self._tracker.offer(plan)

    def _descend(self) -> Iterator[None]:
        """Kinds of neighbourhood take turns. Each grows while its searches end in time, and shrinks otherwise."""
        search, failures, kinds = self._search, 0, itertools.cycle(self._sizes)
        while failures < _PATIENCE and self._cost < math.inf:
            kind, before = next(kinds), self._cost
            search.start(self._root)
            search.restrict(_all_but_lowest(kind(*self._distances()), self._sizes[kind]), self._setups)
            stop = search.pivots + _NEIGHBOURHOOD_PIVOTS
            while search.reach_leaf(self._cost * (1 - RESOLUTION), stop):
                self._take(search.plan())
            change = _GROWTH if search.exhausted else 1 / _SHRINKAGE
            self._sizes[kind] = min(self._sizes[kind] * change, self._setups.size)
            failures = failures + 1 if self._cost == before else 0
            yield

    def _distances(self) -> tuple[Floats, Floats]:
        """A random number below 1 for each item, and each period's distance from a random moment."""
        items, periods = self._search.node.setups.shape
        return self._rng.random((items, 1)), np.abs(np.arange(periods) - self._rng.uniform(-1, periods))

    # A kind of neighbourhood ranks the setups, and the lowest are freed.

    def _window(self, item: Floats, period: Floats) -> Floats:
        return period + item

    def _block(self, item: Floats, period: Floats) -> Floats:
        return np.maximum(1.5 * period / len(period), item)

    def _cheap_changes(self, item: Floats, period: Floats) -> Floats:
        penalty = np.where(self._setups, self._dropping, self._adding)
        ranks: Floats = (penalty + 0.01 * (self._cost - self._bound)) * (item + 0.2) * (period + 1)
        return ranks


def _all_but_lowest(ranks: Floats, count: float) -> Flags:
    last = min(int(count), ranks.size - 1)
    return ranks > float(np.partition(ranks.ravel(), last)[last])
