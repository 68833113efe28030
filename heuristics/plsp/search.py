"""Kimms' backward depth-first search over setup states and production masks, without capacities.

A level of the tree is one machine in one period, from the last period to the first. A move names the item made
in the state at the period's end, and the item made in the state at its start; either may be none. A lot takes
all of the item's pending demand, by (23). A state in which nothing is made is left `loose`, to be settled by
the next move, so that schedules which differ only in when an idle machine is set up are met once.
"""

import numpy as np

from ...instances.problems.plsp.states import NO_ITEM
from ..kernels import Buffer2D, inner, kernel
from .pruning import cost_to_go, is_dominated, is_hopeless, recall, remember
from .shop import Shop, copy_table, used_in
from .tree import Guide, Memo, Path
from .unit_costs import UnitCosts


@inner
def _open_period(shop: Shop, guide: Guide, path: Path, period: int, stamp: int) -> None:
    """Fill in the period's pending demand and key, and mark the items that are yet to be made."""
    horizon, machines = path.spent.shape
    key = path.key[period]
    key[0] = stamp * len(shop.demand) + period
    for machine in range(machines):
        key[1 + machine] = 2 * path.state[period + 1, machine] + path.loose[period + 1, machine]
    position = 1 + machines
    for item in shop.order:
        pending = shop.demand[period, item] + used_in(shop, path.lots, item, period + shop.lead_time[item])
        if period + 1 < horizon:
            pending += path.pending[period + 1, item] - path.lots[period + 1, item]
        path.pending[period, item] = key[position] = pending
        needed = pending > 0 or guide.first_horizon[item] <= period
        for ahead in range(1, shop.lead_time[item]):
            key[position + ahead] = used_in(shop, path.lots, item, period + ahead)
            needed |= key[position + ahead] > 0
        for arc in range(shop.first_arc[item], shop.first_arc[item + 1]):
            needed |= path.needed[shop.parent[arc]]
        path.needed[item] = needed
        position += shop.lead_time[item]


@inner
def _priority(guide: Guide, path: Path, period: int, item: int) -> float:
    priority: float = guide.priority[period, item] * (path.pending[period, item] if guide.dynamic else 1.0)
    return priority


@inner
def _list_choices(shop: Shop, guide: Guide, path: Path, period: int, machine: int) -> None:
    """The machine's item set, by falling priority."""
    choices, count = path.choices[period, shop.first_member[machine] :], 0
    for position in range(shop.first_member[machine], shop.first_member[machine + 1]):
        item = shop.member[position]
        if path.pending[period, item] > 0 or not guide.rules.item_sets:
            place, priority = count, _priority(guide, path, period, item)
            while place and _priority(guide, path, period, choices[place - 1]) < priority:
                choices[place] = choices[place - 1]
                place -= 1
            choices[place] = item
            count += 1
    path.choice_count[period, machine] = count


@inner
def _next_move(shop: Shop, path: Path, period: int, machine: int) -> tuple[bool, int, int]:
    """Whether a move is left, and its items at the period's end and start. Making nothing comes last."""
    choices, count = path.choices[period, shop.first_member[machine] :], path.choice_count[period, machine]
    state, loose = path.state[period + 1, machine], path.loose[period + 1, machine]
    end_at, start_at = path.next_end[period, machine], path.next_start[period, machine]
    while end_at <= count:
        end = choices[end_at] if end_at < count else NO_ITEM
        if start_at > count or not (loose or end in (state, NO_ITEM)):
            end_at, start_at = end_at + 1, 0
            continue
        start = choices[start_at] if start_at < count else NO_ITEM
        start_at += 1
        # On a loose machine, a lot that is alone in its period is made in the state at the end.
        if start == NO_ITEM or (start != end if end != NO_ITEM else not loose and start != state):
            path.next_end[period, machine], path.next_start[period, machine] = end_at, start_at
            return True, end, start
    return False, NO_ITEM, NO_ITEM


