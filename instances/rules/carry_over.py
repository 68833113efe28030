"""Setup carry-over: each machine keeps one setup across each period's end, free of cost and time."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core.arrays import Flags
from ..core.fields import data
from ..core.plan import Plan
from .account import Account
from .cheapest_states import NO_ITEM, cheapest_states
from .rule import Rule

if TYPE_CHECKING:
    from .instance import RuledInstance


class CarryOver(Rule):
    name = "carry-over"
    fields: ClassVar = {"carry_over": data(default=False, flag=True)}
    plan_field = "setup_state"
    ties_items = True

    def complete(self, instance: RuledInstance, plan: Plan) -> Plan:
        if plan.setup_state is None:
            return replace(plan, setup_state=cheapest_states(instance, plan.production))
        return replace(plan, setup_state=plan.setup_state[None]) if plan.setup_state.ndim == 1 else plan

    def book(self, instance: RuledInstance, account: Account) -> None:
        at_end = set_up_at_end(instance, account.plan)
        at_start = np.pad(at_end[:, :-1], ((0, 0), (1, 0)))
        new = (account.made | at_end) & ~at_start
        others = instance.per_item(instance.per_machine(new.astype(float))) > 0
        # A state lasts through a period only if nothing else is set up in it. Else it is set up again.
        account.paid_setups = new | (at_start & at_end & others)

    def check(self, instance: RuledInstance, account: Account) -> None:
        state = np.asarray(account.plan.setup_state).reshape(instance.capacity.shape)
        own = instance.per_machine(set_up_at_end(instance, account.plan).astype(float))
        account.forbid(
            "setup_state",
            "the state is neither one of the machine's items nor -1",
            (state != NO_ITEM) - own,
            np.zeros(1),
            instance.capacity_axes(),
        )

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        return {"set_up_at_end": set_up_at_end(instance, account.plan).astype(int)}


def set_up_at_end(instance: RuledInstance, plan: Plan) -> Flags:
    """Item × period."""
    return np.asarray(np.asarray(plan.setup_state)[instance.machine_of] == np.arange(instance.items)[:, None])
