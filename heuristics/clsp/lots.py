"""An instance and a plan in the form that the kernels work on, and the one move that changes a plan."""

from typing import NamedTuple

import numpy as np

from ...instances.core.arrays import Floats, Integers
from ..kernels import Buffer, Buffer2D, IntBuffer, IntVector, Matrix, Vector, inner, kernel, record

CRUMB = 1e-12
"""This share of a lot is rounding, and never worth a setup."""

NO_ITEM = -1


@record
class Data(NamedTuple):
    """The instance's own arrays where no rule changes them, so that broadcast views stay views.

    Demand is net, and is due in the period in which it must be made. Up to `losable` of it may go unmet, and an
    infinite cost forbids. An excess of up to `leeway`, a small part of what the checker allows, is not worth a
    move, and up to `overtime` more can be bought. A period is `crowded` with the setups of items outside.
    """

    demand: Matrix
    setup_cost: Matrix
    holding_cost: Matrix
    unit_cost: Matrix
    unit_time: Matrix
    setup_time: Matrix
    backlog_cost: Matrix
    losable: Matrix
    unmet_cost: Matrix
    capacity: Vector
    leeway: Vector
    overtime: Vector
    overtime_cost: Vector
    crowded: IntVector
    stock_cost: float
    may_wait: bool
    may_lose: bool
    may_overrun: bool
    carry_over: bool


class Lots(NamedTuple):
    """A plan that serves all demand but what is `unmet`, with its net stock and each period's load minus capacity.

    `links` names the item whose setup is carried into each period, and out of the last. Only `recount` and the
    blocks heed them: all else works on lots that have none.
    """

    production: Buffer2D
    stock: Buffer2D
    excess: Buffer
    unmet: Buffer2D
    links: IntBuffer


def lots_around(production: Floats, unmet: Floats | None = None, links: Integers | None = None) -> Lots:
    """Lots that share these arrays. Stock and excess are yet to be derived, by `recount`."""
    periods = production.shape[1]
    return Lots(
        production,
        np.empty(production.shape),
        np.empty(periods),
        np.empty((0, periods)) if unmet is None else unmet,
        np.full(periods + 1, NO_ITEM) if links is None else links,
    )


def no_losses(data: Data) -> Floats:
    """The `unmet` of lots that serve everything. It has no rows where no demand may go unmet."""
    return np.zeros((len(data.demand) * data.may_lose, len(data.capacity)))


def overload(data: Data, lots: Lots) -> float:
    beyond = lots.excess - data.overtime
    return float(beyond[beyond > data.leeway].sum())


@inner
def has_rules(data: Data) -> bool:
    return data.may_wait or data.may_lose or data.may_overrun or data.carry_over


@inner
def without_rules(data: Data) -> Data:
    """Code that is inlined with these constants loses its branches, so rules cost nothing where there are none.

    Only `inner` steps may call this: a kernel would release references that were never counted.
    """
    return Data(*data[:-4], False, False, False, False)


@inner
def time_of(data: Data, item: int, period: int, lot: float) -> float:
    """The capacity that a lot takes."""
    return data.setup_time[item, period] + data.unit_time[item, period] * lot if lot > 0 else 0.0


@inner
def excess_quantity(data: Data, lots: Lots, item: int, period: int) -> float:
    """The quantity whose time is the period's excess."""
    time = data.unit_time[item, period]
    return lots.excess[period] / time if time > 0 else np.inf


@inner
def served(data: Data, lots: Lots, item: int, period: int) -> float:
    demand: float = data.demand[item, period]
    return demand - lots.unmet[item, period] if data.may_lose else demand


@inner
def cost_of_stock(data: Data, item: int, period: int, stock: float) -> float:
    rate = (
        data.holding_cost[item, period]
        if stock >= 0 or not data.may_wait
        else -data.backlog_cost[item, period]
    )
    return float(rate * stock)


@inner
def cost_of_unmet(data: Data, lots: Lots, item: int, period: int) -> float:
    unmet = lots.unmet[item, period] if data.may_lose else 0.0
    return float(data.unmet_cost[item, period] * unmet) if unmet > 0 else 0.0


@inner
def cost_of_excess(data: Data, period: int, excess: float) -> float:
    """What overtime costs. An overload beyond it has no price."""
    if not data.may_overrun or excess <= data.leeway[period]:
        return 0.0
    return float(data.overtime_cost[period] * min(excess, data.overtime[period]))


@inner
def may_wait(data: Data, item: int, period: int) -> bool:
    return bool(data.may_wait and period >= 0 and data.backlog_cost[item, period] < np.inf)


@inner
def set_lot(data: Data, lots: Lots, item: int, period: int, lot: float) -> None:
    """Change one lot and its period's excess. The stock is left to the caller."""
    before = time_of(data, item, period, lots.production[item, period])
    lots.excess[period] += time_of(data, item, period, lot) - before
    lots.production[item, period] = lot


