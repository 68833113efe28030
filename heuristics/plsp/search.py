"""Kimms' backward depth-first search over setup states and production masks, without capacities.

A level of the tree is one machine in one period, from the last period to the first. A move names the item made
in the state at the period's end, and the item made in the state at its start; either may be none. A lot takes
all of the item's pending demand, by (23). A state in which nothing is made is left `loose`, to be settled by
the next move, so that schedules which differ only in when an idle machine is set up are met once.
"""

from typing import NamedTuple

import numpy as np

from ...instances.plsp_states import NO_ITEM
from ..kernels import Buffer, Buffer2D, FlagBuffer, FlagBuffer2D, IntBuffer, IntBuffer2D, inner, kernel
from .shop import Shop, copy_table, used_in
from .unit_costs import UnitCosts

PRIORITIES = ("index", "setup-cost", "capacity", "dynamic")

# A branch that could gain only this share is a tie, told apart by rounding alone.
_TIE = 1e-12
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


class Rules(NamedTuple):
    """The ways to prune. Each may be switched off, and the optimum stays the same."""

    item_sets: bool = True  # (31), (32): set up only for items with pending demand
    counting: bool = True  # (35), (36): no more setups than periods
    depth: bool = True  # (37), (38): leave time for the components
    costs: bool = True  # (42)
    horizons: bool = True  # the optima of shorter horizons, in (42)
    setups: bool = True  # the setups that are still to come, in (42)
    dominance: bool = True  # never put off a lot that is cheapest now
    memo: bool = True  # remember bounds on what is left


class Guide(NamedTuple):
    """`optimum[h]` is the least cost of the first h periods alone, in extras and setups.

    An item is needed in the horizons from `first_horizon` on. `priority` is period × item, and is multiplied by
    the pending demand if it is `dynamic`.
    """

    rules: Rules
    optimum: Buffer
    first_horizon: IntBuffer
    priority: Buffer2D
    dynamic: bool


class Path(NamedTuple):
    """The moves from the root to the current node. Tables have a row for each period.

    Row t + 1 of `state` and `loose` holds at the end of period t. `spent` is the cost above a level, and `floor`
    the least bound among its finished branches. A row of `key` sums up what is left from that period back.
    """

    lots: Buffer2D
    pending: Buffer2D
    state: IntBuffer2D
    loose: FlagBuffer2D
    choices: IntBuffer2D
    choice_count: IntBuffer2D
    next_end: IntBuffer2D
    next_start: IntBuffer2D
    spent: Buffer2D
    floor: Buffer2D
    key: Buffer2D
    slot: IntBuffer
    needed: FlagBuffer


class Memo(NamedTuple):
    """A row holds a key, and last a bound on the cost to go. Rows with another `stamp` are out of date."""

    rows: Buffer2D
    stamp: int


def new_path(shop: Shop, horizon: int) -> Path:
    items, machines = len(shop.order), len(shop.initial_state)
    return Path(
        lots=np.zeros((horizon, items)),
        pending=np.zeros((horizon, items)),
        state=np.full((horizon + 1, machines), NO_ITEM),
        loose=np.ones((horizon + 1, machines), dtype=bool),
        choices=np.zeros((horizon, items), dtype=np.int64),
        choice_count=np.zeros((horizon, machines), dtype=np.int64),
        next_end=np.zeros((horizon, machines), dtype=np.int64),
        next_start=np.zeros((horizon, machines), dtype=np.int64),
        spent=np.zeros((horizon, machines)),
        floor=np.zeros((horizon, machines)),
        key=np.zeros((horizon, key_length(shop))),
        slot=np.zeros(horizon, dtype=np.int64),
        needed=np.zeros(items, dtype=bool),
    )


