"""The exact recursions for one item."""

import math
from dataclasses import replace

import numpy as np

from ...instances import ElspInstance, NotApplicable, Plan, Result, Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats
from ...instances.core.demand import advanced
from ..florian_klein import MOST_STATES, SLACK, capacitated_lots, state_count
from ..netting import backlog_rates, netted_stock_cost, netting_is_exact, unmet_rates
from ..single_item import cheapest_lots
from ..stock_levels import no_supply, solve_levels, stocks_of
from ..zangwill import solve_runs
from .net_item import net_item, padded


def wagner_whitin(instance: ElspInstance) -> Result:
    _refuse_capacity(instance, "wagner-whitin")
    cost, lots = cheapest_lots(*net_item(instance))
    return _optimum(instance, Plan(padded(instance, lots)), cost + netted_stock_cost(instance))


def florian_klein(instance: ElspInstance) -> Result:
    limits = [limit for limit in (instance.capacity, instance.max_lot) if limit is not None]
    if not limits or ((largest := np.min(limits, axis=0)) != largest[0]).any():
        raise NotApplicable("florian-klein needs a capacity that is the same in every period")
    item, capacity = net_item(instance), float(largest[0])
    if (states := state_count(item.demand, capacity)) > MOST_STATES:
        raise NotApplicable(f"florian-klein would need {states:,.0f} states; its limit is {MOST_STATES:,}")
    slack = SLACK * float(max(instance.demand.sum(), item.demand.sum()))
    cost, lots = capacitated_lots(*item, capacity, slack) if item.demand.any() else (0.0, item.demand)
    return _optimum(instance, Plan(padded(instance, lots)), cost + netted_stock_cost(instance))


def zangwill(instance: ElspInstance) -> Result:
    """Over runs of periods with one lot each. Stock that net demand cannot stand for needs the levels of `love`."""
    _refuse_capacity(instance, "zangwill")
    if not netting_is_exact(instance):
        return love(instance)
    demand, (unmet_cost, is_lost) = instance.net_demand, unmet_rates(instance)
    arrivals, unmet = np.empty(instance.periods), np.empty(instance.periods)
    setup_cost, unit_cost = _costs_by_arrival(instance)
    shortages = backlog_rates(instance), demand, unmet_cost
    cost = solve_runs(demand, setup_cost, unit_cost, instance.holding_cost, *shortages, arrivals, unmet)
    return _optimum(instance, _plan(instance, arrivals, unmet * is_lost), cost + netted_stock_cost(instance))


def love(instance: ElspInstance) -> Result:
    _refuse_capacity(instance, "love")
    supply = no_supply(instance.periods)
    supply.setup_cost[:], supply.unit_cost[:] = _costs_by_arrival(instance)
    cost = solve_levels(stocks_of(instance), 0, supply)
    return _optimum(instance, _plan(instance, supply.production, supply.lost), cost)


def _refuse_capacity(instance: ElspInstance, method: str) -> None:
    if instance.capacity is not None:
        raise NotApplicable(f"{method} takes no capacity")


def _costs_by_arrival(instance: ElspInstance) -> tuple[Floats, Floats]:
    """The setup and unit cost of the lot that arrives in each period. None arrives within the lead time."""
    item = net_item(instance)
    early = instance.periods - len(item.demand)
    return np.append(np.full(early, np.inf), item.setup_cost), np.append(np.zeros(early), item.unit_cost)


def _plan(instance: ElspInstance, arrivals: Floats, lost: Floats) -> Plan:
    lost_sales = None if instance.lost_sales_cost is None else lost
    return Plan(advanced(arrivals, instance.lead_time), lost_sales=lost_sales)


def _optimum(instance: ElspInstance, plan: Plan, least_cost: float) -> Result:
    """The plan is called optimal only if the checker finds the recursion's own cost for it, or less."""
    tracker = Tracker(instance)
    tracker.offer(plan)
    if tracker.objective is not None:
        agreed = tolerances.agree(tracker.objective, least_cost, tolerances.OPTIMALITY)
        tracker.prove(tracker.objective if agreed else min(tracker.objective, least_cost))
    elif least_cost == math.inf:
        return replace(tracker.result(), status="infeasible", message="no plan keeps all the rules")
    return tracker.result()
