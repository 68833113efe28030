"""The cheapest quantities for given setups, kept up to date while the setups change.

Measured in units of time, they are a minimum-cost flow between periods: making more of an item in one period
and less in another moves load. A period may be overloaded at a price, its ceiling, so a flow always exists.
Load can also leave for the outside, which has no price, as overtime or as demand that goes unmet.

Invariant: at the periods' current prices every item has its cheapest quantities. `balance` moves load along
shortest paths until the prices are also right for the loads. On the way the priced cost is a lower bound that
only rises, so a change of setups can be given up as soon as it is known to be too dear.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer, Buffer2D, FlagBuffer, IntBuffer, inner
from .lots import NO_ITEM
from .quantities import TINY, Block, Flow, set_setups, shortage_cost

# A search sheds load from an overloaded period, or draws load into one that has a price and idle time.
_SHED, _DRAW = 1.0, -1.0


class Tree(NamedTuple):
    """Shortest paths over the periods. Each is reached from its `parent` by moving some of `item`.

    The outside comes last. It is reached by overtime, or by the item's demand in the period that is `dropped`.
    """

    distance: Buffer
    parent: IntBuffer
    item: IntBuffer
    settled: FlagBuffer
    dropped: IntBuffer
    scratch: Buffer2D


def empty_tree(periods: int) -> Tree:
    return Tree(
        np.empty(periods + 1),
        np.empty(periods + 1, np.int64),
        np.empty(periods + 1, np.int64),
        np.empty(periods, bool),
        np.empty(1, np.int64),
        np.empty((2, periods)),
    )


@inner
def _reach(tree: Tree, period: int, other: int, item: int, length: float) -> bool:
    distance = tree.distance[period] + max(0.0, length)
    if distance < tree.distance[other]:
        tree.distance[other], tree.parent[other], tree.item[other] = distance, period, item
        return True
    return False


@inner
def _loss_room(block: Block, flow: Flow, item: int, period: int, way: float) -> float:
    unmet: float = flow.unmet[item, period]
    return block.losable[item, period] - unmet if way == _SHED else unmet


@inner
def _overtime_room(block: Block, flow: Flow, period: int, way: float) -> float:
    overtime: float = flow.overtime[period]
    return block.overtime[period] - overtime if way == _SHED else overtime


@inner
def _reach_loss(
    block: Block, flow: Flow, tree: Tree, item: int, period: int, other: int, way: float, offset: float
) -> None:
    length, outside = way * block.unmet_cost[item, other] + offset, len(flow.prices)
    if _loss_room(block, flow, item, other, way) > TINY and _reach(tree, period, outside, item, length):
        tree.dropped[0] = other


@inner
def _walk(block: Block, flow: Flow, tree: Tree, item: int, period: int, way: float, step: int) -> None:
    """To one side, the setups that could take over some of this lot, or the lot of which it could take some.

    Those past another lot are reached through it.
    """
    offset = -way * (block.unit_cost[item, period] + flow.prices[period])
    if block.shortages and step > 0:
        _reach_loss(block, flow, tree, item, period, period, way, offset)
    for other in range(period + step, len(flow.prices) if step > 0 else -1, step):
        between = min(other, other - step)
        if way * step > 0 and flow.stock[item, between] <= TINY:
            if not block.shortages or block.late_cost[item, between] == np.inf:
                break
            offset += block.late_cost[item, between]
        if block.shortages:
            if way * step < 0 and flow.stock[item, between] < -TINY:
                offset -= block.late_cost[item, between]
            _reach_loss(block, flow, tree, item, period, other, way, offset)
        if flow.setups[item, other]:
            made = flow.production[item, other] > TINY
            if made or way == _SHED:
                _reach(
                    tree,
                    period,
                    other,
                    item,
                    way * (block.unit_cost[item, other] + flow.prices[other]) + offset,
                )
            if made:
                break


@inner
def _reach_from(block: Block, flow: Flow, tree: Tree, period: int, way: float) -> None:
    if _overtime_room(block, flow, period, way) > TINY:
        _reach(
            tree, period, len(flow.prices), NO_ITEM, way * (block.overtime_cost[period] - flow.prices[period])
        )
    for item in range(len(flow.setups)):
        if way == _SHED:
            if flow.production[item, period] > TINY:
                _walk(block, flow, tree, item, period, _SHED, -1)
                _walk(block, flow, tree, item, period, _SHED, 1)
        elif flow.setups[item, period]:
            _walk(block, flow, tree, item, period, _DRAW, 1)
            _walk(block, flow, tree, item, period, _DRAW, -1)


@inner
def _search(
    block: Block, flow: Flow, tree: Tree, root: int, way: float, farthest: float
) -> tuple[int, float]:
    """Dijkstra's search for the nearest place that can absorb the root's imbalance, and its distance.

    That is the outside, or a period with the opposite imbalance, or one whose price would reach its ceiling or 0.
    Past `farthest`, -1.
    """
    outside = len(flow.prices)
    for period in range(outside):
        tree.distance[period], tree.settled[period] = np.inf, False
    tree.distance[root], tree.distance[outside] = 0.0, np.inf
    period, end, reach = root, root, np.inf
    while way * flow.excess[period] >= -TINY:
        tree.settled[period] = True
        leeway = block.ceiling[period] - flow.prices[period] if way == _SHED else flow.prices[period]
        if tree.distance[period] + leeway < reach:
            end, reach = period, tree.distance[period] + leeway
        if leeway <= 0:
            return end, reach
        _reach_from(block, flow, tree, period, way)
        if tree.distance[outside] < reach:
            end, reach = outside, tree.distance[outside]
        period, nearest = -1, reach
        for other in range(outside):
            distance = np.inf if tree.settled[other] else tree.distance[other]
            if distance < nearest:
                period, nearest = other, distance
        if nearest > farthest:
            return -1, np.inf
        if period < 0:
            return end, reach
    return period, tree.distance[period]


@inner
def _stock_room(flow: Flow, item: int, source: int, target: int, load: float) -> float:
    """How much of the load can be supplied in `target` in place of `source` before a stock or backlog is gone."""
    for between in range(min(source, target), max(source, target)):
        room = flow.stock[item, between] if source < target else -flow.stock[item, between]
        load = min(load, room) if room > TINY else load
    return load


@inner
def _augment(block: Block, flow: Flow, tree: Tree, root: int, end: int, way: float) -> None:
    """Move as much load as the path and its two ends allow."""
    load, outside = way * flow.excess[root], len(flow.prices)
    if end != outside and way * flow.excess[end] < -TINY:
        load = min(load, -way * flow.excess[end])
    node = end
    while node != root:
        parent, item = tree.parent[node], tree.item[node]
        if item == NO_ITEM:
            load = min(load, _overtime_room(block, flow, parent, way))
        else:
            period = tree.dropped[0] if node == outside else node
            source, target = (parent, period) if way == _SHED else (period, parent)
            if node == outside:
                load = min(load, _loss_room(block, flow, item, period, way))
            if node != outside or way == _SHED:
                load = min(load, flow.production[item, source])
            load = _stock_room(flow, item, source, target, load)
        node = parent
    node = end
    while node != root:
        parent, item = tree.parent[node], tree.item[node]
        if item == NO_ITEM:
            flow.overtime[parent] += way * load
        else:
            period = tree.dropped[0] if node == outside else node
            flow.production[item, parent] -= way * load
            (flow.unmet if node == outside else flow.production)[item, period] += way * load
            for between in range(min(parent, period), max(parent, period)):
                flow.stock[item, between] += way * (load if period < parent else -load)
            flow.changed[item] = True
        node = parent
    flow.excess[root] -= way * load
    if end != outside:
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
        _augment(block, flow, tree, root, end, way)
    return np.inf


@inner
def restart(block: Block, flow: Flow, tree: Tree) -> float:
    """Solve afresh from the present prices, as after a change of ceilings. Returns the cost with overloads."""
    items, periods = flow.setups.shape
    for period in range(periods):
        flow.prices[period] = min(max(flow.prices[period], 0.0), block.ceiling[period])
        if abs(flow.prices[period] - block.overtime_cost[period]) > TINY:
            flow.overtime[period] = block.overtime[period] * (
                flow.prices[period] > block.overtime_cost[period]
            )
    for item in range(items):
        set_setups(block, flow, item, flow.setups[item], tree.scratch)
    cost = 0.0
    for period in range(periods):
        flow.excess[period] = -block.capacity[period] - flow.overtime[period]
        for item in range(items):
            paid = flow.setups[item, period] and item != flow.spared[period]
            flow.excess[period] += flow.production[item, period] + paid * block.setup_time[item, period]
            cost += paid * block.setup_cost[item, period]
    balance(block, flow, tree, np.inf)
    for period in range(periods):
        cost += block.ceiling[period] * max(flow.excess[period], 0.0)
        cost += block.overtime_cost[period] * flow.overtime[period]
        for item in range(items):
            cost += flow.production[item, period] * block.unit_cost[item, period]
    for item in range(items):
        cost += shortage_cost(block, flow, item)
    return cost
