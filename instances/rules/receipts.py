"""Receipts: orders already placed, which arrive free."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from ..core.fields import data
from .account import Account
from .rule import CELL, Rule

if TYPE_CHECKING:
    from .instance import RuledInstance


class Receipts(Rule):
    name = "receipts"
    fields: ClassVar = {"receipts": data(*CELL, default=None)}

    def book(self, instance: RuledInstance, account: Account) -> None:
        account.other_inflows.append(instance.receipts)

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        return {"receipts": instance.receipts}
