"""Formulations of joint pricing and lot sizing.

The variable `effect` stands for the price, which makes demand linear. `revenue` is held below tangents of the
concave revenue function, so each model is a relaxation that `pricing_cuts` refines with more tangents.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..instances import NotApplicable, Plan, PricingInstance
from . import blocks
from .formulation import Formulation, Model, read_lots

_FIRST_TANGENTS = 33

# Tangents are written in units in which the revenue is this large. A solver may violate a row by 1e-6.
_REVENUE_SIZE = 1e4


def natural(instance: PricingInstance) -> Model:
    model = _profit_and_stock(instance)
    largest_lot = blocks.remaining(instance.demand(instance.finite_prices[0]))
    if instance.capacity is not None:
        largest_lot = np.minimum(largest_lot, instance.capacity)
    blocks.add_setup_forcing(model, largest_lot)
    return model


def plant_location(instance: PricingInstance) -> Model:
    """`share[t, k]` is what period t makes for period k, as a share of k's demand at the lowest price."""
    model = _profit_and_stock(instance) if instance.capacity is None else natural(instance)
    most = instance.demand(instance.finite_prices[0])
    blocks.add_plant_location(model, most)
    # The shares of a demand add up to the part of it that the price leaves, not to 1.
    for period, row in model.demand_met.items():
        row.set_value(row.body == model.demand[period] / float(most[period]))
    return model


def add_tangent(instance: PricingInstance, model: Model, price: float) -> Any:
    """Make the model's revenue exact at this price, and return the new row."""
    tangent = instance.revenue(price) + instance.marginal_revenue(price) * (
        model.effect - instance.effect.at(price)
    )
    weight = pyo.value(model.tangent_weight)
    return model.tangents.add(weight * model.revenue <= weight * tangent)


def read_price(instance: PricingInstance, model: Model) -> float:
    lowest, highest = instance.finite_prices
    if model.effect.value is None or model.effect.value <= model.effect.lb:
        return highest
    return min(max(instance.effect.price(model.effect.value), lowest), highest)


def read_plan(instance: PricingInstance, model: Model) -> Plan:
    return Plan(read_lots(instance, model).production, read_price(instance, model))


def _profit_and_stock(instance: PricingInstance) -> Model:
    lowest, highest = instance.finite_prices
    model = blocks.lot_sizing_model("pricing", instance.base_demand, 0.0)
    model.effect = pyo.Var(bounds=(instance.effect.at(highest), instance.effect.at(lowest)))
    model.demand = pyo.Expression(
        range(instance.periods),
        rule=lambda _, t: (
            float(instance.base_demand[t]) + float(instance.price_sensitivity[t]) * model.effect
        ),
    )
    for period, row in model.stock_balance.items():
        row.set_value(row.body == model.demand[period])
    # However small a demand that no price removes, it needs a setup. A solver's tolerance would excuse it.
    if (due := np.flatnonzero(instance.demand(highest))).size:
        model.first_setup = pyo.Constraint(expr=pyo.quicksum(model.setup[t] for t in range(due[0] + 1)) >= 1)
    _add_revenue(instance, model)
    costs = blocks.lot_costs(model, instance.setup_cost, instance.holding_cost, instance.unit_cost)
    model.profit = pyo.Objective(expr=model.revenue - costs, sense=pyo.maximize)
    return model


def _add_revenue(instance: PricingInstance, model: Model) -> None:
    lowest, highest = instance.finite_prices
    if lowest == highest:
        model.revenue = pyo.Var(bounds=(None, highest * float(instance.demand(highest).sum())))
        return
    if highest > instance.concave_up_to:
        raise NotApplicable(
            f"tangents do not bound this {instance.demand_effect} revenue, which is not concave in the "
            f"demand effect at prices above {max(instance.concave_up_to, lowest):.6g}"
        )
    prices = np.linspace(lowest, highest, _FIRST_TANGENTS).tolist()
    model.revenue = pyo.Var()
    model.tangent_weight = pyo.Param(initialize=_REVENUE_SIZE / max(map(instance.revenue, prices)))
    model.tangents = pyo.ConstraintList()
    for price in prices:
        add_tangent(instance, model, price)


FORMULATIONS = {
    "plant-location": Formulation(plant_location, blocks.extended_size, read_plan),
    "natural": Formulation(natural, blocks.natural_size, read_plan),
}
