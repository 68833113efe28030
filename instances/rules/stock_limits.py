"""Hard limits on an item's stock at a period's end."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..core import tolerances
from ..core.checks import first_place, stock_slack
from ..core.fields import data
from .account import Account
from .rule import CELL, Rule, any_finite

if TYPE_CHECKING:
    from .instance import RuledInstance


class MinInventory(Rule):
    name = "min-inventory"
    fields: ClassVar = {"min_inventory": data(*CELL, default=None)}

    def check(self, instance: RuledInstance, account: Account) -> None:
        least = instance.min_inventory
        account.forbid(
            "min_inventory",
            "the stock is {} below it",
            np.where(least > 0, least - account.stock, 0.0),
            account.slack + tolerances.RELATIVE * least,
        )


class MaxInventory(Rule):
    name = "max-inventory"
    fields: ClassVar = {"max_inventory": data(*CELL, default=None, unlimited=True)}

    def in_force(self, instance: RuledInstance) -> bool:
        return any_finite(instance.max_inventory)

    def check(self, instance: RuledInstance, account: Account) -> None:
        most = instance.max_inventory
        account.forbid(
            "max_inventory",
            "exceeded by {}",
            account.stock - most,
            account.slack + tolerances.RELATIVE * most,
        )

    def conflict(self, instance: RuledInstance) -> str | None:
        least, most = instance.least_stock, instance.max_inventory
        allowed = stock_slack(instance.demand, instance.noise) + tolerances.RELATIVE * most
        if not (found := first_place(instance, instance.plan_axes(), least - most > allowed)):
            return None
        cell, place = found
        return (
            f"{place}: {unavoidable_stock(instance)} leave a stock of at least {least[cell]:.10g}, "
            f"but max_inventory is {most[cell]:.10g}"
        )


def unavoidable_stock(instance: RuledInstance) -> str:
    """What `least_stock` comes from, in words."""
    causes = [
        name for name in ("initial_inventory", "receipts", "min_inventory") if np.any(getattr(instance, name))
    ]
    return f"the demand{''.join(f', {name}' for name in causes[:-1])} and {causes[-1]}"
