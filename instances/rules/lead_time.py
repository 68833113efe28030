"""Lead time: a lot is paid for in its own period, and arrives later."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core.arrays import Flags
from ..core.checks import first_place, stock_slack
from ..core.demand import delayed
from ..core.fields import data
from .account import Account
from .rule import Rule

if TYPE_CHECKING:
    from .instance import RuledInstance


class LeadTime(Rule):
    name = "lead-time"
    fields: ClassVar = {"lead_time": data("item", default=0, whole=True)}

    def book(self, instance: RuledInstance, account: Account) -> None:
        account.arrivals = delayed(account.plan.production, instance.lead_time)

    def check(self, instance: RuledInstance, account: Account) -> None:
        late = np.where(arrives_in_time(instance), 0.0, account.plan.production)
        account.forbid("lead_time", "a lot of {} arrives after the last period", late, instance.noise)

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        return {"arrivals": account.arrivals}

    def conflict(self, instance: RuledInstance) -> str | None:
        due = np.cumsum(instance.firm_demand, axis=-1)
        too_early = np.arange(instance.periods) < np.asarray(instance.lead_time)[..., None]
        lacking = due > stock_slack(instance.demand, instance.noise)
        if not (found := first_place(instance, instance.plan_axes(), too_early & lacking)):
            return None
        cell, place = found
        return (
            f"{place}: {due[cell]:.10g} must have arrived, "
            f"but with a lead_time of {np.asarray(instance.lead_time)[cell[:-1]]} no lot arrives so early"
        )


def arrives_in_time(instance: RuledInstance) -> Flags:
    """The cells whose lot arrives within the horizon."""
    return np.asarray(
        np.arange(instance.periods) + np.asarray(instance.lead_time)[..., None] < instance.periods
    )
