"""Formulations of lot sizing under an emission cap. Equation numbers are those of Ty (2011).

Only setups are binary. Shares and arcs stay continuous, since an optimum may supply a period from two setups.
"""

import pyomo.environ as pyo

from ...instances import EmissionInstance
from .. import blocks
from ..formulation import Formulation, Model


def natural(instance: EmissionInstance) -> Model:
    model = _capped_model(instance)
    blocks.add_setup_forcing(model, blocks.remaining(instance.net_demand))  # (3)
    return model


def plant_location(instance: EmissionInstance) -> Model:
    model = _capped_model(instance)
    blocks.add_plant_location(model, instance.net_demand)
    return model


def shortest_path(instance: EmissionInstance) -> Model:
    model = _capped_model(instance)
    blocks.add_shortest_path(model, instance.net_demand)
    return model


def _capped_model(instance: EmissionInstance) -> Model:
    model = blocks.lot_sizing_model("emission", instance.demand, instance.initial_inventory)  # (2), (4)-(6)
    cost = blocks.lot_costs(model, instance.setup_cost, instance.holding_cost, instance.unit_cost)
    model.cost = pyo.Objective(expr=cost)  # (1)
    model.emission = pyo.Expression(
        expr=blocks.lot_costs(
            model, instance.setup_emission, instance.holding_emission, instance.unit_emission
        )
    )
    # A cap that the checker lets the cleanest plan miss by a hair must admit that plan here too.
    cap = max(instance.emission_cap, 0 if instance.infeasibility() else instance.least_emission)
    model.emission_cap = pyo.Constraint(expr=model.emission <= cap)  # (7)
    return model


NATURAL = Formulation(natural, blocks.natural_size)
PLANT_LOCATION = Formulation(plant_location, blocks.extended_size)
SHORTEST_PATH = Formulation(shortest_path, blocks.extended_size)
