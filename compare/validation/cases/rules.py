"""Optional rules on top of a drawn instance. Limits are drawn around one plan, so the instance stays feasible."""

from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from hypothesis import strategies as st

from ....instances import Plan
from ....instances.core.arrays import Floats
from ....instances.core.demand import advanced, net_demand
from ....instances.rules.account import Account
from ....instances.rules.instance import RuledInstance
from . import parts

Ruled = TypeVar("Ruled", bound=RuledInstance)
Fields = dict[str, Any]

_EXCLUSIVE = (("backlog", "min-inventory"), ("carry-over", "families"))


def offered(kind: type[RuledInstance]) -> tuple[str, ...]:
    return tuple(rule.name for rule in kind.offered_rules)


def with_rules(draw: st.DrawFn, instance: Ruled, features: Set[str], quantity: float, money: float) -> Ruled:
    """Most often with all rules among the features that may go together. Without any, nothing is drawn."""
    asked = [rule for rule in offered(type(instance)) if rule in features]
    if not asked:
        return instance
    rules = [rule for rule in asked if draw(st.integers(0, 3)) < 3] or asked
    for pair in _EXCLUSIVE:
        if set(pair) <= set(rules):
            rules.remove(draw(st.sampled_from(pair)))
    drawer = _Drawer(draw, instance, features, quantity, money)
    instance = replace(instance, **_fields(rules, _TERMS, drawer))
    instance, lots = _with_a_plan(drawer, instance)
    account = Account(instance, instance.scheduled(Plan(lots, lost_sales=np.zeros(instance.shape))))
    limits = _fields(rules, _LIMITS, drawer, account)
    return replace(instance, **_enough_capacity(account, quantity) | limits)


def _fields(rules: list[str], makers: dict[str, Callable[..., Fields]], *arguments: Any) -> Fields:
    return {
        name: value for rule in rules if rule in makers for name, value in makers[rule](*arguments).items()
    }


