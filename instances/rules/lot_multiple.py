"""Lot multiples: a lot is a whole number of packs."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..core import tolerances
from ..core.fields import data
from .account import Account
from .rule import Rule

if TYPE_CHECKING:
    from .instance import RuledInstance


class LotMultiple(Rule):
    name = "lot-multiple"
    fields: ClassVar = {"lot_multiple": data("item", default=0)}

    def check(self, instance: RuledInstance, account: Account) -> None:
        lots, pack = account.plan.production, np.asarray(instance.lot_multiple)[..., None]
        whole = pack * np.round(lots / np.where(pack > 0, pack, 1.0))
        account.forbid(
            "lot_multiple",
            "the lot is {} off the nearest multiple",
            np.where(pack > 0, np.abs(lots - whole), 0.0),
            instance.noise + tolerances.RELATIVE * np.abs(lots),
        )
