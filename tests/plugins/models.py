"""Users' formulations and cuts for the single-item problem, right and wrong."""

import pyomo.environ as pyo

import lotbench


def textbook(instance, big_m=None):
    periods = range(instance.periods)
    m = pyo.ConcreteModel()
    m.production = pyo.Var(periods, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(periods, domain=pyo.NonNegativeReals)
    m.setup = pyo.Var(periods, domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for t in periods:
        before = m.stock[t - 1] if t else instance.initial_inventory
        m.rows.add(before + m.production[t] == instance.demand[t] + m.stock[t])
        m.rows.add(m.production[t] <= (big_m or instance.demand[t:].sum()) * m.setup[t])
    m.cost = pyo.Objective(
        expr=sum(
            instance.setup_cost[t] * m.setup[t]
            + instance.holding_cost[t] * m.stock[t]
            + instance.unit_cost[t] * m.production[t]
            for t in periods
        )
    )
    return m


def cuts_off_the_optimum(instance):
    model = lotbench.build_model(instance, "natural")
    model.no_stock = pyo.Constraint(expr=sum(model.stock.values()) <= 0)
    return model


def forgets_the_last_demand(instance):
    model = lotbench.build_model(instance, "natural")
    model.stock_balance[instance.periods - 1].deactivate()
    return model


def miscounts(instance, by=1):
    model = lotbench.build_model(instance, "natural")
    model.cost.expr += by
    return model


def violated_ls(instance, model):
    for last in range(instance.periods):
        lots = [(t, instance.demand[t : last + 1].sum()) for t in range(last + 1)]
        chosen = [(t, lot) for t, lot in lots if model.production[t].value > lot * model.setup[t].value]
        if chosen:
            yield sum(model.production[t] - lot * model.setup[t] for t, lot in chosen) <= model.stock[last]


def invalid_cut(instance, model):
    yield sum(model.setup.values()) >= instance.periods
