"""Simulated annealing over the setups of a block, with the exact cost of every pattern from its flow."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances.core.arrays import Floats
from ..kernels import Buffer, Buffer2D, IntBuffer, inner, kernel
from .flow import Tree, balance, empty_tree, restart
from .links import Pattern, relink, savings, spared_item, take_link
from .lots import NO_ITEM
from .moves import change_setups, shift_partner
from .quantities import TINY, Block, Flow, copy_flow, empty_flow, least_cost, set_setups, spare

# Temperatures and prices are in a block's own units, in which an average setup costs 1.
_COLD = 0.05
_FIRST_MARGIN, _LEAST_MARGIN = 0.1, 0.01
_OVERLOADED_PERIODS = 0.8  # the number that the margins aim at
_STAGE_TRIALS = 2000
_LINK_MOVES = 0.3  # their share of all moves, under carry-over


class Cooling(NamedTuple):
    """A run of `sweeps` trials for each cell, from the temperature `heat`, unless it is `interrupted`."""

    sweeps: int
    heat: float
    rng: np.random.Generator
    interrupted: Callable[[], bool]


class Found(NamedTuple):
    """A block's plan. `record` is its overload and its cost."""

    production: Buffer2D
    unmet: Buffer2D
    links: IntBuffer
    record: Buffer


class _Search(NamedTuple):
    """`kept` is the accepted flow, with its `links`. A move changes the `proposal`, and is tried on `trial`.

    `guide` holds the Lagrangean prices, and `guided` each item's cost at them, and last what the links save.
    `best` has the least overload and then the least cost so far. `overloaded` counts the trials that each period
    spent overloaded.
    """

    kept: Flow
    links: IntBuffer
    proposal: Pattern
    trial: Flow
    tree: Tree
    guide: Buffer
    guided: Buffer
    best: Found
    overloaded: Buffer


def pattern_of(production: Floats, links: IntBuffer) -> Pattern:
    """The setups that lots and links need."""
    holders = np.arange(len(production))[:, None] == links
    return Pattern((production > 0) | holders[:, :-1] | holders[:, 1:], links.copy())


