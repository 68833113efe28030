"""The least and the largest lot: a lot is 0 or within these."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..core import tolerances
from ..core.checks import first_place
from ..core.demand import delayed
from ..core.fields import data
from .account import Account
from .rule import CELL, Rule, any_finite

if TYPE_CHECKING:
    from .instance import RuledInstance


class MinLot(Rule):
    name = "min-lot"
    fields: ClassVar = {"min_lot": data(*CELL, default=None)}

    def check(self, instance: RuledInstance, account: Account) -> None:
        lacking = np.where(account.made, instance.min_lot - account.plan.production, 0.0)
        account.forbid("min_lot", "the lot is {} below it", lacking, tolerances.allowance(instance.min_lot))


class MaxLot(Rule):
    name = "max-lot"
    fields: ClassVar = {"max_lot": data(*CELL, default=None, unlimited=True)}

    def in_force(self, instance: RuledInstance) -> bool:
        return any_finite(instance.max_lot)

    def check(self, instance: RuledInstance, account: Account) -> None:
        excess = account.plan.production - instance.max_lot
        account.forbid("max_lot", "exceeded by {}", excess, tolerances.allowance(instance.max_lot))

    def conflict(self, instance: RuledInstance) -> str | None:
        due = np.cumsum(instance.firm_demand, axis=-1)
        most = np.cumsum(delayed(instance.max_lot, instance.lead_time), axis=-1)
        allowed = np.cumsum(
            tolerances.allowance(instance.max_lot) + tolerances.RELATIVE * instance.demand, axis=-1
        )
        if not (found := first_place(instance, instance.plan_axes(), due - most > allowed + instance.noise)):
            return None
        cell, place = found
        lead_time = " and lead_time" if "lead-time" in instance.rules else ""
        return (
            f"{place}: {due[cell]:.10g} must have arrived, "
            f"but with max_lot{lead_time} at most {most[cell]:.10g} can"
        )