@dataclass(frozen=True)
class _Drawer:
    draw: st.DrawFn
    instance: RuledInstance
    features: Set[str]
    quantity: float
    money: float

    def whole(self, shape: tuple[int, ...], low: int, high: int) -> Floats:
        return self.draw(parts.whole_numbers(shape, low, high))

    def per_item(self, low: int, high: int) -> Floats:
        return self.whole(self.instance.shape[:-1], low, high)

    def amounts(self, low: int, high: int) -> Floats:
        """For each item, or for each cell."""
        shape = self.instance.shape
        return self.quantity * np.broadcast_to(self.whole(self._steady_or_not(shape), low, high), shape)

    def rates(self, shape: tuple[int, ...], high: int) -> Floats:
        return self.money * self.draw(parts.rates(shape, high, self.features))

    def above(self, used: Floats, spare: int) -> Floats:
        """A limit that leaves a little room, and is the same in all periods or follows what is used."""
        shape = self._steady_or_not(used.shape)
        needed = np.maximum(used if shape == used.shape else used.max(axis=-1, keepdims=True), 0.0)
        limit = self.quantity * (np.ceil(needed / self.quantity) + self.whole(shape, 0, spare))
        return np.broadcast_to(limit, used.shape)

    def _steady_or_not(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return shape if self.draw(st.booleans()) else (*shape[:-1], 1)


def _backlog(drawer: _Drawer) -> Fields:
    return {
        "backlog_cost": drawer.rates(drawer.instance.shape, 9),
        "final_backlog": drawer.draw(st.booleans()),
    }


def _receipts(drawer: _Drawer) -> Fields:
    arriving = drawer.whole(drawer.instance.shape, 0, 2)
    return {"receipts": drawer.amounts(1, 30) * (arriving == arriving.min())}


def _lead_time(drawer: _Drawer) -> Fields:
    periods = drawer.per_item(0, 2)
    return {"lead_time": periods + (not periods.any())}


def _families(drawer: _Drawer) -> Fields:
    """Up to two on each machine."""
    choices = drawer.per_item(0, 2)
    family = (2 * drawer.instance.machine_of + choices % 2).tolist()
    shape = (2 * int(drawer.instance.machine_of.max()) + 2,)
    return {
        "family": [None if item and choices[item] == 2 else each for item, each in enumerate(family)],
        "family_setup_cost": drawer.money * drawer.quantity * drawer.whole(shape, 1, 120),
        "family_setup_time": drawer.quantity
        * drawer.whole(shape, 0, 10 * int(drawer.instance.times()[1].any())),
    }


def _storage(drawer: _Drawer, account: Account) -> Fields:
    space = drawer.per_item(1, 3)
    return {"unit_space": space, "storage_capacity": drawer.above(space @ np.maximum(account.stock, 0.0), 60)}


def _overtime(drawer: _Drawer, account: Account) -> Fields:
    capacity = drawer.above(account.load / 2, 10)
    limited = drawer.draw(st.booleans())
    return {
        "capacity": capacity,
        "overtime_cost": drawer.rates(capacity.shape, 9),
        "max_overtime": drawer.quantity + drawer.above(account.load - capacity, 15) if limited else None,
    }


_TERMS: dict[str, Callable[[_Drawer], Fields]] = {
    "backlog": _backlog,
    "lost-sales": lambda drawer: {"lost_sales_cost": drawer.rates(drawer.instance.shape, 20)},
    "min-inventory": lambda drawer: {"min_inventory": drawer.amounts(1, 15)},
    "receipts": _receipts,
    "lead-time": _lead_time,
    "min-lot": lambda drawer: {"min_lot": drawer.amounts(2, 45)},
    "lot-multiple": lambda drawer: {"lot_multiple": drawer.quantity * drawer.per_item(1, 12)},
    "carry-over": lambda _: {"carry_over": True},
    "families": _families,
}
_LIMITS: dict[str, Callable[[_Drawer, Account], Fields]] = {
    "max-inventory": lambda drawer, account: {"max_inventory": drawer.above(account.stock, 25)},
    "max-lot": lambda drawer, account: {"max_lot": drawer.above(account.plan.production, 15)},
    "storage": _storage,
    "overtime": _overtime,
}


def _with_a_plan(drawer: _Drawer, instance: Ruled) -> tuple[Ruled, Floats]:
    """Lots that serve all on time, some of them early, and the initial stock that the lead times call for."""
    lots, stock = np.zeros(instance.shape), np.array(instance.initial_inventory)
    early = drawer.whole(instance.shape, 0, 3) == 3
    receipts, floor, least = (
        np.zeros(instance.shape) if values is None else values
        for values in (instance.receipts, instance.min_inventory, instance.min_lot)
    )
    for item in getattr(instance, "order", np.ndindex(stock.shape)):
        lead, pack = np.asarray(instance.lead_time)[item], np.asarray(instance.lot_multiple)[item]
        due = net_demand(instance.gross_requirements(lots)[item], stock[item], receipts[item], floor[item])
        stock[item] += due[:lead].sum()
        needs, ahead = np.append(advanced(due, lead), 0.0), 0.0
        for period in range(instance.periods):
            lot = needs[period] + early[item][period] * needs[period + 1] - ahead
            if lot > instance.noise[item][0]:
                lot = max(lot, least[item][period])
                lots[item][period] = pack * np.ceil(lot / pack) if pack else lot
            ahead += lots[item][period] - needs[period]
    return replace(instance, initial_inventory=stock), lots


def _enough_capacity(account: Account, quantity: float) -> Fields:
    if (capacity := account.instance.capacity) is None:
        return {}
    steady = (capacity == capacity[..., :1]).all()
    load = account.load.max(axis=-1, keepdims=True) if steady else account.load
    return {"capacity": np.maximum(capacity, quantity * np.ceil(load / quantity))}