def key_length(shop: Shop) -> int:
    return 1 + len(shop.initial_state) + int(shop.lead_time.sum())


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
def _cost_to_go(shop: Shop, guide: Guide, path: Path, period: int) -> float:
    """A bound on the periods up to this one, and on the setups of the open runs. O(items).

    Taking away all demand but that of a shorter horizon leaves a schedule for that horizon, which has no use
    for the setups of other items.
    """
    rules = guide.rules
    shorter = min(period + 1, len(path.lots) - 1) if rules.horizons else 0
    all_setups = other_setups = 0.0
    for machine, initial in enumerate(shop.initial_state):
        state, count = path.state[period + 1, machine], 0
        for position in range(shop.first_member[machine], shop.first_member[machine + 1]):
            item = shop.member[position]
            if item != initial and (path.needed[item] or item == state):
                count += path.needed[item] or not path.loose[period + 1, machine]
                all_setups += shop.setup_cost[item]
                other_setups += shop.setup_cost[item] * (guide.first_horizon[item] > shorter)
        if rules.counting and count > period + 1:
            return np.inf
    bound: float = guide.optimum[shorter]
    return max(bound + other_setups, all_setups) if rules.setups else bound


@inner
def _recall(memo: Memo, path: Path, period: int) -> float:
    """The remembered bound on the cost to go, or 0. Keys are compared in full."""
    key, code = path.key[period], np.uint64(0)
    for position in range(len(key)):
        code = (code ^ np.float64(key[position]).view(np.uint64)) * _HASH_FACTOR
        code ^= code >> np.uint64(32)
    slot = path.slot[period] = np.int64(code & np.uint64(len(memo.rows) - 1))
    for position in range(len(key)):
        if memo.rows[slot, position] != key[position]:
            return 0.0
    bound: float = memo.rows[slot, -1]
    return bound


@inner
def _remember(memo: Memo, path: Path, period: int) -> None:
    row = memo.rows[path.slot[period]]
    for position in range(len(row) - 1):
        row[position] = path.key[period, position]
    row[-1] = path.floor[period, 0] - path.spent[period, 0]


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
def _is_dominated(costs: UnitCosts, path: Path, period: int, machine: int, end: int) -> bool:
    """Whether the move puts off a lot that the machine is set up for, and that is cheapest now."""
    state = path.state[period + 1, machine]
    if end != NO_ITEM or state == NO_ITEM:
        return False
    return bool(path.pending[period, state] > 0 and costs.late_is_best[period, state])


@inner
def _is_hopeless(guide: Guide, bound: float, upper: float) -> bool:
    return bound >= (upper * (1 - _TIE) if guide.rules.costs else np.inf)


@inner
def _enter_period(
    shop: Shop, guide: Guide, memo: Memo, path: Path, period: int, spent: float, upper: float
) -> float:
    """A bound on the node. Unless that prunes it, the period is made ready for branching."""
    _open_period(shop, guide, path, period, memo.stamp)
    bound = spent + _cost_to_go(shop, guide, path, period)
    if guide.rules.memo and not _is_hopeless(guide, bound, upper):
        bound = max(bound, spent + _recall(memo, path, period))
    if not _is_hopeless(guide, bound, upper):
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
        if _is_hopeless(guide, _enter_period(shop, guide, memo, path, horizon - 1, 0.0, upper), upper):
            return upper, 0, 0
        _enter_level(path, horizon - 1, 0, 0.0)
        depth = 1
    period, machine, moves = horizon - 1 - (depth - 1) // machines, (depth - 1) % machines, 0
    while period < horizon and moves < budget:
        found, end, start = _next_move(shop, path, period, machine)
        if not found:
            bound = path.floor[period, machine]
            if machine == 0 and guide.rules.memo:
                _remember(memo, path, period)
            period, machine = (period, machine - 1) if machine else (period + 1, machines - 1)
            if period < horizon:
                path.floor[period, machine] = min(path.floor[period, machine], bound)
            continue
        if guide.rules.dominance and _is_dominated(costs, path, period, machine, end):
            continue
        moves += 1
        spent = path.spent[period, machine] + _make_move(shop, costs, path, period, machine, end, start)
        bound, last = spent + guide.optimum[period] * guide.rules.horizons, machine + 1 == machines
        if last and period and not _is_hopeless(guide, bound, upper):
            bound = max(bound, _enter_period(shop, guide, memo, path, period - 1, spent, upper))
        if last and period == 0 and spent < upper:
            upper = spent
            copy_table(path.lots, best)
        if (last and period == 0) or _is_hopeless(guide, bound, upper):
            path.floor[period, machine] = min(path.floor[period, machine], bound)
        else:
            period, machine = (period - 1, 0) if last else (period, machine + 1)
            _enter_level(path, period, machine, spent)
    return upper, (horizon - 1 - period) * machines + machine + 1, moves
