"""From prices to plans: whole lots, their repair, and rounds of annealing with exact quantities."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...instances import Plan, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, weighted_sum
from ...instances.core.demand import advanced
from ...instances.problems.mlclsp import MlclspInstance
from ...instances.problems.mlclsp.echelon import filled
from ...instances.rules.families import NO_FAMILY
from .annealing import Annealed, anneal, repair
from .blocks import Block, Cut, Working, cover
from .cooling import Stage, cooling
from .packs import in_packs
from .relaxation import Priced, Relaxation
from .rolling import roll
from .shop import Shop
from .whole_lots import anneal_whole_lots

PRICED_RULES = {"min-inventory", "receipts", "lead-time", "overtime", "families"}
"""Those that the relaxation and the whole lots handle."""

_MOST_CELLS, _MOST_SLOTS = 2500, 400
"""Of items × periods and of machines × periods, in one linear program."""

# Shares of the time that is left.
_SHARE_FOR_BOUND, _SHARE_FOR_ROLLING = 0.15, 0.45
_SHARE_FOR_WHOLE_LOTS, _SHARE_FOR_WHOLE_LOTS_IN_BLOCKS = 0.12, 0.6
# A sweep has as many moves as there are setups to decide.
_WHOLE_LOT_SWEEPS, _ROLLING_SWEEPS, _FIRST_SWEEPS = 200, 600, 6
_MOST_STEPS, _MOST_ROUNDS, _REPAIR_PASSES, _MOVES_WITHOUT_A_LIMIT = 1500, 10, 6, 500_000
# Temperatures and the cost of an overload are multiples of the cost scale.
_WHOLE_LOT_HEAT, _ROLLING_HEAT = (0.3, 0.01), (2.0, 0.1)
_FIRST_HOT, _HOTTEST, _COLD, _HEAT_BY_LENGTH = 0.02, 0.3, 0.003, 0.35
_HEATING, _MOST_HEATINGS = 2.0, 4
_OVERLOAD_COST = 300.0
_LARGE_BACKLOG = 0.2
_PERIODS_OF_WAITING = 2.0


class Search:
    """Offers the tracker its plans until `seconds` on its clock. The cost scale is what one setup decides on."""

    def __init__(self, tracker: Tracker, rng: np.random.Generator, seconds: float) -> None:
        assert isinstance(tracker.instance, MlclspInstance)
        self.instance = instance = tracker.instance
        self.tracker, self.rng, self.seconds = tracker, rng, seconds
        self.shop = shop = Shop.of(instance)
        self.counts = {"price_steps": 0, "annealing_rounds": 0}
        self._whole = shop.idle.size <= _MOST_CELLS and shop.capacity.size <= _MOST_SLOTS
        self._fixed_cost = instance.unavoidable_cost() + weighted_sum(
            instance.holding_cost, instance.least_stock
        )
        self._own_setup = shop.has_own_setup
        self._switches = max(self._own_setup.sum() + len({*shop.family[~self._own_setup]} - {NO_FAMILY}), 1)
        self._lots = self._lot_for_lot = advanced(instance.net_demand, instance.lead_time)[shop.items]
        self._idle_rounds = 0
        self._offer(self._lots)

    def run(self, rounds: int | None = None) -> None:
        """Each round is twice as long as the last. By default there are as many as the time or the size allows."""
        if not self._whole and {"lost-sales", "storage"} & set(self.instance.rules):
            return
        self._start()
        if self._whole and self._falls_behind():
            self._roll()
        sweep = self._switches * self.instance.periods
        if rounds is None:
            affordable = max(int(math.log2(_MOVES_WITHOUT_A_LIMIT / _FIRST_SWEEPS / sweep)), 1)
            rounds = _MOST_ROUNDS if self.seconds < math.inf else min(affordable, _MOST_ROUNDS)
        sweeps, pace = float(_FIRST_SWEEPS), 0.0
        while self.counts["annealing_rounds"] < rounds and not self._over():
            self.counts["annealing_rounds"] += 1
            left, started = self._left(), self.tracker.elapsed
            # A round after which no longer one would fit takes all the time.
            last = left < 2.5 * sweeps * pace
            self._round(math.inf if last else sweeps, left, left / pace if last else sweeps)
            pace, sweeps = (self.tracker.elapsed - started) / sweeps, 2 * sweeps

    def _left(self) -> float:
        return max(self.seconds - self.tracker.elapsed, 0.0)

    def _over(self) -> bool:
        return not self._left() or self.tracker.closed

    def _offer(self, lots: Floats) -> None:
        """The search goes on from the best plan, or from the latest lots while there is none."""
        plan = Plan(in_packs(self.instance, self.shop.in_instance_order(lots)))
        if self.tracker.offer(plan) or self.tracker.plan is None:
            self._lots = lots

    def _cost_scale(self, lots: Floats, cost: float | None = None) -> float:
        shop = self.shop
        if cost is None:
            cost = self.instance.check(Plan(shop.in_instance_order(lots))).objective
        shared = shop.members_made(lots * ~self._own_setup[:, None])[:NO_FAMILY]
        setups = max(int(np.count_nonzero(lots[self._own_setup]) + np.count_nonzero(shared)), 1)
        cost_scale = (cost - self._fixed_cost) / setups
        return (
            cost_scale
            if cost_scale > tolerances.RELATIVE * cost
            else float((shop.holding_cost.mean(axis=1) @ shop.scale) or 1.0)
        )

    def _raise_bound(self, relaxation: Relaxation, valid: bool) -> Priced:
        reserve = (1 - _SHARE_FOR_BOUND) * self._left()
        for step, best in enumerate(relaxation.ascend(), 1):
            self.counts["price_steps"] = step
            if step == 1:
                self._offer(best.production)
            if valid and step.bit_count() == 1:
                self.tracker.prove(best.value)
            if step == _MOST_STEPS or self._left() < reserve or self._over():
                break
        if valid:
            self.tracker.prove(best.value)
        return best

    def _start(self) -> None:
        """Prices, whole lots and their repair. Under other rules than the priced ones, the prices prove nothing."""
        simple = _stand_in(self.instance)
        if self.tracker.closed or (simple is not self.instance and simple.infeasibility()):
            return
        shop = self.shop if simple is self.instance else Shop.of(simple)
        relaxation = Relaxation(simple, shop)
        priced = self._raise_bound(relaxation, valid=simple is self.instance)
        if self._over():
            return
        cost_scale = self._cost_scale(priced.production, priced.value)
        seconds = self._left() * (_SHARE_FOR_WHOLE_LOTS if self._whole else _SHARE_FOR_WHOLE_LOTS_IN_BLOCKS)
        stages = cooling(
            _WHOLE_LOT_SWEEPS * self._switches * self.instance.periods,
            seconds,
            *(heat * cost_scale for heat in _WHOLE_LOT_HEAT),
        )
        lots = anneal_whole_lots(shop, relaxation.lot_cost, priced, stages, cost_scale, self.rng)
        if simple is not self.instance and self._whole:
            found = self._anneal(self.shop, lots, (), cost_scale)
            lots = lots if found is None else found.production
        for start in (lots, self._lot_for_lot):
            self._offer(self._repaired(start, cost_scale))
            if self.tracker.plan is not None:
                return

    def _falls_behind(self) -> bool:
        """Whether backlog is a large part of the best plan's cost, and nothing stands in the way of rolling."""
        rules, plan = set(self.instance.rules), self.tracker.plan
        if "backlog" not in rules or rules & {"lead-time", "lost-sales"} or plan is None or self._over():
            return False
        report = self.instance.check(plan)
        return report.breakdown["backlog cost"] > _LARGE_BACKLOG * report.objective

    def _roll(self) -> None:
        reserve = (1 - _SHARE_FOR_ROLLING) * self._left()
        cost_scale = float(self.shop.holding_cost.mean(axis=1) @ self.shop.scale) / self._switches

        def stages(share: float, periods: int) -> Iterable[Stage]:
            moves = _ROLLING_SWEEPS * self._switches * periods
            seconds = math.inf if reserve == math.inf else share * (self._left() - reserve)
            return cooling(moves, seconds, *(heat * cost_scale for heat in _ROLLING_HEAT))

        if (lots := roll(self.shop, stages, self.rng)) is not None:
            self._offer(lots)

    def _repaired(self, lots: Floats, cost_scale: float) -> Floats:
        """Without overloads if all goes well: by more setups, and where these take too much time, by annealing."""
        plan = Working(self.shop, lots)
        for attempt in range(_REPAIR_PASSES):
            for block in [Block.whole(self.shop)] if self._whole else plan.around_overloads(self.rng):
                if self._over() or not plan.overloads().any():
                    return plan.production
                cut, cost = Cut(plan, block), _OVERLOAD_COST * cost_scale * 2**attempt
                if attempt % 2 == 0:
                    found = repair(cut.shop, cut.lots, cost, self.rng)
                else:
                    stages = cooling(
                        attempt * _FIRST_SWEEPS * cut.lots.size,
                        self._left(),
                        _FIRST_HOT * cost_scale,
                        _COLD * cost_scale,
                    )
                    found = anneal(cut.shop, cut.lots > 0, stages, cost, self.rng)
                cut.put_back(cut.lots if found is None else found.production)
        return plan.production

    def _round(self, sweeps: float, seconds: float, expected_sweeps: float) -> None:
        """Longer rounds start hotter, and so do those after rounds without gain."""
        before = self.tracker.objective
        cost_scale = self._cost_scale(self._lots, before)
        heat = min(_FIRST_HOT * (expected_sweeps / _FIRST_SWEEPS) ** _HEAT_BY_LENGTH, _HOTTEST)
        hot, cold = cost_scale * max(heat * _HEATING**self._idle_rounds, _COLD), cost_scale * _COLD
        moves = sweeps * self._switches * self.instance.periods
        if self._whole:
            if found := self._anneal(self.shop, self._lots, cooling(moves, seconds, hot, cold), cost_scale):
                self._offer(found.production)
        else:
            plan, blocks = Working(self.shop, self._lots), cover(self.shop, self.rng)
            for done, block in enumerate(blocks):
                if self._over():
                    break
                cut = Cut(plan, block)
                stages = cooling(moves / len(blocks), self._left() / (len(blocks) - done), hot, cold)
                found = self._anneal(cut.shop, cut.lots, stages, cost_scale)
                cut.put_back(cut.lots if found is None else found.production)
            self._offer(plan.production)
        self._idle_rounds = (
            min(self._idle_rounds + 1, _MOST_HEATINGS) if self.tracker.objective == before else 0
        )

    def _anneal(
        self, shop: Shop, lots: Floats, stages: Iterable[Stage], cost_scale: float
    ) -> Annealed | None:
        """From the setups of these lots or else from all, and with overloads only if there is no other way."""
        for overload_cost in (math.inf, _OVERLOAD_COST * cost_scale * 4**self._idle_rounds):
            for made in (lots > 0, shop.largest > 0):
                if found := anneal(shop, made, stages, overload_cost, self.rng):
                    return found
        return None


def _stand_in(instance: MlclspInstance) -> MlclspInstance:
    """The instance with the priced rules alone. If demand may go short, overtime at about that cost takes its place."""
    dropped = {
        name: spec.default
        for name, spec in instance.specs().items()
        if spec.rule in set(instance.rules) - PRICED_RULES
    }
    if not dropped:
        return instance
    waiting, lost = (
        filled(instance, rates, np.inf) for rates in (instance.backlog_cost, instance.lost_sales_cost)
    )
    rate = np.minimum(_PERIODS_OF_WAITING * waiting, lost)
    short = np.isfinite(rate) & (instance.demand > 0)
    if short.any() and instance.overtime_cost is None:
        load = instance.per_machine(instance.unit_time * instance.net_demand).sum(axis=1)
        dropped["overtime_cost"] = (rate[short] @ instance.demand[short]) / np.where(load > 0, load, 1.0)
    return replace(instance, **dropped)
