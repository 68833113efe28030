"""Pigment sequencing, problem 058 of CSPLib: a problem of your own, with a reader, a checker and a heuristic.

One machine makes at most one unit in a period, and no order may be late. A unit pays a stocking cost for each
period that it is early, and a change of item pays a changeover cost. The first item is free, and an idle machine
keeps its state.

    lotbench compare FOLDER --plugin examples/pigment.py --methods examples/pigment.py:greedy,fix-and-optimize
    python examples/pigment.py FOLDER/*.psp     # each file's optimum beside its published one
"""

import sys
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo

import lotbench


class Pigment(lotbench.Instance):
    problem = "pigment"
    suffix = ".psp"

    demand = lotbench.data("item", "period", whole=True)
    changeover_cost = lotbench.data("item", "item")  # from the row's item to the column's
    stocking_cost = lotbench.data()

    @classmethod
    def parse(cls, text):
        """Periods; items; each item's demand; the stocking cost; the changeover matrix; the published optimum."""
        lines = [[int(word) for word in line.split()] for line in text.splitlines() if line.strip()]
        (periods,), (items,) = lines[:2]
        demand, (stocking_cost,), matrix = lines[2 : 2 + items], lines[2 + items], lines[3 + items : -1]
        if any(len(row) != periods for row in demand):
            raise lotbench.InputError(f"each item needs a demand for each of the {periods} periods")
        if len(matrix) != items or any(len(row) != items for row in matrix):
            size = f"{len(matrix)} × {max(map(len, matrix), default=0)}"
            raise lotbench.InputError(f"the changeover matrix is {size}, but there are {items} items")
        factors = {"published": lines[-1][-1]}
        return cls(demand=demand, stocking_cost=stocking_cost, changeover_cost=matrix, factors=factors)

    @classmethod
    def generate(cls, rng):
        """At most one order is due in a period, so there is always a plan."""
        items, periods = rng.integers(2, 5), rng.integers(4, 13)
        demand = np.arange(items)[:, None] == rng.integers(-1, items, periods)
        changeover_cost = rng.integers(10, 100, (items, items)) * (1 - np.eye(items))
        return cls(
            demand=demand.astype(int), changeover_cost=changeover_cost, stocking_cost=rng.integers(1, 20)
        )

    def check_plan(self, plan):
        made = np.round(plan.production)
        stock = np.cumsum(made - self.demand, axis=1)
        faults = {
            "a lot is 0 or 1 unit": (abs(plan.production - made) > 1e-6) | (made < 0),
            "the machine makes one unit at a time": made * made.sum(axis=0) > 1,
            "no order is late": stock < 0,
            "only orders are made": (stock > 0) & (np.arange(self.periods) == self.periods - 1),
        }
        violations = [
            lotbench.Violation(rule, f"not so for item {j + 1} in period {t + 1}", item=j, period=t)
            for rule, broken in faults.items()
            for j, t in np.argwhere(broken).tolist()
        ]
        sequence = made.argmax(axis=0)[made.any(axis=0)]
        costs = {
            "stocking cost": self.stocking_cost * stock.sum(),
            "changeover cost": sum(self.changeover_cost[i, j] for i, j in pairwise(sequence) if i != j),
        }
        return lotbench.CheckReport(sum(costs.values()), violations, costs, stock)

    @lotbench.formulation("flow")
    def flow(self):
        """The machine's state flows from item to item, and changes only to an item that is then made."""
        items, periods = range(self.items), range(self.periods)
        m = pyo.ConcreteModel()
        m.production = pyo.Var(items, periods, domain=pyo.Binary)
        m.stock = pyo.Var(items, periods, domain=pyo.NonNegativeReals)
        m.state = pyo.Var(items, periods, domain=pyo.Binary)
        m.change = pyo.Var(items, items, periods[1:], domain=pyo.NonNegativeReals)
        m.rows = pyo.ConstraintList()
        m.rows.add(sum(m.state[j, 0] for j in items) == 1)
        for j, t in product(items, periods):
            m.rows.add(
                (m.stock[j, t - 1] if t else 0) + m.production[j, t] == self.demand[j, t] + m.stock[j, t]
            )
            m.rows.add(m.production[j, t] <= m.state[j, t])
            if t == self.periods - 1:
                m.stock[j, t].fix(0)
            if t:
                m.rows.add(sum(m.change[j, k, t] for k in items) == m.state[j, t - 1])
                m.rows.add(sum(m.change[i, j, t] for i in items) == m.state[j, t])
                m.rows.add(m.state[j, t] - m.change[j, j, t] <= m.production[j, t])
            # The next order comes from stock, unless the machine is set to its item by then.
            if t and self.demand[j, t:].any():
                due = t + np.flatnonzero(self.demand[j, t:])[0]
                starts = sum(m.state[j, u] - m.change[j, j, u] for u in range(t + 1, due + 1))
                m.rows.add(m.stock[j, t - 1] + m.state[j, t] + starts >= 1)
        changeovers = sum(self.changeover_cost[i, j] * m.change[i, j, t] for i, j, t in m.change if i != j)
        m.cost = pyo.Objective(expr=self.stocking_cost * sum(m.stock.values()) + changeovers)
        return m


def greedy(instance):
    """From the last period back, make the open order that is cheapest to change from."""
    production, waiting, following = np.zeros(instance.shape), np.zeros(instance.items), None
    for t in reversed(range(instance.periods)):
        waiting += instance.demand[:, t]
        if waiting.any():
            costs = -waiting if following is None else instance.changeover_cost[:, following]
            following = np.where(waiting > 0, costs, np.inf).argmin()
            production[following, t] = 1
            waiting[following] -= 1
    return production


if __name__ == "__main__":
    for path in sys.argv[1:]:
        try:
            instance = lotbench.read(path)
        except lotbench.InputError as error:
            print(f"refused: {error}")
            continue
        result, published = lotbench.solve(instance), instance.factors["published"]
        remark = "the published value is wrong" if result.bound > published + 0.5 else ""
        print(f"{instance.name}: {result.status} {result.objective:g}, published {published} {remark}")
