"""The proof: complete searches below rising targets, each of which raises the bound to its target.

A low target fixes many setups and needs no good plan, and each pass starts from the pseudo-costs of all before
it. As each takes several times the work of the last, little is lost by the repetition, and memory stays small.
"""

import math

from ....instances.core.arrays import Integers
from .search import Search, cutoff_of

_FIRST_STEP = 0.03  # of the root's gap
_LARGEST_FIRST_STEP = 1e-3  # of the root's bound
_LEAST_CHANGE, _MOST_CHANGE = 0.5, 2.5  # of the step, from one pass to the next
_GROWTH = 4.0  # of the work, from one pass to the next
_STRETCH = 1.6  # of a step, to reach the best plan
_OVERRUN, _LEAST_BUDGET = 16, 30_000  # times the last pass, and pivots, before a pass retreats
_RETREAT = 0.6  # of its step
_STALLED_PIVOTS, _STALLED_STEPS = 2_000_000, 50  # a pass this long that is still so far from the end
_ROUNDS = 3  # of cuts, after the root has met the target
_SINKING = 3.0  # times the last pass, before the time limit


class Passes:
    """`bound` is what the passes have proven. Once they have `ended`, another would prove little or no more.

    No plan of the instance costs as much as `ceiling`.
    """

    def __init__(self, search: Search, root: Integers, bound: float, ceiling: float) -> None:
        self.bound, self.count, self.ended = bound, 0, False
        self._search, self._tracker, self._root, self._ceiling = search, search.tracker, root, ceiling
        self._root_bound = bound
        self._step = min(_FIRST_STEP * (self._top() - bound), _LARGEST_FIRST_STEP * bound) or self._top()
        self._last_pivots, self._last_seconds = 0, 0.0
        self._target, self._first_pivot, self._budget, self._seconds = bound, 0, 0, 0.0
        self._begin()

    def worthwhile(self) -> bool:
        """Whether a pass is under way, or there is time for another."""
        return self._seconds > 0 or self._tracker.remaining > self._last_seconds

    @property
    def steps_left(self) -> float:
        """About how many more passes the proof needs."""
        return (self._top() - self.bound) / self._step

    def advance(self, pivots: int) -> None:
        started = self._tracker.elapsed
        self._search.advance(self._affordable_target(), pivots)
        self._seconds += self._tracker.elapsed - started
        if self._search.exhausted:
            self._end()
        elif self._search.pivots - self._first_pivot > self._budget:
            # The step was too long. What has been searched stands for any lower target.
            self._step = (min(self._target, self._top()) - self.bound) * _RETREAT
            self._target, self._budget = self.bound + self._step, 2 * self._budget

    def _top(self) -> float:
        return min(cutoff_of(self._tracker), self._ceiling)

    def _begin(self) -> None:
        top, self._target = self._top(), self.bound + self._step
        # A pass that ends just short of the best plan would have to be repeated.
        if self.bound + _STRETCH * self._step >= top or self._target > 2 * self._root_bound:
            self._target = top
        self._search.start(self._root, _ROUNDS)
        self._first_pivot, self._seconds = self._search.pivots, 0.0
        self._budget = max(_OVERRUN * self._last_pivots, _LEAST_BUDGET)

    def _affordable_target(self) -> float:
        """Near the time limit the target sinks to the bound, so that the pass still ends and proves something."""
        share = self._tracker.remaining / (_SINKING * self._last_seconds) if self._last_seconds else math.inf
        return (
            self._target if share >= 1 else self.bound + share * (min(self._target, self._top()) - self.bound)
        )

    def _end(self) -> None:
        """Take the bound, and choose the next step as if the work grew exponentially with the target."""
        search = self._search
        self.count += 1
        self.bound = max(self.bound, search.bound)
        self.ended = search.stuck or self.bound >= self._top()
        if self.bound < self._ceiling:
            self._tracker.prove(self.bound)
        pivots = search.pivots - self._first_pivot
        growth = max(pivots / max(self._last_pivots, 1), 1.01) if self._last_pivots else _GROWTH
        self._step *= min(max(math.log(_GROWTH) / math.log(growth), _LEAST_CHANGE), _MOST_CHANGE)
        self._last_pivots, self._last_seconds = pivots, self._seconds
        self.ended |= pivots > _STALLED_PIVOTS and self.steps_left > _STALLED_STEPS
        self._begin()
