"""A Lagrangean heuristic for the CLSP that bounds its own gap, for six items or for thousands."""

import math
from dataclasses import replace

import numpy as np

from ...instances import ClspInstance, InputError, Result, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, Integers, stored, weighted_sum
from . import blocks
from .annealing import Cooling
from .bundle import ascend
from .lots import lots_around, offer, recount
from .relaxation import Relaxation
from .repair import repair
from .replanning import Tariff, replan

_GAP_PERCENT = 0.01
_PATIENCE = 100


def lagrangean(
    instance: ClspInstance,
    time_limit: float = math.inf,
    seed: int = 0,
    *,
    gap_percent: float = _GAP_PERCENT,
    patience: int = _PATIENCE,
    threads: int = 1,
) -> Result:
    """Price the capacity, make plans at those prices, and anneal the best.

    It stops once the plan is within `gap_percent` of the bound, net of unavoidable cost, or after `patience`
    rounds of annealing without a better plan.
    """
    if not gap_percent >= 0:
        raise InputError(f"gap_percent: expected at least 0, found {gap_percent}")
    if patience < 0:
        raise InputError(f"patience: expected at least 0, found {patience}")
    tracker, rng = Tracker(instance, time_limit), np.random.default_rng(seed)
    return search(tracker, rng, time_limit, gap_percent, patience, threads)


