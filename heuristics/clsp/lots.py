"""An instance and a plan in the form that the kernels work on, and the one move that changes a plan."""

from typing import NamedTuple

import numpy as np

from ...instances import ClspInstance, Plan, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, weighted_sum
from ..kernels import Buffer, Buffer2D, IntVector, Matrix, Vector, inner, kernel, record

CRUMB = 1e-12
"""This share of a lot is rounding, and never worth a setup."""


@record
class Data(NamedTuple):
    """The instance's own arrays, so that broadcast views stay views. Demand is net of initial stock.

    An excess of up to `leeway`, a small part of what the checker allows, is not worth a move.
    """

    demand: Matrix
    setup_cost: Matrix
    holding_cost: Matrix
    unit_cost: Matrix
    unit_time: Matrix
    setup_time: Matrix
    capacity: Vector
    leeway: Vector
    stock_cost: float


class Lots(NamedTuple):
    """A plan that meets all demand, with its stock and each period's load minus capacity."""

    production: Buffer2D
    stock: Buffer2D
    excess: Buffer


def data_of(instance: ClspInstance) -> Data:
    return Data(
        instance.net_demand,
        instance.setup_cost,
        instance.holding_cost,
        instance.unit_cost,
        instance.unit_time,
        instance.setup_time,
        instance.capacity,
        tolerances.allowance(instance.capacity) / 100,
        _initial_stock_cost(instance),
    )


def _initial_stock_cost(instance: ClspInstance) -> float:
    """What every plan pays for holding the initial stock until it is used."""
    if not instance.initial_inventory.any():
        return 0.0
    left = instance.initial_inventory[:, None] - np.cumsum(instance.demand, axis=1)
    return weighted_sum(instance.holding_cost, np.maximum(left, 0, out=left))


def lots_around(production: Floats) -> Lots:
    """Lots that share this array. Stock and excess are yet to be derived, by `recount`."""
    return Lots(production, np.empty(production.shape), np.empty(production.shape[1]))


def overload(data: Data, lots: Lots) -> float:
    return float(lots.excess[lots.excess > data.leeway].sum())


@inner
def time_of(data: Data, item: int, period: int, lot: float) -> float:
    """The capacity that a lot takes."""
    return data.setup_time[item, period] + data.unit_time[item, period] * lot if lot > 0 else 0.0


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
    stock = cost = 0.0
    for period in range(len(lots.excess) - 1, -1, -1):
        lots.stock[item, period] = stock
        cost += data.holding_cost[item, period] * stock
        stock += data.demand[item, period]
        lot = lots.production[item, period]
        if lot > 0:
            cost += data.setup_cost[item, period] + data.unit_cost[item, period] * lot
            stock = stock - lot if stock - lot > CRUMB * stock else 0.0
    return cost


@kernel
def restock_items(data: Data, lots: Lots, items: IntVector) -> None:
    for item in items:
        restock(data, lots, item)


@kernel
def recount(data: Data, lots: Lots) -> float:
    """Derive stock and excess from the production, and return the plan's cost. O(JT)."""
    items, periods = lots.production.shape
    for period in range(periods):
        lots.excess[period] = -data.capacity[period]
    cost = data.stock_cost
    for item in range(items):
        cost += restock(data, lots, item)
        for period in range(periods):
            lots.excess[period] += time_of(data, item, period, lots.production[item, period])
    return cost


@inner
def movable(lots: Lots, item: int, source: int, target: int) -> float:
    """The most that can move between two periods: a whole lot backward, but only its stock forward."""
    lot: float = lots.production[item, source]
    quantity = lot
    for period in range(source, target):
        quantity = min(quantity, lots.stock[item, period])
    if quantity <= CRUMB * lot:
        return 0.0
    return lot if quantity >= (1 - CRUMB) * lot else quantity


@inner
def move_cost(data: Data, lots: Lots, item: int, source: int, target: int, quantity: float) -> float:
    """What `move` would add to the plan's cost."""
    rate: float = data.unit_cost[item, target] - data.unit_cost[item, source]
    for period in range(target, source):
        rate += data.holding_cost[item, period]
    for period in range(source, target):
        rate -= data.holding_cost[item, period]
    added = data.setup_cost[item, target] if lots.production[item, target] == 0 else 0.0
    saved = data.setup_cost[item, source] if quantity >= lots.production[item, source] else 0.0
    return rate * quantity + added - saved


@inner
def move(data: Data, lots: Lots, item: int, source: int, target: int, quantity: float) -> None:
    """Make a `movable` quantity in `target` in place of `source`."""
    lot = lots.production[item, source]
    if quantity >= (1 - CRUMB) * lot:
        quantity = lot
    set_lot(data, lots, item, source, lot - quantity)
    set_lot(data, lots, item, target, lots.production[item, target] + quantity)
    for period in range(target, source):
        lots.stock[item, period] += quantity
    for period in range(source, target):
        stock = lots.stock[item, period]
        lots.stock[item, period] = stock - quantity if quantity < (1 - CRUMB) * stock else 0.0


def offer(tracker: Tracker, data: Data, lots: Lots) -> None:
    """Pass the lots to the tracker's checker only if they promise a gain, since a check copies the plan."""
    cost = recount(data, lots)
    fits = (lots.excess <= tolerances.allowance(data.capacity)).all()
    if fits and (tracker.objective is None or cost < tracker.objective * (1 - CRUMB)):
        tracker.offer(Plan(lots.production))
