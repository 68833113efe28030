"""Family setups: paid once in a period in which any of the family is made."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core.arrays import Flags, Floats, Integers
from ..core.errors import InputError
from ..core.fields import data
from .account import Account
from .rule import Rule, refuse_items

if TYPE_CHECKING:
    from .instance import RuledInstance


NO_FAMILY = -1


class Families(Rule):
    name = "families"
    fields: ClassVar = {
        "family": data("item", default=None, index_of="family"),
        "family_setup_cost": data("family", default=0),
        "family_setup_time": data("family", default=0),
    }
    ties_items = True

    def in_force(self, instance: RuledInstance) -> bool:
        used = [family for family in instance.family if family is not None]
        return bool(instance.family_setup_cost[used].any() or instance.family_setup_time[used].any())

    def validate(self, instance: RuledInstance) -> None:
        if instance.carry_over:
            raise InputError("family: families cannot go with carry_over, which keeps one item's setup only")
        family = family_of(instance)
        refuse_items(
            instance,
            "family",
            (family != NO_FAMILY) & (machine_of_family(instance)[family] != instance.machine_of),
            "its family is on two machines, but a family's setup takes the time of one",
        )

    def book(self, instance: RuledInstance, account: Account) -> None:
        time = _time_per_machine(instance, members_in(instance, account.made) > 0)
        account.shared_setup_time = time.reshape(instance.capacity.shape)

    def check(self, instance: RuledInstance, account: Account) -> None:
        setups = (members_in(instance, account.made) > 0).sum(axis=1)
        account.costs["family setup cost"] = float(instance.family_setup_cost @ setups)

    def columns(self, instance: RuledInstance, account: Account) -> dict[str, Any]:
        """A family's setup is shared equally among those of its items that are made."""
        family = family_of(instance)
        each = instance.family_setup_cost[:, None] / np.maximum(members_in(instance, account.made), 1)
        return {"family_setup_cost": each[family] * (account.made & (family != NO_FAMILY)[:, None])}


def family_of(instance: RuledInstance) -> Integers:
    """Each item's family, or −1."""
    families = instance.family or [None] * instance.items
    return np.array([NO_FAMILY if family is None else family for family in families], dtype=np.int64)


def machine_of_family(instance: RuledInstance) -> Integers:
    machines, family = np.zeros(instance.sizes["family"], dtype=np.int64), family_of(instance)
    machines[family[family != NO_FAMILY]] = instance.machine_of[family != NO_FAMILY]
    return machines


def members_in(instance: RuledInstance, cells: Flags) -> Integers:
    """Family × period: how many of the family's cells are marked."""
    counts, family = (
        np.zeros((instance.sizes["family"], instance.periods), dtype=np.int64),
        family_of(instance),
    )
    np.add.at(counts, family[family != NO_FAMILY], cells[family != NO_FAMILY])
    return counts


def first_setup_times(instance: RuledInstance, needed: Flags) -> Floats:
    """Machine × period: one setup of each family, in the period in which it is first needed."""
    wanted = members_in(instance, needed) > 0
    return _time_per_machine(instance, wanted & (np.cumsum(wanted, axis=1) == 1))


def _time_per_machine(instance: RuledInstance, setups: Flags) -> Floats:
    time = np.zeros(np.atleast_2d(instance.capacity).shape)
    np.add.at(time, machine_of_family(instance), instance.family_setup_time[:, None] * setups)
    return time
