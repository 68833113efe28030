"""The variables and constraints that the formulations share.

Each block serves one item or several: a cell is `(period,)` or `(item, period)`, as the demand's shape says.
"""

from collections.abc import Callable, Iterable, Mapping
from math import prod
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..instances import Instance
from ..instances.core.arrays import Floats
from .formulation import Model

Cell = tuple[int, ...]


def variables(indices: Iterable[Cell], **declaration: Any) -> Any:
    return pyo.Var([index[0] if len(index) == 1 else index for index in indices], **declaration)


def constraints(rows: Mapping[Cell, Any]) -> Any:
    """An indexed constraint from its rows. A row without variables is dropped if it holds."""
    kept = {
        index[0] if len(index) == 1 else index: row
        for index, row in rows.items()
        if not (isinstance(row, bool | np.bool_) and row)
    }
    return pyo.Constraint(
        list(kept),
        rule={
            index: pyo.Constraint.Infeasible if isinstance(row, bool | np.bool_) else row
            for index, row in kept.items()
        }
        or None,
    )


def total(rates: Floats, variable: Any) -> Any:
    """The sum of rate × variable over all cells."""
    return pyo.quicksum(float(rate) * variable[cell] for cell, rate in np.ndenumerate(rates) if rate)


def lot_sizing_model(name: str, demand: Floats, initial_inventory: Floats | float) -> Model:
    """A model with `production`, `stock` and `setup` in every cell, tied by the stock balance."""
    model = pyo.ConcreteModel(name)
    cells = list(np.ndindex(demand.shape))
    model.production = variables(cells, domain=pyo.NonNegativeReals)
    model.stock = variables(cells, domain=pyo.NonNegativeReals)
    model.setup = variables(cells, domain=pyo.Binary)

    def stock_before(*cell: int) -> Any:
        *item, period = cell
        return model.stock[*item, period - 1] if period else float(np.asarray(initial_inventory)[*item])

    model.stock_balance = constraints(
        {
            cell: stock_before(*cell) + model.production[cell] - model.stock[cell] == float(demand[cell])
            for cell in cells
        }
    )
    return model


def lot_costs(model: Model, setup: Floats, holding: Floats, unit: Floats) -> Any:
    return total(setup, model.setup) + total(holding, model.stock) + total(unit, model.production)


def remaining(demand: Floats) -> Floats:
    """The demand from each period to the end: no lot need be larger."""
    return np.flip(np.cumsum(np.flip(demand, -1), -1), -1)


def add_setup_forcing(model: Model, largest_lot: Floats) -> None:
    """Production needs a setup. The big M is the largest useful lot, since a larger one lets production leak."""
    model.setup_forcing = constraints(
        {
            cell: model.production[cell] <= float(lot) * model.setup[cell]
            for cell, lot in np.ndenumerate(largest_lot)
        }
    )


def add_plant_location(model: Model, net_demand: Floats) -> None:
    """`share[..., t, k]` is the share of period k's demand that is made in period t (Krarup and Bilde)."""
    periods = net_demand.shape[-1]
    due = [cell for cell in np.ndindex(net_demand.shape) if net_demand[cell] > 0]
    pairs = [(*item, t, k) for *item, k in due for t in range(k + 1)]
    model.share = variables(pairs, domain=pyo.NonNegativeReals)
    model.demand_met = constraints(
        {(*item, k): pyo.quicksum(model.share[*item, t, k] for t in range(k + 1)) == 1 for *item, k in due}
    )
    model.share_needs_setup = constraints(
        {pair: model.share[pair] <= model.setup[pair[:-1]] for pair in pairs}
    )
    _define_production(
        model,
        net_demand,
        lambda item, t: (
            (net_demand[*item, k], model.share[*item, t, k])
            for k in range(t, periods)
            if net_demand[*item, k] > 0
        ),
    )


def add_shortest_path(model: Model, net_demand: Floats) -> None:
    """`arc[..., t, k]` is the flow on the lot of period t that covers periods t to k (Eppen and Martin)."""
    periods = net_demand.shape[-1]
    cells = list(np.ndindex(net_demand.shape))
    model.arc = variables(
        ((*item, t, k) for *item, t in cells for k in range(t, periods)), domain=pyo.NonNegativeReals
    )

    def lots(item: Cell, t: int) -> list[tuple[float, Any]]:
        return [
            (lot, model.arc[*item, t, k])
            for k, lot in enumerate(np.cumsum(net_demand[item][t:]), t)
            if lot > 0
        ]

    def inflow(item: Cell, t: int) -> Any:
        return pyo.quicksum(model.arc[*item, start, t - 1] for start in range(t)) if t else 1

    model.flow_balance = constraints(
        {
            (*item, t): pyo.quicksum(model.arc[*item, t, k] for k in range(t, periods))
            == inflow(tuple(item), t)
            for *item, t in cells
        }
    )
    model.arc_needs_setup = constraints(
        {
            (*item, t): pyo.quicksum(arc for _, arc in lots(tuple(item), t)) <= model.setup[*item, t]
            for *item, t in cells
        }
    )
    _define_production(model, net_demand, lots)


def natural_size(instance: Instance) -> float:
    return 3 * prod(instance.shape)


def extended_size(instance: Instance) -> float:
    """Of a model with a variable for each pair of periods."""
    return prod(instance.shape) * (3 + (instance.periods + 1) / 2)


def _define_production(
    model: Model, net_demand: Floats, terms: Callable[[Cell, int], Iterable[tuple[float, Any]]]
) -> None:
    model.production_link = constraints(
        {
            cell: model.production[cell]
            == pyo.quicksum(float(amount) * part for amount, part in terms(cell[:-1], cell[-1]))
            for cell in np.ndindex(net_demand.shape)
        }
    )
