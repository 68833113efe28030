"""The economic lot-sizing problem: one item, with or without capacity."""

from dataclasses import dataclass
from functools import cached_property

from .arrays import FloatData, Floats, weighted_sum
from .checks import check_lots, first_overload, overloads, with_violations
from .demand import lowest_so_far, net_demand
from .fields import data
from .instance import Instance
from .plan import Plan
from .report import CheckReport


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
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

    def _check(self, plan: Plan) -> CheckReport:
        return check_lots(
            self,
            plan.production,
            self.demand,
            self.initial_inventory,
            setup_cost=self.setup_cost,
            holding_cost=self.holding_cost,
            unit_cost=self.unit_cost,
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ElspInstance(SingleItemInstance):
    """Meet one item's demand at the least setup, holding and production cost."""

    problem = "elsp"

    capacity: FloatData | None = data("period", default=None)

    def infeasibility(self) -> str | None:
        return None if self.capacity is None else first_overload(self, self.net_demand, self.capacity)

    def _check(self, plan: Plan) -> CheckReport:
        report = super()._check(plan)
        if self.capacity is None:
            return report
        return with_violations(report, overloads(self, ["period"], plan.production, self.capacity))
