"""The cheapest quantities for given setups, kept up to date while the setups change.

Measured in units of time, they are a minimum-cost flow between periods: making more of an item in one period
and less in another moves load. A period may be overloaded at a price, its ceiling, so a flow always exists.

Invariant: at the periods' current prices every item has its cheapest quantities. `balance` moves load along
shortest paths until the prices are also right for the loads. On the way the priced cost is a lower bound that
only rises, so a change of setups can be given up as soon as it is known to be too dear.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer, Buffer2D, FlagBuffer, FlagBuffer2D, IntBuffer, inner

TINY = 1e-10
"""A block's times and prices are scaled to about 1, and less than this is rounding."""

# A search sheds load from an overloaded period, or draws load into one that has a price and idle time.
_SHED, _DRAW = 1.0, -1.0


class Block(NamedTuple):
    """A small instance with quantities in units of time, and holding costs folded into the unit costs."""

    demand: Buffer2D
    unit_cost: Buffer2D
    setup_cost: Buffer2D
    setup_time: Buffer2D
    capacity: Buffer
    ceiling: Buffer


class Flow(NamedTuple):
    """`changed` marks the items that `copy_flow` has yet to copy."""

    setups: FlagBuffer2D
    production: Buffer2D
    stock: Buffer2D
    excess: Buffer
    prices: Buffer
    changed: FlagBuffer


class Tree(NamedTuple):
    """Shortest paths over the periods. Each is reached from its `parent` by moving some of `item`."""

    distance: Buffer
    parent: IntBuffer
    item: IntBuffer
    settled: FlagBuffer


def empty_flow(setups: FlagBuffer2D) -> Flow:
    items, periods = shape = setups.shape
    return Flow(
        setups.copy(),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(periods),
        np.zeros(periods),
        np.ones(items, bool),
    )


def empty_tree(periods: int) -> Tree:
    return Tree(
        np.empty(periods), np.empty(periods, np.int64), np.empty(periods, np.int64), np.empty(periods, bool)
    )


@inner
def copy_flow(source: Flow, target: Flow) -> None:
    items, periods = source.setups.shape
    for item in range(items):
        if source.changed[item] or target.changed[item]:
            source.changed[item] = target.changed[item] = False
            for period in range(periods):
                target.setups[item, period] = source.setups[item, period]
                target.production[item, period] = source.production[item, period]
                target.stock[item, period] = source.stock[item, period]
    for period in range(periods):
        target.excess[period], target.prices[period] = source.excess[period], source.prices[period]


@inner
def set_setups(block: Block, flow: Flow, tree: Tree, item: int, setups: FlagBuffer) -> float:
    """Give an item these setups and its cheapest quantities. Returns the rise in priced cost. O(T).

    Where two setups tie, the stock between them stays as it was, so that few loads change.
    """
    flow.changed[item] = True
    cheapest_before, lowest, rise = tree.distance, np.inf, 0.0
    for period in range(len(setups)):
        cheapest_before[period] = lowest
        lowest = min(
            lowest, block.unit_cost[item, period] + flow.prices[period] if setups[period] else np.inf
        )
    needed = 0.0
    for period in range(len(setups) - 1, -1, -1):
        flow.stock[item, period] = needed
        needed += block.demand[item, period]
        rate, lot = block.unit_cost[item, period] + flow.prices[period], 0.0
        if setups[period] and rate <= cheapest_before[period] + TINY:
            tied = rate >= cheapest_before[period] - TINY
            lot = max(0.0, needed - flow.stock[item, period - 1]) if tied else needed
        needed -= lot
        opened, added = (
            int(setups[period]) - int(flow.setups[item, period]),
            lot - flow.production[item, period],
        )
        setup_time = opened * block.setup_time[item, period]
        rise += rate * added + opened * block.setup_cost[item, period] + flow.prices[period] * setup_time
        flow.excess[period] += added + setup_time
        flow.setups[item, period], flow.production[item, period] = setups[period], lot
    return rise if needed == 0 else np.inf


@inner
def _reach(block: Block, flow: Flow, tree: Tree, item: int, period: int, other: int, way: float) -> None:
    dearer = (
        block.unit_cost[item, other]
        + flow.prices[other]
        - block.unit_cost[item, period]
        - flow.prices[period]
    )
    distance = tree.distance[period] + max(0.0, way * dearer)
    if distance < tree.distance[other]:
        tree.distance[other], tree.parent[other], tree.item[other] = distance, period, item


@inner
def _reach_takers(block: Block, flow: Flow, tree: Tree, item: int, period: int) -> None:
    """The setups that could take over some of this lot. Those past another lot are reached through it."""
    for earlier in range(period - 1, -1, -1):
        if flow.setups[item, earlier]:
            _reach(block, flow, tree, item, period, earlier, _SHED)
            if flow.production[item, earlier] > TINY:
                break
    for later in range(period + 1, len(flow.prices)):
        if flow.stock[item, later - 1] <= TINY:
            break
        if flow.setups[item, later]:
            _reach(block, flow, tree, item, period, later, _SHED)
            if flow.production[item, later] > TINY:
                break


