"""Receipts: orders already placed, which arrive free."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from ..core.fields import data
from .ledger import Ledger
from .rule import CELL, Rule

if TYPE_CHECKING:
    from .instance import RuledInstance


class Receipts(Rule):
    name = "receipts"
    fields: ClassVar = {"receipts": data(*CELL, default=None)}

    def book(self, instance: RuledInstance, ledger: Ledger) -> None:
        ledger.other_inflows.append(instance.receipts)

    def columns(self, instance: RuledInstance, ledger: Ledger) -> dict[str, Any]:
        return {"receipts": instance.receipts}
