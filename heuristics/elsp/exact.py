"""The two exact recursions for one item."""

import numpy as np

from ...instances import ElspInstance, NotApplicable, Plan, Result, Tracker
from ...instances.core.arrays import Floats
from ..florian_klein import MOST_STATES, SLACK, capacitated_lots, state_count
from ..single_item import cheapest_lots


def wagner_whitin(instance: ElspInstance) -> Result:
    if instance.capacity is not None:
        raise NotApplicable("wagner-whitin takes no capacity")
    _, production = cheapest_lots(
        instance.net_demand, instance.setup_cost, instance.unit_cost, instance.holding_cost
    )
    return _optimum(instance, production)


def florian_klein(instance: ElspInstance) -> Result:
    if instance.capacity is None or np.ptp(instance.capacity) > 0:
        raise NotApplicable("florian-klein needs a capacity that is the same in every period")
    demand, capacity = instance.net_demand, float(instance.capacity[0])
    if (states := state_count(demand, capacity)) > MOST_STATES:
        raise NotApplicable(f"florian-klein would need {states:,.0f} states; its limit is {MOST_STATES:,}")
    slack = SLACK * float(instance.demand.sum())
    _, production = capacitated_lots(
        demand, instance.setup_cost, instance.unit_cost, instance.holding_cost, capacity, slack
    )
    return _optimum(instance, production)


def _optimum(instance: ElspInstance, production: Floats) -> Result:
    tracker = Tracker(instance)
    tracker.offer(Plan(production))
    if tracker.objective is not None:
        tracker.prove(tracker.objective)
    return tracker.result()
