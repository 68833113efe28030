"""Formulations of the CLSP. Equation numbers are those of Haugen, Lanquepin-Chesnais and Olstad (2012)."""

import numpy as np
import pyomo.environ as pyo

from ...instances import ClspInstance
from .. import blocks
from ..formulation import Formulation, Model


def natural(instance: ClspInstance) -> Model:
    """(1)–(8), with the M of (4) cut down to the lot that fits into the period."""
    model = _capacitated(instance)
    time_left = np.maximum(instance.capacity - instance.setup_time, 0.0)
    fits = np.divide(
        time_left, instance.unit_time, out=np.full(instance.shape, np.inf), where=instance.unit_time > 0
    )
    blocks.add_setup_forcing(model, np.minimum(blocks.remaining(instance.net_demand), fits))
    return model


def plant_location(instance: ClspInstance) -> Model:
    model = _capacitated(instance)
    blocks.add_plant_location(model, instance.net_demand)
    # The shares keep both above zero. Without bounds of their own, the solver's presolve can remove them.
    model.production.domain = model.stock.domain = pyo.Reals
    return model


def shortest_path(instance: ClspInstance) -> Model:
    model = _capacitated(instance)
    blocks.add_shortest_path(model, instance.net_demand)
    return model


def _capacitated(instance: ClspInstance) -> Model:
    """The objective (1), the capacity (2) with setup times, and the stock balance (3)."""
    model = blocks.lot_sizing_model("clsp", instance.demand, instance.initial_inventory)
    model.cost = pyo.Objective(
        expr=blocks.lot_costs(model, instance.setup_cost, instance.holding_cost, instance.unit_cost)
    )

    def load(t: int) -> object:
        return pyo.quicksum(
            float(instance.unit_time[j, t]) * model.production[j, t]
            + float(instance.setup_time[j, t]) * model.setup[j, t]
            for j in range(instance.items)
        )

    model.capacity = pyo.Constraint(
        range(instance.periods), rule=lambda _, t: (None, load(t), float(instance.capacity[t]))
    )
    return model


PLANT_LOCATION = Formulation(plant_location, blocks.extended_size)
NATURAL = Formulation(natural, blocks.natural_size)
SHORTEST_PATH = Formulation(shortest_path, blocks.extended_size)
