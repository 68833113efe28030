"""Simulated annealing over the setups of a block, with the exact cost of every pattern from its flow."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances.core.arrays import Flags, Floats
from ..kernels import Buffer, Buffer2D, FlagBuffer, FlagBuffer2D, inner, kernel
from .flow import TINY, Block, Flow, Tree, balance, copy_flow, empty_flow, empty_tree, restart, set_setups

# Temperatures and prices are in a block's own units, in which an average setup costs 1.
_COLD = 0.05
_FIRST_MARGIN, _LEAST_MARGIN = 0.1, 0.01
_OVERLOADED_PERIODS = 0.8  # the number that the margins aim at
_STAGE_TRIALS = 2000
_NO_SHIFT = (-1, -1)


class Cooling(NamedTuple):
    """A run of `sweeps` trials for each cell, from the temperature `heat`, unless it is `interrupted`."""

    sweeps: int
    heat: float
    rng: np.random.Generator
    interrupted: Callable[[], bool]


class _Search(NamedTuple):
    """`kept` is the accepted flow, and `trial` the copy that moves are tried on.

    `guide` holds the Lagrangean prices, and `guided` each item's cost at them. `record` is the least overload
    and then the least cost so far, which `best` has. `overloaded` counts the trials that each period spent so.
    """

    kept: Flow
    trial: Flow
    tree: Tree
    patterns: FlagBuffer2D
    guide: Buffer
    guided: Buffer
    best: Buffer2D
    record: Buffer
    overloaded: Buffer


def anneal(block: Block, setups: Flags, guide: Floats, cooling: Cooling) -> Floats:
    """The production of least overload, and then of least cost, that the search meets.

    It starts with the best quantities for the given setups. It then lets periods be overloaded at a margin
    above their `guide` prices, which grows where that happens too often and shrinks elsewhere.
    """
    periods, rng = len(guide), cooling.rng
    search = _new_search(setups, guide)
    forbidding = 1e3 * (1 + guide.max() + block.unit_cost.max())
    block.ceiling[:] = forbidding
    _stage(block, search, 0, 0.0, rng)
    stages = max(cooling.sweeps * setups.size // _STAGE_TRIALS, 10)
    trials = math.ceil(cooling.sweeps * setups.size / stages)
    margin = np.full(periods, _FIRST_MARGIN)
    for temperature in np.geomspace(cooling.heat, _COLD, stages):
        block.ceiling[:] = guide + margin
        _stage(block, search, trials, temperature, rng)
        too_often = search.overloaded / trials - _OVERLOADED_PERIODS / max(periods, 10)
        margin = np.clip(margin * np.exp(max(0.2, 20 / stages) * too_often), _LEAST_MARGIN, forbidding)
        if cooling.interrupted():
            return search.best
    # Descend without overloads, from the last setups and then from the best.
    block.ceiling[:] = forbidding
    _stage(block, search, 6 * setups.size, 0.0, rng)
    search.trial.setups[:] = search.best > 0
    _stage(block, search, 6 * setups.size, 0.0, rng)
    return search.best


def _new_search(setups: Flags, guide: Floats) -> _Search:
    items, periods = setups.shape
    return _Search(
        kept=empty_flow(setups),
        trial=empty_flow(setups),
        tree=empty_tree(periods),
        patterns=np.zeros((2, periods), bool),
        guide=guide,
        guided=np.zeros(items),
        best=np.zeros(setups.shape),
        record=np.full(2, np.inf),
        overloaded=np.zeros(periods),
    )


@inner
def _guided_cost(block: Block, guide: Buffer, item: int, setups: FlagBuffer) -> float:
    """The item's least cost with these setups at the guide prices: infinite if some demand has no setup."""
    lowest, cost = np.inf, 0.0
    for period in range(len(setups)):
        lowest = min(lowest, block.unit_cost[item, period] + guide[period] if setups[period] else np.inf)
        cost += setups[period] * (
            block.setup_cost[item, period] + guide[period] * block.setup_time[item, period]
        )
        cost += lowest * block.demand[item, period] if block.demand[item, period] > 0 else 0.0
    return cost


@inner
def _shift(setups: FlagBuffer, source: int, target: int) -> tuple[int, int]:
    """Move a setup to a period without one, if there are such periods, and return them."""
    if not (0 <= source < len(setups) and 0 <= target < len(setups)) or setups[target]:
        return _NO_SHIFT
    setups[source], setups[target] = False, True
    return source, target


