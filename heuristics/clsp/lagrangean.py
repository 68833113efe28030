"""A Lagrangean heuristic for the CLSP that bounds its own gap, for six items or for thousands."""

import math
from collections import deque
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...instances import ClspInstance, InputError, Result, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, Integers, stored, weighted_sum
from . import blocks
from .annealing import Cooling
from .bundle import ascend
from .first_links import link_lots
from .lots import NO_ITEM, lots_around, recount
from .net_form import Incumbent, NetForm
from .relaxation import Priced, Relaxation
from .repair import repair
from .replanning import Penalty, replan

_GAP_PERCENT = 0.01
_PATIENCE = 100
_LEVELS_TRIED, _LEVEL_PRECISION = 16, 0.95
_STALLED_STEPS = 50
_PROHIBITIVE = 1e3  # times the cost of the plan that ignores the capacity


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
    run.level_prices()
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


def _relaxed(instance: ClspInstance, threads: int) -> tuple[NetForm, Relaxation]:
    form = NetForm(instance)
    if form.exact and not instance.carry_over:
        return form, Relaxation(form, threads)
    # These kernels are compiled only for those who need them: a method's row names them as its `rule_code`.
    from .level_relaxation import LevelRelaxation, forgone_for_stock

    if (forgone := forgone_for_stock(form, threads)) is not None:
        form = NetForm(instance, forgone)
    return form, LevelRelaxation(form, threads)


