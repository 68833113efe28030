"""The multi-item capacitated lot-sizing problem, with setup times."""

from functools import cached_property

import numpy as np

from ..core.arrays import FloatData, Floats, weighted_sum
from ..core.checks import check_lots, first_overload, overloads, with_violations
from ..core.demand import lowest_so_far, net_demand
from ..core.fields import data
from ..core.instance import Instance
from ..core.plan import Plan
from ..core.report import CheckReport


class ClspInstance(Instance):
    """Several items share one capacity in each period. Costs and times all have the shape item × period."""

    problem = "clsp"

    demand: FloatData = data("item", "period")
    setup_cost: FloatData = data("item", "period")
    holding_cost: FloatData = data("item", "period")
    capacity: FloatData = data("period")
    unit_cost: FloatData = data("item", "period", default=0)
    unit_time: FloatData = data("item", "period", default=1)
    setup_time: FloatData = data("item", "period", default=0)
    initial_inventory: FloatData = data("item", default=0)
    item_labels: tuple[str, ...] | None = None

    @cached_property
    def net_demand(self) -> Floats:
        """The demand that initial stock leaves uncovered."""
        return net_demand(self.demand, self.initial_inventory)

    def unavoidable_cost(self) -> float:
        return weighted_sum(lowest_so_far(self.unit_cost), self.net_demand)

    def infeasibility(self) -> str | None:
        load = np.einsum("jt,jt->t", lowest_so_far(self.unit_time), self.net_demand)
        # Each item also needs one setup by the period of its first demand.
        needed = self.net_demand > 0
        items = np.flatnonzero(needed.any(axis=1))
        first = needed.argmax(axis=1)[items]
        np.add.at(load, first, lowest_so_far(self.setup_time)[items, first])
        return first_overload(self, load, self.capacity)

    def check_plan(self, plan: Plan) -> CheckReport:
        report = check_lots(
            self,
            plan.production,
            self.demand,
            self.initial_inventory,
            setup_cost=self.setup_cost,
            holding_cost=self.holding_cost,
            unit_cost=self.unit_cost,
        )
        assert report.setups is not None
        load = np.einsum("jt,jt->t", self.unit_time, plan.production)
        load += np.einsum("jt,jt->t", self.setup_time, report.setups)
        return with_violations(report, overloads(self, ["period"], load, self.capacity))
