"""The instances that offer optional rules, and the seams at which machines and parents come in."""

from collections.abc import Mapping
from dataclasses import Field, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..core import tolerances
from ..core.arrays import Flags, FloatData, Floats, IntegerData, Integers, read_only, weighted_sum
from ..core.checks import held_stock
from ..core.demand import delayed, lowest_so_far, net_demand
from ..core.errors import InputError
from ..core.fields import Spec
from ..core.instance import Instance
from ..core.plan import Plan
from ..core.report import CheckReport
from . import RULES
from .account import Account
from .overload import overload
from .rule import Rule, any_finite


class RuledInstance(Instance):
    """A subclass that names its `offered_rules` gets their fields, over those of their axes that it has.

    The fields of a rule that is not in force have their defaults, whatever neutral value was given.
    """

    offered_rules: ClassVar[tuple[Rule, ...]] = ()
    _rule_specs: ClassVar[dict[str, Spec]]

    if TYPE_CHECKING:
        demand: FloatData
        setup_cost: FloatData
        holding_cost: FloatData
        unit_cost: FloatData = 0
        initial_inventory: FloatData = 0
        capacity: FloatData = None
        backlog_cost: FloatData = None
        final_backlog: bool = False
        lost_sales_cost: FloatData = None
        min_inventory: FloatData = None
        max_inventory: FloatData = None
        storage_capacity: FloatData = None
        unit_space: FloatData = 1
        receipts: FloatData = None
        lead_time: IntegerData = 0
        min_lot: FloatData = None
        max_lot: FloatData = None
        lot_multiple: FloatData = 0
        overtime_cost: FloatData = None
        max_overtime: FloatData = None
        carry_over: bool = False
        family: Any = None
        family_setup_cost: FloatData = 0
        family_setup_time: FloatData = 0
        family_labels: tuple[str, ...] | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        for rule in RULES:
            for name in (name for name in rule.fields if isinstance(vars(cls).get(name), Field)):
                raise InputError(
                    f"{cls.__name__}: {name} is a field of the optional rule {rule.name}; "
                    "use that one as it is inherited, or give yours another name"
                )
        declared = [*cls.__dataclass_fields__.values(), *vars(cls).values()]
        specs = [entry.metadata["spec"] for entry in declared if isinstance(entry, Field) and entry.metadata]
        axes = {"family", *(axis for spec in specs for axis in spec.axes)}
        for rule in vars(cls).get("offered_rules", ()):
            for name, entry in rule.fields.items():
                spec = entry.metadata["spec"]
                spec = replace(spec, axes=tuple(axis for axis in spec.axes if axis in axes), rule=rule.name)
                setattr(cls, name, field(default=entry.default, metadata={"spec": spec}))
        # Code for all problems may read a field that this one does not offer.
        for name, entry in (pair for rule in RULES for pair in rule.fields.items()):
            if not hasattr(cls, name):
                setattr(cls, name, entry.default)
        super().__init_subclass__(**options)
        cls._rule_specs = {name: spec for name, spec in cls.specs().items() if spec.rule}

    def __post_init__(self) -> None:
        values = vars(self)
        values["_given"] = given = set()
        for name, spec in self._rule_specs.items():
            if spec.is_absent(values[name]):
                values[name] = spec.default
            else:
                given.add(spec.rule)
        super().__post_init__()
        self._check_structure()
        in_force = tuple(rule for rule in self.offered_rules if rule.name in given and self._settle(rule))
        self._set("_rules", in_force)
        if "overtime" in given and not any_finite(self.max_overtime):
            self._set("max_overtime", None)
        names = self.rules
        for name, spec in self._rule_specs.items():
            if spec.rule not in names:
                values[name] = spec.absent(values["_sizes"] if "family" not in spec.axes else {})
        if "families" not in names and "family" in self._rule_specs:
            self._set("family_labels", None)
            values["_sizes"].pop("family", None)
        for rule in in_force:
            rule.validate(self)
            if rule.plan_field:
                self._set("plan_fields", (*self.plan_fields, rule.plan_field))

    @property
    def rules_in_force(self) -> tuple[Rule, ...]:
        rules: tuple[Rule, ...] = vars(self)["_rules"]
        return rules

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(rule.name for rule in self.rules_in_force)

    # A problem with machines or a bill of materials overrides the following.

    def _check_structure(self) -> None:
        """Validate the problem's own fields, once all have their shapes and before the rules look at them."""

    @property
    def machine_of(self) -> Integers:
        """Each item's row of the capacity."""
        return np.zeros(self.shape[:-1], dtype=np.int64)

    @property
    def has_parents(self) -> Flags:
        return np.zeros(self.shape[:-1], dtype=bool)

    def gross_requirements(self, production: Floats) -> Floats:
        """What leaves the stock in each cell: the demand, and what these lots of the parents use."""
        return np.asarray(self.demand)

    @cached_property
    def noise(self) -> Floats:
        """For each item, in a column, the quantity that counts as nothing."""
        return self.noise_beside(self.demand)

    @cached_property
    def net_demand(self) -> Floats:
        """What must arrive in each period, beyond stock and receipts, to serve all on time and keep the least stock."""
        return net_demand(self.demand, self.initial_inventory, self.receipts, self.min_inventory)

    @cached_property
    def firm_demand(self) -> Floats:
        """Up to any period, at least as much arrives in every plan, whatever it drops or serves late."""
        if self.may_backlog is None and self.lost_sales_cost is None:
            return self.net_demand
        return net_demand(self.kept_demand, self.initial_inventory, self.receipts, self.stock_floor)

    # What the rules mean for all who build on an instance.

    @classmethod
    def capacity_axes(cls) -> tuple[str, ...]:
        return cls.specs()["capacity"].axes

    def times(self) -> tuple[Floats, Floats]:
        """The time of a unit and of a setup in each cell."""
        return np.broadcast_to(1.0, self.shape), np.broadcast_to(0.0, self.shape)

    def load(self, production: Floats, setups: Flags) -> Floats:
        """The time of lots and of the items' own setups, in the shape of the capacity."""
        return production

    def per_machine(self, values: Floats) -> Floats:
        """Values in the plan's shape, added up to that of the capacity."""
        if self.capacity.ndim == 1:
            return np.asarray(np.atleast_2d(values).sum(axis=0))
        totals = np.zeros(self.capacity.shape)
        np.add.at(totals, self.machine_of, values)
        return totals

    def per_item(self, values: Any) -> Any:
        """Values in the shape of the capacity, in the plan's: each item has those of its machine."""
        return np.broadcast_to(values, self.shape) if values.ndim == 1 else values[self.machine_of]

    @cached_property
    def most_time(self) -> Floats | None:
        """The capacity with all overtime, which may be infinite. None if there is no capacity."""
        if self.overtime_cost is None:
            return None if self.capacity is None else np.asarray(self.capacity)
        return read_only(self.capacity + (np.inf if self.max_overtime is None else self.max_overtime))

    @cached_property
    def may_backlog(self) -> Flags | None:
        """The cells whose net stock may be negative. None without the rule."""
        if self.backlog_cost is None:
            return None
        allowed = np.isfinite(self.backlog_cost) & ~self.has_parents[..., None]
        allowed[..., -1] &= self.final_backlog
        return read_only(allowed)

    @property
    def stock_floor(self) -> Floats:
        """The least net stock that is allowed in each cell, which is −∞ where demand may wait."""
        floor = np.broadcast_to(0.0 if self.min_inventory is None else self.min_inventory, self.shape)
        return floor if self.may_backlog is None else np.where(self.may_backlog, -np.inf, floor)

    @property
    def kept_demand(self) -> Floats:
        """The demand that may not be dropped."""
        if self.lost_sales_cost is None:
            return np.asarray(self.demand)
        return np.where(np.isfinite(self.lost_sales_cost), 0.0, self.demand)

    @property
    def idle_stock(self) -> Floats:
        """The net stock if nothing is made and nothing is dropped."""
        change = -self.demand if self.receipts is None else self.receipts - self.demand
        return np.asarray(np.asarray(self.initial_inventory)[..., None] + np.cumsum(change, axis=-1))

    @property
    def least_stock(self) -> Floats:
        """A stock that every plan has at least."""
        left = self.idle_stock + np.cumsum(self.firm_demand, axis=-1)
        left[self.has_parents] = 0
        return np.maximum(np.maximum(left, self.stock_floor), 0.0)

    def noise_beside(self, requirements: Floats) -> Floats:
        """What counts as nothing beside these requirements and the quantities that the rules ask for."""
        noise = tolerances.noise(requirements)
        if not self.rules_in_force:
            return noise
        for quantities in (self.min_inventory, self.min_lot, np.asarray(self.lot_multiple)[..., None]):
            if quantities is not None and quantities.any():
                noise = np.minimum(noise, tolerances.noise(quantities))
        return noise

    def unavoidable_cost(self) -> float:
        return weighted_sum(delayed(lowest_so_far(self.unit_cost), self.lead_time), self.firm_demand)

    def infeasibility(self) -> str | None:
        return next(filter(None, (rule.conflict(self) for rule in self.rules_in_force)), None) or overload(
            self
        )

    def scheduled(self, plan: Plan) -> Plan:
        if self.rules_in_force and plan.production.shape == self.shape and np.isfinite(plan.production).all():
            for rule in self.rules_in_force:
                plan = rule.complete(self, plan)
        return plan

    def check_plan(self, plan: Plan) -> CheckReport:
        return Account(self, plan).report()

    def plan_columns(self, plan: Plan, report: CheckReport) -> dict[str, Any]:
        account = Account(self, plan)
        columns = {"holding_cost": self.holding_cost * held_stock(account.stock, account.slack)}
        for rule in self.rules_in_force:
            columns |= rule.columns(self, account)
        return columns

    def _malformation(self, plan: Plan) -> str | None:
        if self.rules_in_force and plan.production.shape == self.shape:
            if not np.isfinite(plan.production).all():
                return "production holds a value that is not a finite number"
            states = (self.sizes.get("machine", 1), self.periods)
            for name, shape in {"lost_sales": self.shape, "setup_state": states}.items():
                if name in self.plan_fields and (found := np.shape(getattr(plan, name))) != shape:
                    return f"{name} has shape {found}, but the instance needs {shape}"
        return super()._malformation(plan)

    def _given_specs(self) -> Mapping[str, Spec]:
        given = {None, *vars(self).pop("_given")}
        return {name: spec for name, spec in super()._given_specs().items() if spec.rule in given}

    def _settle(self, rule: Rule) -> bool:
        """Whether a rule is in force, of which some field is given."""
        first, *others = rule.fields
        if getattr(self, first) is not None:
            return rule.in_force(self)
        for name in others:
            if not self._rule_specs[name].is_absent(value := getattr(self, name)) and np.any(
                value != (rule.fields[name].default or 0)
            ):
                raise InputError(f"{name}: it has no meaning without {first}")
        return False
