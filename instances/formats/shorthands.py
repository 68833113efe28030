"""Settings that are no field of any problem, but say how one is to be filled."""

import re
from collections.abc import MutableMapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.fields import as_numbers
from ..core.instance import Instance

SHORTHANDS = {"final_inventory": ("item",), "missing_demand": (), "periods_per_year": ()}
"""With their axes."""

YEARLY = re.compile(r"year|annu|\byr\b|\bp\.?a\b|/\s*a\b|jahr", re.IGNORECASE)
_RATE = re.compile(r"(\d+(?:\.\d+)?|\.\d+)\s*%(.*)")


@dataclass(frozen=True)
class Shorthands:
    """`rate_periods` is set where the holding cost is a share of the unit cost, over that many periods."""

    final_inventory: Any = None
    rate_periods: float | None = None

    @classmethod
    def taken_from(
        cls, values: MutableMapping[str, Any], names: Set[str], rate: str | None = None
    ) -> "Shorthands":
        """Remove those of `names` from the values. `rate` has the words about a holding cost that is a share."""
        taken = {name: values.pop(name) for name in names if name in values}
        if taken.get("missing_demand", 0) != 0:
            raise InputError("missing_demand: demand that is left out can only be read as 0")
        if isinstance(given := values.get("holding_cost"), str) and (parts := _RATE.fullmatch(given)):
            values["holding_cost"], rate = float(parts[1]) / 100, parts[2]
        per_year, periods = taken.get("periods_per_year"), None if rate is None else 1.0
        if rate and YEARLY.search(rate):
            if per_year is None:
                raise InputError(
                    "holding_cost: the rate is that of a year, so say how many periods a year has, "
                    "as with --set periods_per_year=12"
                )
            if not (periods := float(as_numbers("periods_per_year", per_year, ()))) > 0:
                raise InputError("periods_per_year: expected a number above 0")
        return cls(taken.get("final_inventory"), periods)

    def applied(self, instance: Instance) -> Instance:
        data: Any = instance
        changes: dict[str, Any] = {}
        if self.rate_periods is not None:
            if "unit_cost" not in instance.specs() or not np.any(data.unit_cost):
                raise InputError(
                    "holding_cost: a percentage is one of the unit cost, but there is none; "
                    "add a unit_cost, or write the cost of holding one unit for one period"
                )
            changes["holding_cost"] = data.holding_cost * data.unit_cost / self.rate_periods
        if self.final_inventory is not None:
            if "min_inventory" not in instance.specs():
                raise InputError(f"final_inventory: {instance.problem} has no least stock")
            final = as_numbers("final_inventory", self.final_inventory, instance.plan_axes()[:-1])
            if final.shape not in ((), instance.shape[:-1]) or not (final >= 0).all():
                raise InputError(
                    "final_inventory: expected a number that is not negative, or one for each item"
                )
            least = np.zeros(instance.shape) + (0 if data.min_inventory is None else data.min_inventory)
            least[..., -1] = np.maximum(least[..., -1], final)
            changes["min_inventory"] = least
        return replace(instance, **changes) if changes else instance
