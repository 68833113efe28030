"""From prices to plans: whole lots, their repair, and rounds of annealing with exact quantities."""

import math
from collections.abc import Iterable

import numpy as np

from ...instances import Plan, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, weighted_sum
from ...instances.core.demand import advanced
from ...instances.problems.mlclsp import MlclspInstance
from ...instances.rules.families import NO_FAMILY
from .annealing import Annealed, anneal, repair
from .blocks import Block, Working, cover
from .cooling import Stage, cooling
from .relaxation import Priced, Relaxation
from .shop import Shop
from .whole_lots import anneal_whole_lots

PRICED_RULES = {"min-inventory", "receipts", "lead-time", "overtime", "families"}
"""Those that the relaxation and the whole lots handle."""

_MOST_CELLS, _MOST_SLOTS = 2500, 400
"""Of items × periods and of machines × periods, in one linear program."""

_SHARE_FOR_BOUND = 0.15
_MOST_STEPS = 1500
_SHARE_FOR_WHOLE_LOTS, _SHARE_FOR_WHOLE_LOTS_IN_BLOCKS = 0.12, 0.6
_FIRST_SWEEPS, _MOST_ROUNDS, _MOVES_WITHOUT_A_LIMIT = 6, 10, 500_000
_REPAIR_PASSES = 6
# Temperatures and the cost of an overload are multiples of the stake.
Q = dict(hot=0.02, power=0.35, hottest=0.3, cold=0.003, whole=400, bhot=0.3)
_OVERLOAD_COST = 300.0


class Search:
    """Offers the tracker its plans until `seconds` on its clock. The stake is the cost that one setup decides on."""

    def __init__(self, tracker: Tracker, rng: np.random.Generator, seconds: float) -> None:
        assert isinstance(tracker.instance, MlclspInstance)
        self.instance = instance = tracker.instance
        self.tracker, self.rng, self.seconds = tracker, rng, seconds
        self.shop = shop = Shop.of(instance)
        self.counts = {"price_steps": 0, "annealing_rounds": 0}
        self._whole = shop.idle.size <= _MOST_CELLS and shop.capacity.size <= _MOST_SLOTS
        self._fixed_cost = instance.unavoidable_cost() + weighted_sum(instance.holding_cost, instance.least_stock)
        self._own_setup = (shop.setup_cost + shop.setup_time + shop.smallest).any(axis=1)
        self._switches = max(self._own_setup.sum() + len({*shop.family[~self._own_setup]} - {NO_FAMILY}), 1)
        self._lots = self._lot_for_lot = advanced(instance.net_demand, instance.lead_time)[shop.items]
        self._failures = 0
        self._offer(self._lots)

    def run(self, rounds: int | None = None) -> None:
        """Each round is twice as long as the last. By default there are as many as the time or the size allows."""
        rules = set(self.instance.rules)
        if rules - {"carry-over"} <= PRICED_RULES:
            relaxation = Relaxation(self.instance, self.shop)
            self._start_from(relaxation, self._raise_bound(relaxation, valid=rules <= PRICED_RULES))
        elif not self._whole and rules & {"lost-sales", "storage"}:
            return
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
        if self.tracker.offer(Plan(self.shop.in_instance_order(lots))) or self.tracker.plan is None:
            self._lots = lots

    def _stake(self, lots: Floats, cost: float | None = None) -> float:
        shop = self.shop
        if cost is None:
            cost = self.instance.check(Plan(shop.in_instance_order(lots))).objective
        shared = shop.members_made(lots * ~self._own_setup[:, None])[:NO_FAMILY]
        setups = max(np.count_nonzero(lots[self._own_setup]) + np.count_nonzero(shared), 1)
        stake = (cost - self._fixed_cost) / setups
        return stake if stake > tolerances.RELATIVE * cost else float((shop.holding_cost.mean(axis=1) @ shop.scale) or 1.0)

    def _raise_bound(self, relaxation: Relaxation, valid: bool) -> Priced:
        reserve = (1 - _SHARE_FOR_BOUND) * self._left()
        for step, best in enumerate(relaxation.ascend(), 1):
            self.counts["price_steps"] = step
            if step == 1:
                self._offer(best.production)
            done = step == _MOST_STEPS or self._left() < reserve or self._over()
            if valid and (done or step & (step - 1) == 0):
                self.tracker.prove(best.value)
            if done:
                break
        if valid:
            self.tracker.prove(best.value)
        return best

    def _start_from(self, relaxation: Relaxation, priced: Priced) -> None:
        if self._over():
            return
        stake = self._stake(priced.production, priced.value)
        seconds = self._left() * (_SHARE_FOR_WHOLE_LOTS if self._whole else _SHARE_FOR_WHOLE_LOTS_IN_BLOCKS)
        stages = cooling(Q["whole"] * self._switches * self.instance.periods, seconds, Q["bhot"] * stake, 0.01 * stake)
        lots = anneal_whole_lots(self.shop, relaxation.lot_cost, priced, stages, stake, self.rng)
        for start in (lots, self._lot_for_lot):
            self._offer(self._repaired(start, stake))
            if self.tracker.plan is not None:
                return

    def _repaired(self, lots: Floats, stake: float) -> Floats:
        """Without overloads if all goes well: by more setups, and where these take too much time, by annealing."""
        plan = Working(self.shop, lots)
        for attempt in range(_REPAIR_PASSES):
            for block in [Block.whole(self.shop)] if self._whole else plan.around_overloads(self.rng):
                if self._over() or not plan.overloads().any():
                    return plan.production
                cut, cost = plan.cut(block), _OVERLOAD_COST * stake * 2**attempt
                if attempt % 2 == 0:
                    found = repair(cut.shop, cut.lots, cost, self.rng)
                else:
                    stages = cooling(attempt * _FIRST_SWEEPS * cut.lots.size, self._left(), Q["hot"] * stake, Q["cold"] * stake)
                    found = anneal(cut.shop, cut.lots > 0, stages, cost, self.rng)
                cut.put_back(cut.lots if found is None else found.production)
        return plan.production

    def _round(self, sweeps: float, seconds: float, expected_sweeps: float) -> None:
        """Longer rounds start hotter."""
        stake = self._stake(self._lots, self.tracker.objective)
        hot, cold = stake * min(Q["hot"] * (expected_sweeps / _FIRST_SWEEPS) ** Q["power"], Q["hottest"]), stake * Q["cold"]
        moves = sweeps * self._switches * self.instance.periods
        if self._whole:
            if found := self._anneal(self.shop, self._lots, cooling(moves, seconds, max(hot, cold), cold), stake):
                self._offer(found.production)
        else:
            plan, blocks = Working(self.shop, self._lots), cover(self.shop, self.rng)
            for done, block in enumerate(blocks):
                if self._over():
                    break
                cut = plan.cut(block)
                stages = cooling(moves / len(blocks), self._left() / (len(blocks) - done), max(hot, cold), cold)
                found = self._anneal(cut.shop, cut.lots, stages, stake)
                cut.put_back(cut.lots if found is None else found.production)
            self._offer(plan.production)
        self._failures += self.tracker.plan is None

    def _anneal(self, shop: Shop, lots: Floats, stages: Iterable[Stage], stake: float) -> Annealed | None:
        """From the setups of these lots or else from all, and with overloads only if there is no other way."""
        for overload_cost in (math.inf, _OVERLOAD_COST * stake * 4**self._failures):
            for made in (lots > 0, shop.largest > 0):
                if found := anneal(shop, made, stages, overload_cost, self.rng):
                    return found
        return None