@inner
def _make_move(
    shop: Shop, costs: UnitCosts, path: Path, period: int, machine: int, end: int, start: int
) -> float:
    """Enter the lots and the state at the period's start, and return the cost: (39), and (40) or (50)."""
    state, cost = path.state[period + 1, machine], 0.0
    for item in (end, start):
        if item not in (NO_ITEM, state):
            cost += shop.setup_cost[state] if state != NO_ITEM else 0.0
            state = item
    path.state[period, machine], path.loose[period, machine] = state, start == NO_ITEM
    if period == 0 and state not in (NO_ITEM, shop.initial_state[machine]):
        cost += shop.setup_cost[state] if start == NO_ITEM else np.inf
    for position in range(shop.first_member[machine], shop.first_member[machine + 1]):
        item = shop.member[position]
        pending, made = path.pending[period, item], item in (end, start)
        path.lots[period, item] = pending if made else 0.0
        if pending > 0:
            cost += pending * (costs.to_make[period, item] if made else costs.to_wait[period, item])
    return cost


@inner
def _enter_period(
    shop: Shop, guide: Guide, memo: Memo, path: Path, period: int, spent: float, upper: float
) -> float:
    """A bound on the node. Unless that prunes it, the period is made ready for branching."""
    _open_period(shop, guide, path, period, memo.stamp)
    bound = spent + cost_to_go(shop, guide, path, period)
    if guide.rules.memo and not is_hopeless(guide, bound, upper):
        bound = max(bound, spent + recall(memo, path, period))
    if not is_hopeless(guide, bound, upper):
        for machine in range(len(shop.initial_state)):
            _list_choices(shop, guide, path, period, machine)
    return bound


@inner
def _enter_level(path: Path, period: int, machine: int, spent: float) -> None:
    path.spent[period, machine], path.floor[period, machine] = spent, np.inf
    path.next_end[period, machine] = path.next_start[period, machine] = 0


@kernel
def explore(
    shop: Shop,
    costs: UnitCosts,
    guide: Guide,
    memo: Memo,
    path: Path,
    best: Buffer2D,
    upper: float,
    depth: int,
    budget: int,
) -> tuple[float, int, int]:
    """Go on from `depth` (0 at first) for at most `budget` moves. Returns the new upper, depth and moves made.

    `best` keeps the lots that cost `upper`. Every branch to the left of the path holds nothing cheaper, and the
    search is over when the depth is 0 again. Exponential in the horizon.
    """
    horizon, machines = path.spent.shape
    if depth == 0:
        if is_hopeless(guide, _enter_period(shop, guide, memo, path, horizon - 1, 0.0, upper), upper):
            return upper, 0, 0
        _enter_level(path, horizon - 1, 0, 0.0)
        depth = 1
    period, machine, moves = horizon - 1 - (depth - 1) // machines, (depth - 1) % machines, 0
    while period < horizon and moves < budget:
        found, end, start = _next_move(shop, path, period, machine)
        if not found:
            bound = path.floor[period, machine]
            if machine == 0 and guide.rules.memo:
                remember(memo, path, period)
            period, machine = (period, machine - 1) if machine else (period + 1, machines - 1)
            if period < horizon:
                path.floor[period, machine] = min(path.floor[period, machine], bound)
            continue
        if guide.rules.dominance and is_dominated(costs, path, period, machine, end):
            continue
        moves += 1
        spent = path.spent[period, machine] + _make_move(shop, costs, path, period, machine, end, start)
        bound, last = spent + guide.optimum[period] * guide.rules.horizons, machine + 1 == machines
        if last and period and not is_hopeless(guide, bound, upper):
            bound = max(bound, _enter_period(shop, guide, memo, path, period - 1, spent, upper))
        if last and period == 0 and spent < upper:
            upper = spent
            copy_table(path.lots, best)
        if (last and period == 0) or is_hopeless(guide, bound, upper):
            path.floor[period, machine] = min(path.floor[period, machine], bound)
        else:
            period, machine = (period - 1, 0) if last else (period, machine + 1)
            _enter_level(path, period, machine, spent)
    return upper, (horizon - 1 - period) * machines + machine + 1, moves
