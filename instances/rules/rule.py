"""What an optional rule is made of."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core.arrays import Flags, Floats, stored
from ..core.errors import InputError
from ..core.plan import Plan

if TYPE_CHECKING:
    from .account import Account
    from .instance import RuledInstance

CELL = ("item", "period")


class Rule:
    """A rule overrides the steps that it has a part in. All after `in_force` are taken only if it is.

    `fields` are declared over all axes, and a problem drops those that it lacks. The others need the first.
    """

    name: ClassVar[str]
    fields: ClassVar[dict[str, Any]]
    plan_field: ClassVar[str | None] = None
    ties_items: ClassVar[bool] = False

    def in_force(self, instance: RuledInstance) -> bool:
        """Whether the fields change anything."""
        return bool(np.any(stored(np.atleast_1d(getattr(instance, next(iter(self.fields)))))))

    def validate(self, instance: RuledInstance) -> None:
        """Refuse what has no meaning."""

    def complete(self, instance: RuledInstance, plan: Plan) -> Plan:
        """The plan with the rule's decisions, which are the cheapest for its quantities if it has none."""
        return plan

    def book(self, instance: RuledInstance, account: Account) -> None:
        """Change what arrives, what is set up and what is allowed, before stock and load are worked out."""

    def check(self, instance: RuledInstance, account: Account) -> None:
        """Add the rule's costs and violations."""

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        """Quantities for a plan's table, in the plan's shape. Those that end in `_cost` are parts of its cost."""
        return {}

    def conflict(self, instance: RuledInstance) -> str | None:
        """A quick proof that no plan keeps the rule."""
        return None


def any_finite(limits: Floats | None) -> bool:
    return limits is not None and bool(np.isfinite(stored(limits)).any())


def refuse_items(instance: RuledInstance, name: str, items: Flags | np.bool_, reason: str) -> None:
    if np.any(items):
        item = f", item {instance.label('item', int(np.argmax(items)))}" if np.ndim(items) else ""
        raise InputError(f"{name}{item}: {reason}")


def refuse_sold_components(instance: RuledInstance, name: str) -> None:
    """A component's shortage could not be told from its customers'."""
    allowed = np.isfinite(getattr(instance, name)).any(axis=-1)
    refuse_items(
        instance,
        name,
        allowed & instance.has_parents & instance.demand.any(axis=-1),
        "the item has both outside demand and parents, and may not fall short; write null for it",
    )