def search(
    tracker: Tracker,
    rng: np.random.Generator,
    seconds: float,
    gap_percent: float = _GAP_PERCENT,
    patience: int = _PATIENCE,
    threads: int = 1,
) -> Result:
    """The method, until `seconds` on the clock of a tracker that may go on afterwards."""
    run = _Run(tracker, rng, seconds, gap_percent / 100, threads)
    # A first plan comes after two sweeps. Where sweeps are cheap, many of them save the bundle method steps.
    affordable = min(4_000_000 // run.lots.production.size, 4 * run.instance.periods, 100)
    for sweeps, stiffenings in ((2, 0), (8, 3), (max(affordable, 12), 4)):
        run.steer_prices(sweeps)
        run.make_plan(stiffenings)
    run.raise_bound()
    run.steer_prices(3)
    run.make_plan(stiffenings=4)
    run.anneal(patience)
    return run.result()


class _Run:
    """The lots and prices that the stages hand on. Once the run is `over`, every stage returns at once."""

    def __init__(
        self, tracker: Tracker, rng: np.random.Generator, seconds: float, gap: float, threads: int
    ) -> None:
        assert isinstance(tracker.instance, ClspInstance)
        self.instance = instance = tracker.instance
        self.tracker, self.rng, self.seconds, self.gap = tracker, rng, seconds, gap
        self.relaxation = Relaxation(instance, threads)
        self.data = self.relaxation.data
        self.unavoidable = instance.unavoidable_cost()
        self.infeasible = False
        self.counts = {"bundle_steps": 0, "annealing_rounds": 0}
        self.prices = self.best_prices = np.zeros(instance.periods)
        free = self.relaxation.exact(self.prices)
        tracker.prove(free.value)
        self.lots = lots_around(self.relaxation.production.copy())
        offer(tracker, self.data, self.lots)
        self.unplanned = tracker.plan is None

        # The stake is the cost that decisions affect. Prices move by an average lot's cost for its time.
        one_period_held = weighted_sum(instance.holding_cost, instance.net_demand)
        self.stake = max(free.value - self.unavoidable, one_period_held, 1e-6 * free.value) or 1.0
        count = max(int(np.count_nonzero(self.lots.production)), 1)
        lot_time = float((free.excess + instance.capacity).sum()) / count or 1.0
        self.stiffness = 0.5 * self.stake / count / lot_time**2 / math.sqrt(instance.items)

    def remaining(self) -> float:
        return self.seconds - self.tracker.elapsed

    def over(self) -> bool:
        objective, bound = self.tracker.objective, self.tracker.bound
        if self.infeasible or self.remaining() <= 0 or self.tracker.closed:
            return True
        return (
            objective is not None
            and bound is not None
            and objective - bound <= self.gap * (bound - self.unavoidable)
        )

    def steer_prices(self, sweeps: int) -> None:
        """The method of multipliers. Each item sees the loads at once, so few sweeps bring prices near."""
        visited: list[Floats] = []
        while len(visited) < sweeps and not self.over():
            self._sweep(self.stiffness)
            self.prices = np.maximum(self.prices + self.stiffness * self.lots.excess, 0)
            visited.append(self.prices)
        # With many items the prices climb steadily. With few they jump about, and their mean is better.
        for prices in (self.prices, np.mean(visited[len(visited) // 2 :], axis=0)) if visited else ():
            if not self.over():
                self._prove(self.relaxation.exact(prices).value, prices)

    def make_plan(self, stiffenings: int) -> None:
        """Squeeze the overloads, repair what is left of them, and descend."""
        if self.over() and not self.unplanned:
            return
        self.unplanned = False
        for power in range(1, stiffenings + 1):
            self._sweep(self.stiffness * 4**power)
        tariff = Tariff(self.prices, self.stiffness * math.sqrt(self.instance.items))
        repair(self.data, self.lots, tariff, scratch=self.relaxation.production)
        self._sweep(math.inf)
        offer(self.tracker, self.data, self.lots)

    def raise_bound(self) -> None:
        """Let the bundle method converge, in at most half of the time that is left."""
        if self.over():
            return
        reserve = self.remaining() / 2
        steps = ascend(self.relaxation.exact, self.best_prices, self.stiffness, self.stake)
        for bound, prices in steps:
            self._prove(bound, prices)
            self.counts["bundle_steps"] += 1
            if self.over() or self.remaining() < reserve:
                break
        self.prices = self.best_prices

    def anneal(self, patience: int) -> None:
        """Round after round over all blocks, until `patience` rounds in a row have gained nothing."""
        items = blocks.flow_items(self.data)
        others = len(items) < np.count_nonzero(self.data.demand.any(axis=1))
        patience = min(patience, self.lots.production.size // 2 + 2)
        number = last_gain = 0
        while number - last_gain < patience and not self.over():
            self.counts["annealing_rounds"] = number = number + 1
            before = self.tracker.objective
            if others:
                # Items that no block can hold gain only from another plan, made in another order.
                self.prices = self.best_prices
                self.steer_prices(3)
                self.make_plan(stiffenings=4)
            self._anneal_blocks(items, self._cooling(number, (number - 1 - last_gain) / patience))
            if self.tracker.objective != before:
                last_gain = number

    def _cooling(self, number: int, weariness: float) -> Cooling:
        """Lengths go 1, 2, 1, 4, 1, 2, 1, 8 and so on, which gives short and long runs equal time.

        The first two rounds melt the plan. Later ones only warm it, the longer ones a little more, until half
        of the patience is spent: from then on the heat rises.
        """
        length = min(number & -number, 16)
        heat = 0.3 if number <= 2 else 0.14 * length**0.25
        return Cooling(64 * length, heat * 30 ** max(2 * weariness - 1, 0), self.rng, self.over)

    def _anneal_blocks(self, items: Integers, cooling: Cooling) -> None:
        if self.tracker.plan is not None:
            self.lots.production[:] = self.tracker.plan.production
        recount(self.data, self.lots)
        for group, window in blocks.cover(items, self.instance.periods, self.rng):
            if self.over():
                break
            block = blocks.Cut(self.data, self.lots, group, window, self.best_prices)
            share = block.data.demand.size / self.lots.production.size
            if block.possible_gain() > self.gap * self.stake * share:
                block.improve(cooling)
        offer(self.tracker, self.data, self.lots)

    def result(self) -> Result:
        result = self.tracker.result(details=self.counts)
        if self.infeasible:
            message = "no plan exists: the Lagrangean bound is above the cost of the dearest plan"
            return replace(result, status="infeasible", bound=None, history=(), message=message)
        return result

    def _sweep(self, stiffness: float) -> None:
        for items in self.relaxation.batches(self.rng.permutation(self.instance.items)):
            if self.remaining() > 0:
                replan(self.data, self.lots, Tariff(self.prices, stiffness), items)

    def _prove(self, bound: float, prices: Floats) -> None:
        if self.tracker.bound is None or bound > self.tracker.bound:
            self.tracker.prove(bound)
            self.best_prices = prices
        if self.tracker.plan is None:
            lenient = bound - prices @ tolerances.allowance(self.instance.capacity)
            self.infeasible |= bool(lenient > 2 * _dearest_plan(self.instance) + self.stake)


def _dearest_plan(instance: ClspInstance) -> float:
    """No plan that makes only what is needed costs more: every setup, and every unit held throughout."""
    rates = stored(instance.unit_cost).max(axis=1) + instance.holding_cost.sum(axis=1)
    units = instance.demand.sum(axis=1) + instance.initial_inventory
    return float(instance.setup_cost.sum() + rates @ units)
