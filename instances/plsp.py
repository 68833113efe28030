"""The multi-level proportional lot-sizing and scheduling problem with several machines."""

from dataclasses import dataclass
from typing import Any

from .arrays import FloatData, IntegerData
from .fields import data
from .instance import MultiItemInstance


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PlspInstance(MultiItemInstance):
    problem = "plsp"
    plan_fields = ("production", "setup_state")

    demand: FloatData = data("item", "period")
    setup_cost: FloatData = data("item")
    holding_cost: FloatData = data("item")
    unit_time: FloatData = data("item")
    machine: IntegerData = data("item", whole=True)
    lead_time: IntegerData = data("item", whole=True)
    capacity: FloatData = data("machine", "period")
    bom: Any = data(numeric=False)
    initial_inventory: FloatData = data("item", default=0)
    initial_setup: Any = data("machine", default=None, numeric=False)
    machine_labels: tuple[str, ...] | None = None
