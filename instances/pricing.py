"""Joint pricing and lot sizing: one price for all periods."""

from dataclasses import dataclass

from .arrays import FloatData
from .fields import data
from .instance import Instance


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PricingInstance(Instance):
    problem = "pricing"
    maximise = True
    plan_fields = ("production", "price")

    base_demand: FloatData = data("period")
    price_sensitivity: FloatData = data("period")
    setup_cost: FloatData = data("period")
    holding_cost: FloatData = data("period")
    unit_cost: FloatData = data("period", default=0)
    capacity: float | None = data(default=None)
    min_price: float = data(default=0)
    max_price: float | None = data(default=None)
    demand_effect: str = data(default="linear", numeric=False)