@inner
def _reach_givers(block: Block, flow: Flow, tree: Tree, item: int, period: int) -> None:
    """The nearest lots of which this setup could take over some."""
    for later in range(period + 1, len(flow.prices)):
        if flow.production[item, later] > TINY:
            _reach(block, flow, tree, item, period, later, _DRAW)
            break
    for earlier in range(period - 1, -1, -1):
        if flow.stock[item, earlier] <= TINY:
            break
        if flow.production[item, earlier] > TINY:
            _reach(block, flow, tree, item, period, earlier, _DRAW)
            break


@inner
def _search(
    block: Block, flow: Flow, tree: Tree, root: int, way: float, farthest: float
) -> tuple[int, float]:
    """Dijkstra's search for the nearest period that can absorb the root's imbalance, and its distance.

    That is one with the opposite imbalance, or whose price would reach its ceiling or 0. Past `farthest`, -1.
    """
    for period in range(len(flow.prices)):
        tree.distance[period], tree.settled[period] = np.inf, False
    tree.distance[root] = 0.0
    period, end, reach = root, root, np.inf
    while way * flow.excess[period] >= -TINY:
        tree.settled[period] = True
        leeway = block.ceiling[period] - flow.prices[period] if way == _SHED else flow.prices[period]
        if tree.distance[period] + leeway < reach:
            end, reach = period, tree.distance[period] + leeway
        if leeway <= 0:
            return end, reach
        for item in range(len(flow.setups)):
            if way == _SHED:
                if flow.production[item, period] > TINY:
                    _reach_takers(block, flow, tree, item, period)
            elif flow.setups[item, period]:
                _reach_givers(block, flow, tree, item, period)
        period, nearest = -1, reach
        for other in range(len(flow.prices)):
            distance = np.inf if tree.settled[other] else tree.distance[other]
            if distance < nearest:
                period, nearest = other, distance
        if nearest > farthest:
            return -1, np.inf
        if period < 0:
            return end, reach
    return period, tree.distance[period]


@inner
def _augment(flow: Flow, tree: Tree, root: int, end: int, way: float) -> None:
    """Move as much load as the path and its two ends allow."""
    load = way * flow.excess[root]
    if way * flow.excess[end] < -TINY:
        load = min(load, -way * flow.excess[end])
    period = end
    while period != root:
        parent, item = tree.parent[period], tree.item[period]
        source, target = (parent, period) if way == _SHED else (period, parent)
        load = min(load, flow.production[item, source])
        for between in range(source, target):
            load = min(load, flow.stock[item, between])
        period = parent
    period = end
    while period != root:
        parent, item = tree.parent[period], tree.item[period]
        source, target = (parent, period) if way == _SHED else (period, parent)
        flow.production[item, source] -= load
        flow.production[item, target] += load
        for between in range(source, target):
            flow.stock[item, between] -= load
        for between in range(target, source):
            flow.stock[item, between] += load
        flow.changed[item], period = True, parent
    flow.excess[root] -= way * load
    flow.excess[end] += way * load


@inner
def _most_unbalanced(block: Block, flow: Flow) -> tuple[int, float]:
    """An overloaded period below its ceiling, or else an idle one with a price, or else -1."""
    overloaded, most, idle, least = -1, TINY, -1, -TINY
    for period in range(len(flow.prices)):
        if flow.excess[period] > most and flow.prices[period] < block.ceiling[period] * (1 - TINY):
            overloaded, most = period, flow.excess[period]
        if flow.excess[period] < least and flow.prices[period] > TINY:
            idle, least = period, flow.excess[period]
    return (overloaded, _SHED) if overloaded >= 0 else (idle, _DRAW)


@inner
def balance(block: Block, flow: Flow, tree: Tree, allowed: float) -> float:
    """Make the flow optimal by successive shortest paths, and return the rise in priced cost.

    Returns infinity, and leaves the flow unfinished, once the rise is known to be more than `allowed`.
    """
    rise = 0.0
    # The limit is far above what any flow needs. It guards against a cycle that rounding keeps alive.
    for _ in range(100 + 20 * flow.setups.size):
        root, way = _most_unbalanced(block, flow)
        if root < 0:
            return rise
        end, reach = _search(block, flow, tree, root, way, (allowed - rise) / (way * flow.excess[root]))
        if end < 0:
            break
        for period in range(len(flow.prices)):
            if tree.settled[period]:
                change = way * (reach - tree.distance[period])
                flow.prices[period] += change
                rise += change * flow.excess[period]
        if rise > allowed:
            break
        _augment(flow, tree, root, end, way)
    return np.inf


@inner
def restart(block: Block, flow: Flow, tree: Tree) -> float:
    """Solve afresh from the present prices, as after a change of ceilings. Returns the cost with overloads."""
    items, periods = flow.setups.shape
    for period in range(periods):
        flow.prices[period] = min(max(flow.prices[period], 0.0), block.ceiling[period])
    for item in range(items):
        set_setups(block, flow, tree, item, flow.setups[item])
    for period in range(periods):
        flow.excess[period] = -block.capacity[period]
        for item in range(items):
            flow.excess[period] += (
                flow.production[item, period] + flow.setups[item, period] * block.setup_time[item, period]
            )
    balance(block, flow, tree, np.inf)
    cost = 0.0
    for period in range(periods):
        cost += block.ceiling[period] * max(flow.excess[period], 0.0)
        for item in range(items):
            cost += flow.production[item, period] * block.unit_cost[item, period]
            cost += flow.setups[item, period] * block.setup_cost[item, period]
    return cost
