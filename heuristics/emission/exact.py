"""The optimum without a MIP solver.

With the setups fixed, what is left is a flow with one side constraint. So some optimal plan is a path in the
shortest-path network, but for at most one block that is supplied from two setups and meets the cap exactly.

At the Lagrangean price every plan costs at least the bound plus its excess (see `network`), so only paths
with an excess below the incumbent's gap matter. A round labels them from both ends, keeping the `width`
shortest at each node, and joins the labels across each possible split block. A plan that it missed has at
least the excess of some label left out, which raises the bound. Rounds widen until the gap is closed.
A few descents of `vns` come between the rounds, which matters where ties keep the bound from pruning.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...instances import EmissionInstance, Plan, Result, Tracker
from ...instances.core.arrays import Flags, Integers
from .labels import COST, EMISSION, Fronts, empty_fronts, fill_fronts, path_of
from .lagrangean import Dual, solve_dual
from .network import MOST_ARCS, Network, fill_distances, mirrored, promising_arcs
from .problem import NOISE, NetProblem
from .splits import cheapest_split
from .vns import search_steps

FIRST_WIDTH = 64
WIDENING = 4

MOST_LABELS = 2**25
"""In each direction, at 16 bytes a label."""

# Lagrangean plans that differ in more lots than this are a sign of ties, and a poor first incumbent.
_FAR_APART = 20
_LABELS_PER_DESCENT = 16
_STEPS_PER_CALL = 2_000_000


def exact(instance: EmissionInstance, *, time_limit: float = math.inf) -> Result:
    tracker = Tracker(instance, time_limit)
    problem = NetProblem.of(instance)
    dual = solve_dual(problem, tracker)
    search, why_open = _Search(problem, dual, tracker), "rounding keeps the plan from meeting the bound"
    try:
        search.run()
    except _Stopped as stop:
        why_open = str(stop)
    details = {"multiplier": dual.price, "labels": search.labels}
    return tracker.result(message="" if tracker.closed else why_open, details=details)


class _Stopped(Exception):
    """A limit is reached. The tracker holds a plan and a valid bound all the same."""


class _Search:
    def __init__(self, problem: NetProblem, dual: Dual, tracker: Tracker) -> None:
        self.problem, self.tracker, self.price = problem, tracker, dual.price
        self.periods = len(problem.demand)
        self.lengths = problem.cost + dual.price * problem.emission
        self.to_end = np.zeros(self.periods + 1)
        self.incumbent = dual.within.intercept - problem.fixed_cost
        self.periods_apart = 0 if dual.over is None else np.count_nonzero(dual.over.plan != dual.within.plan)
        self.heuristic = search_steps(problem, dual, tracker, seed=0)
        self.labels = 0

    @property
    def noise(self) -> float:
        return NOISE * float(self.to_end[0])

    @property
    def dual_bound(self) -> float:
        """Less the noise, so that rounding never prunes a better plan."""
        return float(self.to_end[0]) - self.price * self.problem.limit - self.noise

    @property
    def gap(self) -> float:
        return self.incumbent - self.dual_bound

    def run(self) -> None:
        if self.periods_apart > _FAR_APART:
            self._descend(2)
        if self.tracker.closed:
            return
        for nodes in self._batches(self.periods):
            fill_distances(self.problem.demand, self.lengths, self.to_end, nodes)
        width = FIRST_WIDTH
        while not self.tracker.closed:
            if (self.periods + 1) * width > MOST_LABELS:
                raise _Stopped(f"stopped at the limit of {MOST_LABELS:,} labels")
            left_out = self._round(width)
            self.tracker.prove(self.problem.fixed_cost + min(self.incumbent, self.dual_bound + left_out))
            if left_out >= self.gap:
                return
            self._descend(width // _LABELS_PER_DESCENT)
            width *= WIDENING

    def _descend(self, times: int) -> None:
        for cost in islice(self.heuristic, times):
            self.incumbent = min(self.incumbent, cost - self.problem.fixed_cost)

    def _round(self, width: int) -> float:
        """Improve the incumbent, and return the least excess of a label that was left out."""
        problem = self.problem
        network = promising_arcs(
            problem.demand, problem.cost, problem.emission, self.lengths, self.price, self.to_end, self.gap
        )
        if len(network.head) > MOST_ARCS:
            raise _Stopped(f"stopped at the limit of {MOST_ARCS:,} arcs")
        backward, left_out_backward = self._label(network, width)
        self._take_best_path(network, backward)
        mirror = mirrored(network, self.to_end)
        forward, left_out_forward = self._label(mirror, width)
        self._take_best_split(network, backward, mirror, forward)
        return min(left_out_backward, left_out_forward)

    def _label(self, network: Network, width: int) -> tuple[Fronts, float]:
        fronts, left_out = empty_fronts(self.periods + 1, width), math.inf
        for nodes in self._batches(width * _degree(network) ** 2):
            left_out = min(left_out, fill_fronts(network, fronts, nodes, self.gap, self.noise))
        self.labels += int(fronts.size.sum())
        return fronts, left_out

    def _take_best_path(self, network: Network, backward: Fronts) -> None:
        whole_paths = backward.labels[0, : backward.size[0]]
        label = int(np.searchsorted(whole_paths[:, EMISSION], self.problem.limit, side="right")) - 1
        if label >= 0 and whole_paths[label, COST] < self.incumbent:
            self.incumbent = float(whole_paths[label, COST])
            self.tracker.offer(Plan(self.problem.lots(self._setups(path_of(network, backward, 0, label)))))

    def _take_best_split(self, network: Network, backward: Fronts, mirror: Network, forward: Fronts) -> None:
        problem = self.problem
        data = problem.demand, problem.cost, problem.emission, problem.cap
        for starts in self._batches(backward.labels.shape[1] * _degree(network) ** 2):
            split = cheapest_split(*data, network, self.to_end, self.gap, forward, backward, starts)
            if split.cost < self.incumbent:
                self.incumbent = split.cost
                before = path_of(mirror, forward, self.periods - split.start, split.label_before)
                after = path_of(network, backward, split.end, split.label_after)
                setups = self._setups(np.concatenate([self.periods - before, [split.second], after]))
                self.tracker.offer(Plan(problem.split_lots(setups, split.second)))

    def _setups(self, nodes: Integers) -> Flags:
        visited = np.zeros(self.periods + 1, bool)
        visited[nodes] = True
        return visited[:-1]

    def _batches(self, steps_per_node: int) -> Iterator[Integers]:
        """All nodes but the last, falling, in parts that are short enough to read the clock between them."""
        size = max(1, _STEPS_PER_CALL // steps_per_node)
        for end in range(self.periods, 0, -size):
            if self.tracker.expired:
                raise _Stopped("stopped at the time limit")
            yield np.arange(end - 1, max(end - size, 0) - 1, -1)


def _degree(network: Network) -> int:
    return max(1, int(np.diff(network.first).max()))
