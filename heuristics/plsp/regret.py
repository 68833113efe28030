"""Plans by randomised regrets, improved by annealing and by an LP for the quantities."""

import math
from collections.abc import Iterator

import numpy as np

from ...instances import InputError, Plan, PlspInstance, Result, Tracker
from ...models.gateway import HIGHS
from .annealing import anneal, new_walk, sample
from .backward import fill_lots, new_workspace
from .quantities import Quantities
from .shop import shop_of

ROUNDS = 12
_SAMPLES = 100
_MOVES_PER_CELL = 100
_LONGEST_ROUND = 32
# In units of the cost of an average run.
_TEMPERATURES = np.geomspace(0.5, 0.01, 20)
_CELLS_BETWEEN_CLOCKS = 5_000_000


def regret_sampling(
    instance: PlspInstance,
    time_limit: float = math.inf,
    seed: int = 0,
    solver: str = HIGHS,
    *,
    rounds: int = ROUNDS,
) -> Result:
    """Each of the `rounds` starts afresh. Every second one is twice as long as the one before."""
    if rounds < 1:
        raise InputError(f"rounds: expected at least 1, found {rounds}")
    tracker = Tracker(instance, time_limit)
    find_plans(tracker, Quantities(instance, solver, seed), np.random.default_rng(seed), time_limit, rounds)
    return tracker.result(message="" if tracker.plan else "no sampled schedule met all demand")


def find_plans(
    tracker: Tracker, quantities: Quantities, rng: np.random.Generator, until: float, rounds: int = ROUNDS
) -> None:
    """Offer plans to the tracker, until its clock shows `until` at the latest."""
    instance = quantities.instance
    shop, work = shop_of(instance), new_workspace(instance)
    walk, cells = new_walk(shop), instance.items * instance.periods
    batch = max(_CELLS_BETWEEN_CLOCKS // cells, 2)
    for number in range(rounds):
        cost, _ = sample(shop, work, walk, rng, min(_SAMPLES, batch // instance.items + 1))
        runs = int(np.count_nonzero(np.diff(walk.current.state, axis=0)))
        run_cost = max(cost / max(runs, 1), float(instance.setup_cost.mean())) or 1.0
        penalty, best_cost = 10 * run_cost, math.inf
        for temperature, moves in _stages(
            _MOVES_PER_CELL * cells * min(2 ** (number // 2), _LONGEST_ROUND), batch
        ):
            penalty, best_cost = anneal(
                shop, work, walk, rng, moves, temperature * run_cost, penalty, best_cost
            )
            if tracker.elapsed >= until:
                break
        if best_cost < math.inf:
            fill_lots(shop, work, walk.best)
            plan = Plan(work.lots.T, setup_state=walk.best.state[1:].T)
            tracker.offer(plan)
            quantities.improve(plan, tracker, until)
        if tracker.elapsed >= until:
            return


def _stages(moves: int, batch: int) -> Iterator[tuple[float, int]]:
    """The moves at each temperature, in batches short enough to keep an eye on the clock."""
    each = moves // len(_TEMPERATURES)
    for temperature in _TEMPERATURES:
        for done in range(0, each, batch):
            yield temperature, min(batch, each - done)
