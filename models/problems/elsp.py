"""Formulations of the single-item problem."""

import numpy as np
import pyomo.environ as pyo

from ...instances import ElspInstance
from .. import blocks
from ..formulation import Formulation, Model


def natural(instance: ElspInstance) -> Model:
    model = _costs_and_stock(instance)
    largest_lot = blocks.remaining(instance.net_demand)
    if instance.capacity is not None:
        largest_lot = np.minimum(largest_lot, instance.capacity)
    blocks.add_setup_forcing(model, largest_lot)
    return model


def plant_location(instance: ElspInstance) -> Model:
    model = _costs_and_stock(instance) if instance.capacity is None else natural(instance)
    blocks.add_plant_location(model, instance.net_demand)
    return model


def shortest_path(instance: ElspInstance) -> Model:
    model = _costs_and_stock(instance) if instance.capacity is None else natural(instance)
    blocks.add_shortest_path(model, instance.net_demand)
    return model


def _costs_and_stock(instance: ElspInstance) -> Model:
    model = blocks.lot_sizing_model("elsp", instance.demand, instance.initial_inventory)
    model.cost = pyo.Objective(
        expr=blocks.lot_costs(model, instance.setup_cost, instance.holding_cost, instance.unit_cost)
    )
    return model


PLANT_LOCATION = Formulation(plant_location, blocks.extended_size)
NATURAL = Formulation(natural, blocks.natural_size)
SHORTEST_PATH = Formulation(shortest_path, blocks.extended_size)
