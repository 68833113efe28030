"""Lost sales: any part of a period's demand may be dropped, at a cost for each unit."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core import tolerances
from ..core.fields import data
from ..core.plan import Plan
from .account import Account, charges
from .cheapest_losses import cheapest_losses
from .rule import CELL, Rule, any_finite, refuse_sold_components

if TYPE_CHECKING:
    from .instance import RuledInstance


class LostSales(Rule):
    name = "lost-sales"
    fields: ClassVar = {"lost_sales_cost": data(*CELL, default=None, unlimited=True)}
    plan_field = "lost_sales"

    def in_force(self, instance: RuledInstance) -> bool:
        return any_finite(instance.lost_sales_cost)

    def validate(self, instance: RuledInstance) -> None:
        refuse_sold_components(instance, "lost_sales_cost")

    def complete(self, instance: RuledInstance, plan: Plan) -> Plan:
        if plan.lost_sales is not None:
            return plan
        return replace(plan, lost_sales=cheapest_losses(instance, plan.production))

    def book(self, instance: RuledInstance, account: Account) -> None:
        account.other_inflows.append(np.asarray(account.plan.lost_sales))

    def check(self, instance: RuledInstance, account: Account) -> None:
        lost, most = np.asarray(account.plan.lost_sales), instance.demand - instance.kept_demand
        account.forbid("lost_sales", "lost sales are {} below zero", -lost, instance.noise)
        account.forbid(
            "lost_sales",
            "{} more is dropped than the demand that may be",
            lost - most,
            instance.noise + tolerances.RELATIVE * most,
        )
        account.costs["lost sales cost"] = float(self.columns(instance, account)["lost_sales_cost"].sum())

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        lost = np.asarray(account.plan.lost_sales)
        paid = np.where(lost > instance.noise, lost, 0.0)
        return {"lost_sales": lost, "lost_sales_cost": charges(instance.lost_sales_cost, paid)}
