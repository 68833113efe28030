"""The economic lot-sizing problem: one item, with or without capacity."""

from functools import cached_property

from ..core.arrays import FloatData, Floats, weighted_sum
from ..core.checks import check_lots
from ..core.demand import lowest_so_far, net_demand
from ..core.fields import data
from ..core.instance import Instance
from ..core.plan import Plan
from ..core.report import CheckReport
from ..rules import SINGLE_ITEM_RULES
from ..rules.instance import RuledInstance


class SingleItemInstance(Instance):
    """One item with known demand: the data and the checks that `elsp` and `emission` share."""

    demand: FloatData = data("period")
    setup_cost: FloatData = data("period")
    holding_cost: FloatData = data("period")
    unit_cost: FloatData = data("period", default=0)
    initial_inventory: float = data(default=0)

    @cached_property
    def net_demand(self) -> Floats:
        """The demand that initial stock leaves uncovered."""
        return net_demand(self.demand, self.initial_inventory)

    def unavoidable_cost(self) -> float:
        return weighted_sum(lowest_so_far(self.unit_cost), self.net_demand)

    def check_plan(self, plan: Plan) -> CheckReport:
        return check_lots(
            self,
            plan.production,
            self.demand,
            self.initial_inventory,
            setup_cost=self.setup_cost,
            holding_cost=self.holding_cost,
            unit_cost=self.unit_cost,
        )


class ElspInstance(RuledInstance, SingleItemInstance):
    """Meet one item's demand at the least setup, holding and production cost, under any optional rules."""

    problem = "elsp"
    offered_rules = SINGLE_ITEM_RULES

    capacity: FloatData | None = data("period", default=None)