class _Run:
    """The lots and prices that the stages hand on. Once the run is `over`, every stage returns at once."""

    def __init__(
        self, tracker: Tracker, rng: np.random.Generator, seconds: float, gap: float, threads: int
    ) -> None:
        assert isinstance(tracker.instance, ClspInstance)
        self.instance = instance = tracker.instance
        self.tracker, self.rng, self.seconds, self.gap = tracker, rng, seconds, gap
        form, self.relaxation = _relaxed(instance, threads)
        self.data, self.incumbent = form.data, Incumbent(tracker, form)
        self.unavoidable = instance.unavoidable_cost()
        self.infeasible = False
        self.counts = {"bundle_steps": 0, "annealing_rounds": 0}
        self.prices = np.zeros(instance.periods)
        self.best_bound, self.best_duals = -math.inf, self.relaxation.widened(self.prices)
        free = self.relaxation.netted(self.prices)
        self.lots = lots_around(self.relaxation.production.copy(), self.relaxation.unmet.copy())
        self._offer_linked()
        self.unplanned = tracker.plan is None

        # The cost scale is the cost that decisions affect. Prices move by an average lot's cost for its time.
        one_period_held = weighted_sum(self.data.holding_cost, self.data.demand)
        if one_period_held > _PROHIBITIVE * free.value > 0:
            one_period_held = free.value
        self.cost_scale = max(free.value - self.unavoidable, one_period_held, 1e-6 * free.value) or 1.0
        count = max(int(np.count_nonzero(self.lots.production)), 1)
        lot_time = float((free.excess + instance.capacity).sum()) / count or 1.0
        self.shortfall = float(free.excess.mean())
        self.stiffness = 0.5 * self.cost_scale / count / lot_time**2 / math.sqrt(instance.items)
        netted = type(self.relaxation) is Relaxation
        self._prove((free if netted else self._relax(self.best_duals)).value, self.best_duals)

    @property
    def best_prices(self) -> Floats:
        """Those of the capacity, among the duals of the best bound."""
        return self.best_duals[: self.instance.periods]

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

    def level_prices(self) -> None:
        """Where capacity is short throughout, start from one price for all periods: steering would climb too slowly."""
        if self.shortfall <= 0 or not (self.data.may_overrun or self.data.may_lose):
            return
        overtime, flat = self.relaxation.bought_time, np.ones(self.instance.periods)
        low, high, level = 0.0, math.inf, self.stiffness * self.shortfall
        for _ in range(_LEVELS_TRIED):
            if self.over() or low >= _LEVEL_PRECISION * high:
                break
            excess = self.relaxation.netted(overtime.affordable(level * flat)).excess
            lacking = excess - np.where(level > overtime.cost, overtime.most, 0.0)
            low, high = (level, high) if lacking[lacking > -math.inf].sum() > 0 else (low, level)
            level = 4 * level if high == math.inf else (low + high) / 2
        self.prices = overtime.affordable(low * flat)

    def steer_prices(self, sweeps: int) -> None:
        """The method of multipliers. Each item sees the loads at once, so few sweeps bring prices near."""
        visited: list[Floats] = []
        overtime = self.relaxation.bought_time
        self._unlink()
        while len(visited) < sweeps and not self.over():
            self._sweep(self.stiffness)
            self.prices = overtime.prices(self.prices + self.stiffness * self.lots.excess, self.stiffness)
            visited.append(self.prices)
        # With many items the prices climb steadily. With few they jump about, and their mean is better.
        for prices in (self.prices, np.mean(visited[len(visited) // 2 :], axis=0)) if visited else ():
            if not self.over():
                duals = self.relaxation.widened(overtime.affordable(prices))
                self._prove(self._relax(duals).value, duals)

    def make_plan(self, stiffenings: int) -> None:
        """Squeeze the overloads, repair what is left of them, and descend."""
        if self.over() and not self.unplanned:
            return
        self.unplanned = False
        self._unlink()
        for power in range(1, stiffenings + 1):
            self._sweep(self.stiffness * 4**power)
        penalty = Penalty(self.prices, self.stiffness * math.sqrt(self.instance.items))
        repair(self.data, self.lots, penalty, scratch=self.relaxation.production)
        self._sweep(math.inf)
        self._offer_linked()

    def raise_bound(self) -> None:
        """Let the bundle method converge, in at most half of the time that is left."""
        if self.over():
            return
        reserve = self.remaining() / 2
        steps = ascend(
            self._relax, self.relaxation.overtime, self.best_duals, self.stiffness, self.cost_scale
        )
        recent: deque[float] = deque(maxlen=_STALLED_STEPS)
        for bound, duals in steps:
            recent.append(bound)
            self._prove(bound, duals)
            self.counts["bundle_steps"] += 1
            # With the rows of carry-over, the last digits would take thousands of steps.
            stalled = len(recent) == _STALLED_STEPS and bound - recent[0] < self.gap * self.cost_scale
            if self.over() or self.remaining() < reserve or (stalled and self.data.carry_over):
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

    def _cooling(self, number: int, stagnation: float) -> Cooling:
        """Lengths go 1, 2, 1, 4, 1, 2, 1, 8 and so on, which gives short and long runs equal time.

        The first two rounds melt the plan. Later ones only warm it, the longer ones a little more, until half
        of the patience is spent: from then on the heat rises.
        """
        length = min(number & -number, 16)
        heat = 0.3 if number <= 2 else 0.14 * length**0.25
        return Cooling(64 * length, heat * 30 ** max(2 * stagnation - 1, 0), self.rng, self.over)

    def _anneal_blocks(self, items: Integers, cooling: Cooling) -> None:
        self.incumbent.restore(self.lots)
        for group, window in blocks.cover(items, self.instance.periods, self.rng):
            if self.over():
                break
            block = blocks.Cut(self.data, self.lots, group, window, self.best_prices)
            share = block.data.demand.size / self.lots.production.size
            if block.possible_gain() > self.gap * self.cost_scale * share:
                block.improve(cooling)
        self.incumbent.offer(self.lots)

    def result(self) -> Result:
        result = self.tracker.result(details=self.counts)
        if self.infeasible:
            message = "no plan exists: the Lagrangean bound is above the cost of the dearest plan"
            return replace(result, status="infeasible", bound=None, history=(), message=message)
        return result

    def _relax(self, duals: Floats) -> Priced:
        priced = self.relaxation.exact(duals)
        self.relaxation.offer(self.tracker, duals, priced)
        return priced

    def _offer_linked(self) -> None:
        if self.data.carry_over:
            link_lots(self.data, self.lots, self.prices)
        self.incumbent.offer(self.lots)

    def _unlink(self) -> None:
        """Sweeps and repairs plan as if no setup were carried."""
        if self.data.carry_over:
            self.lots.links[:] = NO_ITEM
            recount(self.data, self.lots)

    def _sweep(self, stiffness: float) -> None:
        for items in self.relaxation.batches(self.rng.permutation(self.instance.items)):
            if self.remaining() > 0:
                replan(self.data, self.lots, Penalty(self.prices, stiffness), items)

    def _prove(self, bound: float, duals: Floats) -> None:
        if bound > self.best_bound:
            self.tracker.prove(bound)
            self.best_bound, self.best_duals = bound, duals
        if self.tracker.plan is None:
            prices = duals[: self.instance.periods]
            lenient = bound - prices @ tolerances.allowance(self.instance.capacity + self._limited_overtime)
            self.infeasible |= bool(lenient > 2 * self._dearest_plan + self.cost_scale)

    @property
    def _limited_overtime(self) -> Floats:
        return np.where(self.data.overtime < math.inf, self.data.overtime, 0.0)

    @cached_property
    def _dearest_plan(self) -> float:
        """No plan that makes only what is needed costs more: it has every setup, and each unit pays every rate."""
        instance = self.instance
        units = instance.demand.sum(axis=1) + instance.initial_inventory
        rates = stored(instance.unit_cost).max(axis=1) + instance.holding_cost.sum(axis=1)
        for quantities in (instance.receipts, instance.min_inventory):
            units = units + (0.0 if quantities is None else quantities.sum(axis=1))
        for costs in (instance.backlog_cost, instance.lost_sales_cost):
            rates = rates + (0.0 if costs is None else costs.sum(axis=1, where=costs < math.inf))
        time = (stored(instance.unit_time).max(axis=1) * units).sum() + instance.setup_time.sum()
        return float(instance.setup_cost.sum() + rates @ units + self.data.overtime_cost.max() * time)
