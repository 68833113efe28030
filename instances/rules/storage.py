"""Storage: the items' stocks share a limited space."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..core import tolerances
from ..core.checks import first_place, stock_slack
from ..core.fields import data
from .account import Account
from .rule import Rule, any_finite
from .stock_limits import unavoidable_stock

if TYPE_CHECKING:
    from .instance import RuledInstance


class Storage(Rule):
    name = "storage"
    fields: ClassVar = {
        "storage_capacity": data("period", default=None, unlimited=True),
        "unit_space": data("item", default=1),
    }
    ties_items = True

    def in_force(self, instance: RuledInstance) -> bool:
        return any_finite(instance.storage_capacity) and bool(instance.unit_space.any())

    def check(self, instance: RuledInstance, account: Account) -> None:
        space, room = instance.unit_space, instance.storage_capacity
        excess = space @ np.maximum(account.stock - account.slack, 0.0) - room
        broken = excess > tolerances.allowance(room)
        excess = np.where(broken, space @ np.maximum(account.stock, 0.0) - room, 0.0)
        account.forbid("storage_capacity", "exceeded by {}", excess, np.zeros(1), ["period"])

    def conflict(self, instance: RuledInstance) -> str | None:
        space, room, least = instance.unit_space, instance.storage_capacity, instance.least_stock
        slack = stock_slack(instance.demand, instance.noise)
        too_full = space @ np.maximum(least - slack, 0.0) - room > tolerances.allowance(room)
        if not (found := first_place(instance, ["period"], too_full)):
            return None
        (period,), place = found
        taken = space * least[:, period]
        return (
            f"{place}: {unavoidable_stock(instance)} leave stocks that take a space of at least {taken.sum():.10g} "
            f"(most of all item {instance.label('item', int(taken.argmax()))}), "
            f"but storage_capacity is {room[period]:.10g}"
        )
