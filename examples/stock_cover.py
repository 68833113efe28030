"""A formulation of one's own, for the CLSP. A method that returns a Pyomo model stands for its LP bound.

lotbench bounds haugen --methods "examples/stock_cover.py:model[reach=2],lp-plant-location"
"""

import pyomo.environ as pyo

import lotbench


def model(instance, reach=3):
    """The natural model and a cut: demand that no setup from period t on has reached must be in stock before t."""
    model = lotbench.build_model(instance, "natural")
    model.cover = pyo.ConstraintList()
    for j, demand in enumerate(instance.demand):
        for t in range(1, instance.periods):
            for last in range(t, min(t + reach, instance.periods)):
                made = sum(demand[k : last + 1].sum() * model.setup[j, k] for k in range(t, last + 1))
                model.cover.add(model.stock[j, t - 1] + made >= demand[t : last + 1].sum())
    return model
