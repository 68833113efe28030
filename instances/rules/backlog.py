"""Backlog: demand may wait, at a cost for each unit and period."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core.fields import data
from .account import Account, charges
from .rule import CELL, Rule, any_finite, refuse_items, refuse_sold_components

if TYPE_CHECKING:
    from .instance import RuledInstance


class Backlog(Rule):
    name = "backlog"
    fields: ClassVar = {
        "backlog_cost": data(*CELL, default=None, unlimited=True),
        "final_backlog": data(default=False, flag=True),
    }

    def in_force(self, instance: RuledInstance) -> bool:
        return any_finite(instance.backlog_cost)

    def validate(self, instance: RuledInstance) -> None:
        refuse_sold_components(instance, "backlog_cost")
        if instance.min_inventory is not None:
            refuse_items(
                instance,
                "backlog_cost",
                np.isfinite(instance.backlog_cost).any(axis=-1) & instance.min_inventory.any(axis=-1),
                "backlog cannot go with a min_inventory above 0, which keeps the stock from being negative",
            )

    def check(self, instance: RuledInstance, account: Account) -> None:
        account.costs["backlog cost"] = float(self.columns(instance, account)["backlog_cost"].sum())

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        # A crumb that rounding leaves must not pay a prohibitive rate.
        backlog = np.where(account.stock < -account.slack, -account.stock, 0.0)
        return {"backlog": backlog, "backlog_cost": charges(instance.backlog_cost, backlog)}