@inner
def restock(data: Data, lots: Lots, item: int) -> float:
    """Derive an item's stock from its lots, and return its cost.

    Going backward adds up each lot's demands in the order that made the lot, so empty stock is exactly 0.
    """
    stock = cost = crumb = 0.0
    for period in range(len(lots.excess) - 1, -1, -1):
        lots.stock[item, period] = stock
        cost += cost_of_stock(data, item, period, stock)
        if data.may_lose:
            cost += cost_of_unmet(data, lots, item, period)
        stock += served(data, lots, item, period)
        lot = lots.production[item, period]
        if lot > 0:
            cost += data.setup_cost[item, period] + data.unit_cost[item, period] * lot
            stock, crumb = stock - lot, CRUMB * max(stock, lot)
        gone = (lot > 0 or data.may_wait) and stock <= crumb
        if gone and (stock >= -crumb or not may_wait(data, item, period - 1)):
            stock = crumb = 0.0
    return cost


@inner
def _restock_quickly(data: Data, lots: Lots, item: int) -> float:
    return restock(data, lots, item) if has_rules(data) else restock(without_rules(data), lots, item)


@kernel
def restock_items(data: Data, lots: Lots, items: IntVector) -> None:
    for item in items:
        restock(data, lots, item)


@inner
def is_alone(data: Data, lots: Lots, item: int, period: int) -> bool:
    """Whether nothing else is made in the period, so that the item's setup can last through it."""
    others = data.crowded[period]
    for other in range(len(lots.production)):
        others += other != item and lots.production[other, period] > 0
    return bool(others == 0)


@inner
def _book_links(data: Data, lots: Lots, period: int) -> float:
    """Spare the setup that is carried in, charge the one that is carried out, and return the change in cost."""
    first, last, change = lots.links[period], lots.links[period + 1], 0.0
    if first >= 0 and lots.production[first, period] > 0:
        change -= data.setup_cost[first, period]
        lots.excess[period] -= data.setup_time[first, period]
    if last >= 0 and (
        not is_alone(data, lots, last, period) if last == first else lots.production[last, period] <= 0
    ):
        change += data.setup_cost[last, period]
        lots.excess[period] += data.setup_time[last, period]
    return change


@kernel
def recount(data: Data, lots: Lots) -> float:
    """Derive stock and excess from the decisions, and return the plan's cost. O(JT)."""
    items, periods = lots.production.shape
    for period in range(periods):
        lots.excess[period] = -data.capacity[period]
    cost = data.stock_cost
    for item in range(items):
        cost += _restock_quickly(data, lots, item)
        for period in range(periods):
            lots.excess[period] += time_of(data, item, period, lots.production[item, period])
    for period in range(periods):
        cost += _book_links(data, lots, period)
        cost += cost_of_excess(data, period, lots.excess[period])
    return cost


@inner
def movable(data: Data, lots: Lots, item: int, source: int, target: int) -> float:
    """The most that can move between two periods: a whole lot backward, but forward only what no demand needs."""
    lot: float = lots.production[item, source]
    quantity = lot
    for period in range(source, target):
        if not may_wait(data, item, period):
            quantity = min(quantity, lots.stock[item, period])
    if quantity <= CRUMB * lot:
        return 0.0
    return lot if quantity >= (1 - CRUMB) * lot else quantity


@inner
def _stock_after(data: Data, lots: Lots, item: int, period: int, change: float) -> float:
    stock: float = lots.stock[item, period] + change
    crumb = CRUMB * abs(change)
    return stock if stock > crumb or (stock < -crumb and may_wait(data, item, period)) else 0.0


@inner
def shift_cost(data: Data, lots: Lots, item: int, source: int, target: int, quantity: float) -> float:
    """What `shift` would add to the plan's cost."""
    cost: float = -data.unit_cost[item, source] * quantity
    for period in range(min(source, target), max(source, target)):
        after = _stock_after(data, lots, item, period, quantity if target < source else -quantity)
        before = cost_of_stock(data, item, period, lots.stock[item, period])
        cost += cost_of_stock(data, item, period, after) - before
    return cost - (data.setup_cost[item, source] if quantity >= lots.production[item, source] else 0.0)


@inner
def shift(data: Data, lots: Lots, item: int, source: int, target: int, quantity: float) -> float:
    """Take a `movable` quantity off the lot in `source`, for the caller to supply in `target`, and return it."""
    lot = lots.production[item, source]
    if quantity >= (1 - CRUMB) * lot:
        quantity = lot
    set_lot(data, lots, item, source, lot - quantity)
    change = quantity if target < source else -quantity
    for period in range(min(source, target), max(source, target)):
        lots.stock[item, period] = _stock_after(data, lots, item, period, change)
    return quantity


@inner
def move_cost(data: Data, lots: Lots, item: int, source: int, target: int, quantity: float) -> float:
    """What `move` would add to the plan's cost."""
    added = data.setup_cost[item, target] if lots.production[item, target] == 0 else 0.0
    added += data.unit_cost[item, target] * quantity
    return float(shift_cost(data, lots, item, source, target, quantity) + added)


@inner
def move(data: Data, lots: Lots, item: int, source: int, target: int, quantity: float) -> None:
    """Make a `movable` quantity in `target` in place of `source`."""
    quantity = shift(data, lots, item, source, target, quantity)
    set_lot(data, lots, item, target, lots.production[item, target] + quantity)