def anneal(block: Block, start: Pattern, guide: Floats, cooling: Cooling) -> Found:
    """The plan of least overload, and then of least cost, that the search meets.

    It starts with the best quantities for the given setups. It then lets periods be overloaded at a margin
    above their `guide` prices, which grows where that happens too often and shrinks elsewhere.
    """
    periods, cells, rng = len(guide), start.setups.size, cooling.rng
    search = _new_search(start, guide)
    forbidding = 1e3 * (1 + guide.max() + block.unit_cost.max()) + 2 * _dearest_way_out(block)
    block.ceiling[:] = forbidding
    _stage(block, search, 0, 0.0, rng)
    stages = max(cooling.sweeps * cells // _STAGE_TRIALS, 10)
    trials = math.ceil(cooling.sweeps * cells / stages)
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
    _stage(block, search, 6 * cells, 0.0, rng)
    search.proposal.setups[:], search.proposal.links[:] = pattern_of(
        search.best.production, search.best.links
    )
    _stage(block, search, 6 * cells, 0.0, rng)
    return search.best


def _dearest_way_out(block: Block) -> float:
    rates = block.overtime_cost, block.late_cost, block.unmet_cost
    return sum(float(each.max(where=each < np.inf, initial=0.0)) for each in rates)


def _new_search(start: Pattern, guide: Floats) -> _Search:
    items, periods = shape = start.setups.shape
    return _Search(
        kept=empty_flow(start.setups),
        links=start.links.copy(),
        proposal=start,
        trial=empty_flow(start.setups),
        tree=empty_tree(periods),
        guide=guide,
        guided=np.zeros(items + 1),
        best=Found(np.zeros(shape), np.zeros(shape), start.links.copy(), np.full(2, np.inf)),
        overloaded=np.zeros(periods),
    )


@inner
def _guided_cost(block: Block, search: _Search, item: int) -> float:
    return least_cost(block, search.guide, item, search.proposal.setups[item], search.tree.distance)


@inner
def _propose(block: Block, search: _Search, rng: np.random.Generator) -> tuple[int, int, bool]:
    """Change the proposal. Returns the one or two items that it concerns, and whether it is worth a look."""
    proposal, kept = search.proposal, search.kept.setups
    item, taken = int(rng.random() * len(kept)), -1
    if block.carry_over and rng.random() < _LINK_MOVES:
        taken = 1 + int(rng.random() * (len(search.guide) - 1))
        if block.fixed[taken] or proposal.links[taken] == item:
            return item, NO_ITEM, False
        partner = take_link(block, proposal, search.guide, item, taken, rng)
    else:
        source, target = change_setups(proposal.setups[item], rng)
        differences = 0
        for period in range(len(search.guide)):
            differences += proposal.setups[item, period] != kept[item, period]
        if not differences:
            return item, NO_ITEM, False
        partner = shift_partner(proposal.setups, item, source, target, rng)
    if block.carry_over:
        for each in (item, partner):
            if each != NO_ITEM and not relink(block, proposal, search.guide, each, kept[each], taken):
                return item, partner, False
    return item, partner, True


@inner
def _withdraw(block: Block, search: _Search, item: int, partner: int) -> None:
    for period in range(len(search.guide)):
        search.proposal.setups[item, period] = search.kept.setups[item, period]
    for period in range(len(search.guide) * (partner != NO_ITEM)):
        search.proposal.setups[partner, period] = search.kept.setups[partner, period]
    for period in range(len(search.guide) * block.carry_over):
        search.proposal.links[period] = search.links[period]


@inner
def _spare_setups(block: Block, search: _Search) -> float:
    rise = 0.0
    for period in range(len(search.guide) * block.carry_over):
        rise += spare(block, search.trial, period, spared_item(block, search.proposal, period))
    return rise


@inner
def _try_move(
    block: Block, search: _Search, item: int, partner: int, temperature: float, rng: np.random.Generator
) -> float:
    """Returns the change in cost, or infinity for a move that was not taken.

    A move also pays its cost at the guide prices. That keeps the setups near those of the LP relaxation while
    the loads are still free to change, and it rules out most moves before their flow is solved.
    """
    own_cost, partner_cost, saved = _guided_cost(block, search, item), 0.0, 0.0
    detour = own_cost - search.guided[item]
    if partner != NO_ITEM:
        partner_cost = _guided_cost(block, search, partner)
        detour += partner_cost - search.guided[partner]
    if block.carry_over:
        saved = savings(block, search.proposal, search.guide)
        detour -= saved - search.guided[-1]
    chance = 1 - rng.random()
    # As -log(chance) < 1 ÷ chance - 1, most moves are turned down without the logarithm.
    if detour == np.inf or (temperature > 0 and detour * chance > temperature):
        return np.inf
    allowed = -temperature * math.log(chance)
    if temperature > 0 and detour > allowed + temperature:
        return np.inf
    allowed -= detour if temperature > 0 else TINY
    change = 0.0
    for each in (item, partner):
        if each != NO_ITEM:
            change += set_setups(block, search.trial, each, search.proposal.setups[each], search.tree.scratch)
    change += _spare_setups(block, search)
    if change <= allowed:
        change += balance(block, search.trial, search.tree, allowed - change)
    if not change <= allowed:
        copy_flow(block, search.kept, search.trial)
        return np.inf
    _keep_trial(block, search)
    search.guided[item], search.guided[-1] = own_cost, saved
    if partner != NO_ITEM:
        search.guided[partner] = partner_cost
    return change


@inner
def _keep_trial(block: Block, search: _Search) -> None:
    copy_flow(block, search.trial, search.kept)
    for period in range(len(search.guide) * block.carry_over):
        search.links[period] = search.proposal.links[period]


@inner
def _keep_if_best(block: Block, search: _Search, cost: float) -> None:
    flow, best, overload = search.kept, search.best, 0.0
    for period in range(len(flow.excess)):
        if flow.excess[period] > TINY:
            overload += flow.excess[period]
            cost -= block.ceiling[period] * flow.excess[period]
    if overload < best.record[0] - TINY or (overload <= best.record[0] and cost < best.record[1] - TINY):
        best.record[0], best.record[1] = overload, cost
        for period in range(len(flow.excess)):
            best.links[period] = search.links[period]
            for item in range(len(flow.setups)):
                lot, unmet = flow.production[item, period], flow.unmet[item, period]
                best.production[item, period] = lot if lot > TINY else 0.0
                best.unmet[item, period] = unmet if unmet > TINY else 0.0


@inner
def _count_overloads(search: _Search, trials: int) -> None:
    for period in range(len(search.overloaded)):
        search.overloaded[period] += trials * (search.kept.excess[period] > TINY)


@inner
def _start_from_proposal(block: Block, search: _Search) -> float:
    for item in range(len(search.trial.setups)):
        search.guided[item] = _guided_cost(block, search, item)
        for period in range(len(search.guide)):
            search.trial.setups[item, period] = search.proposal.setups[item, period]
    if block.carry_over:
        search.guided[-1] = savings(block, search.proposal, search.guide)
        _spare_setups(block, search)
    cost = restart(block, search.trial, search.tree)
    _keep_trial(block, search)
    return cost


@kernel
def _stage(block: Block, search: _Search, trials: int, temperature: float, rng: np.random.Generator) -> None:
    """Some trials at one temperature and one set of ceilings."""
    cost = _start_from_proposal(block, search)
    _keep_if_best(block, search, cost)
    search.overloaded[:] = 0
    for trial in range(trials):
        item, partner, sound = _propose(block, search, rng)
        change = _try_move(block, search, item, partner, temperature, rng) if sound else np.inf
        if change < np.inf:
            cost += change
            _keep_if_best(block, search, cost)
        else:
            _withdraw(block, search, item, partner)
        if trial % 16 == 0:
            _count_overloads(search, 16)