@inner
def _propose(setups: FlagBuffer, rng: np.random.Generator) -> tuple[int, int]:
    """Add, drop or shift a setup, and at times shift its neighbour to even out the lots. Returns the last shift."""
    period = int(rng.random() * len(setups))
    side = 1 if rng.random() < 0.5 else -1
    shifted = _NO_SHIFT
    if setups[period] and rng.random() < 0.5:
        follow = 1 if rng.random() < 0.5 else -1
        shifted = _shift(setups, period, period + follow * (1 if rng.random() < 0.8 else 2))
        period = period if shifted[1] < 0 else shifted[1]
    else:
        follow = -side if setups[period] else side
        setups[period] = not setups[period]
    if rng.random() < 0.35:
        neighbour = period + side
        while 0 <= neighbour < len(setups) and not setups[neighbour]:
            neighbour += side
        shifted = _shift(setups, neighbour, neighbour + follow)
    return shifted


@inner
def _partner(flow: Flow, item: int, source: int, target: int, rng: np.random.Generator) -> int:
    """Another item that could shift a setup the opposite way, or -1."""
    items = len(flow.setups)
    other = int(rng.random() * items)
    for _ in range(items):
        other = other + 1 if other + 1 < items else 0
        if other != item and flow.setups[other, target] and not flow.setups[other, source]:
            return other
    return -1


@inner
def _copy_setups(flow: Flow, item: int, setups: FlagBuffer) -> None:
    for period in range(len(setups)):
        setups[period] = flow.setups[item, period]


@inner
def _differ(flow: Flow, item: int, setups: FlagBuffer) -> bool:
    differences = 0
    for period in range(len(setups)):
        differences += setups[period] != flow.setups[item, period]
    return differences > 0


@inner
def _try_move(block: Block, search: _Search, temperature: float, rng: np.random.Generator) -> float:
    """Returns the change in cost, or infinity for a move that was not taken.

    A move also pays its cost at the guide prices. That keeps the setups near those of the LP relaxation while
    the loads are still free to change, and it rules out most moves before their flow is solved.
    """
    item, partner = int(rng.random() * len(search.guided)), -1
    own, other = search.patterns[0], search.patterns[1]
    _copy_setups(search.kept, item, own)
    source, target = _propose(own, rng)
    own_cost, partner_cost = _guided_cost(block, search.guide, item, own), 0.0
    detour = own_cost - search.guided[item]
    if detour == 0 and not _differ(search.kept, item, own):
        return np.inf
    if source >= 0 and rng.random() < 0.7:
        partner = _partner(search.kept, item, source, target, rng)
    if partner >= 0:
        _copy_setups(search.kept, partner, other)
        _shift(other, target, source)
        partner_cost = _guided_cost(block, search.guide, partner, other)
        detour += partner_cost - search.guided[partner]
    allowed = -temperature * math.log(1 - rng.random())
    if detour == np.inf or (temperature > 0 and detour > allowed + temperature):
        return np.inf
    allowed -= detour if temperature > 0 else TINY
    change = set_setups(block, search.trial, search.tree, item, own)
    if partner >= 0:
        change += set_setups(block, search.trial, search.tree, partner, other)
    if change <= allowed:
        change += balance(block, search.trial, search.tree, allowed - change)
    if not change <= allowed:
        copy_flow(search.kept, search.trial)
        return np.inf
    copy_flow(search.trial, search.kept)
    search.guided[item] = own_cost
    if partner >= 0:
        search.guided[partner] = partner_cost
    return change


@inner
def _keep_if_best(block: Block, search: _Search, cost: float) -> None:
    flow, overload = search.kept, 0.0
    for period in range(len(flow.excess)):
        if flow.excess[period] > TINY:
            overload += flow.excess[period]
            cost -= block.ceiling[period] * flow.excess[period]
    if overload < search.record[0] - TINY or (
        overload <= search.record[0] and cost < search.record[1] - TINY
    ):
        search.record[0], search.record[1] = overload, cost
        for item in range(len(flow.setups)):
            for period in range(len(flow.excess)):
                lot = flow.production[item, period]
                search.best[item, period] = lot if lot > TINY else 0.0


@inner
def _count_overloads(search: _Search, trials: int) -> None:
    for period in range(len(search.overloaded)):
        search.overloaded[period] += trials * (search.kept.excess[period] > TINY)


@kernel
def _stage(block: Block, search: _Search, trials: int, temperature: float, rng: np.random.Generator) -> None:
    """Some trials at one temperature and one set of ceilings."""
    cost = restart(block, search.trial, search.tree)
    copy_flow(search.trial, search.kept)
    _keep_if_best(block, search, cost)
    for item in range(len(search.guided)):
        search.guided[item] = _guided_cost(block, search.guide, item, search.kept.setups[item])
    search.overloaded[:] = 0
    for trial in range(trials):
        change = _try_move(block, search, temperature, rng)
        if change < np.inf:
            cost += change
            _keep_if_best(block, search, cost)
        if trial % 16 == 0:
            _count_overloads(search, 16)
