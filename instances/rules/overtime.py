"""Overtime: time past the capacity, at a cost for each unit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core import tolerances
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.fields import data
from .account import Account
from .rule import Rule

if TYPE_CHECKING:
    from .instance import RuledInstance


class Overtime(Rule):
    """The limit on overtime is checked as a part of the capacity: see `most_time`."""

    name = "overtime"
    fields: ClassVar = {
        "overtime_cost": data("machine", "period", default=None),
        "max_overtime": data("machine", "period", default=None, unlimited=True),
    }

    def in_force(self, instance: RuledInstance) -> bool:
        return instance.max_overtime is None or bool(instance.max_overtime.any())

    def validate(self, instance: RuledInstance) -> None:
        if instance.capacity is None:
            raise InputError("overtime_cost: it has no meaning without capacity")

    def check(self, instance: RuledInstance, account: Account) -> None:
        paid = instance.overtime_cost * overtime(account.load, instance.capacity)
        account.costs["overtime cost"] = float(paid.sum())

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        """A machine's overtime is shared among its items by the time that they take."""
        unit_time, setup_time = instance.times()
        own = unit_time * np.maximum(account.plan.production, 0.0) + setup_time * account.setups
        # Where a family's setup is all the load, those that are made share it.
        weights = np.where(instance.per_item(instance.per_machine(own)) > 0, own, account.made)
        totals = instance.per_item(instance.per_machine(weights))
        shares = np.divide(weights, totals, out=np.zeros(instance.shape), where=totals > 0)
        time = shares * instance.per_item(overtime(account.load, instance.capacity))
        return {"overtime": time, "overtime_cost": time * instance.per_item(instance.overtime_cost)}


def overtime(load: Floats, capacity: Floats) -> Floats:
    """A crumb that the capacity itself would allow pays no prohibitive rate."""
    excess = load - capacity
    return np.where(excess > tolerances.allowance(capacity), excess, 0.0)
