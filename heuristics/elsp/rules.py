"""The textbook rules. Each starts a lot at the next unmet demand, and decides how far it reaches.

They weigh setup against holding cost, and take no notice of unit costs. All run in O(T), on the net demand.
"""

import math

import numpy as np

from ...instances import ElspInstance, NotApplicable, Plan, Result, Tracker
from ...instances.core.arrays import Floats
from ..kernels import Buffer, Vector, kernel
from .net_item import net_item, padded


def silver_meal(instance: ElspInstance) -> Result:
    """Extend a lot until its cost per period would rise."""
    item = net_item(instance)
    return _result(instance, _silver_meal(item.demand, item.setup_cost, item.holding_cost))


def part_period(instance: ElspInstance) -> Result:
    """Extend a lot until its holding cost is as near as it gets to its setup cost."""
    item = net_item(instance)
    return _result(instance, _part_period(item.demand, item.setup_cost, item.holding_cost))


def eoq(instance: ElspInstance) -> Result:
    """Make lots of whole periods' demand, each as near as it gets to the EOQ of the mean data."""
    item, quantity = net_item(instance), math.inf
    if item.holding_cost.any():
        quantity = math.sqrt(2 * item.demand.mean() * item.setup_cost.mean() / item.holding_cost.mean())
    return _result(instance, _nearest_lots(item.demand, quantity))


def lot_for_lot(instance: ElspInstance) -> Result:
    return _result(instance, net_item(instance).demand)


def _result(instance: ElspInstance, production: Floats) -> Result:
    if instance.capacity is not None:
        raise NotApplicable("this rule takes no capacity")
    tracker = Tracker(instance)
    tracker.offer(Plan(padded(instance, production)))
    return tracker.result()


@kernel
def _silver_meal(demand: Vector, setup_cost: Vector, holding_cost: Vector) -> Buffer:
    production = np.zeros(len(demand))
    start, cost, carry = -1, 0.0, 0.0
    for period in range(len(demand)):
        if demand[period] > 0:
            extended = cost + carry * demand[period]
            if start >= 0 and extended * (period - start) <= cost * (period - start + 1):
                cost = extended
            else:
                start, cost, carry = period, setup_cost[period], 0.0
            production[start] += demand[period]
        carry += holding_cost[period]
    return production


@kernel
def _part_period(demand: Vector, setup_cost: Vector, holding_cost: Vector) -> Buffer:
    production = np.zeros(len(demand))
    start, held, carry = -1, 0.0, 0.0
    for period in range(len(demand)):
        if demand[period] > 0:
            extended = held + carry * demand[period]
            if start >= 0 and extended - setup_cost[start] <= setup_cost[start] - held:
                held = extended
            else:
                start, held, carry = period, 0.0, 0.0
            production[start] += demand[period]
        carry += holding_cost[period]
    return production


@kernel
def _nearest_lots(demand: Vector, quantity: float) -> Buffer:
    production = np.zeros(len(demand))
    start = -1
    for period in range(len(demand)):
        if demand[period] > 0:
            if start < 0 or production[start] + demand[period] / 2 > quantity:
                start = period
            production[start] += demand[period]
    return production
