"""The options that give Haugen's and Ye's algorithms as printed, against plain transcriptions of the papers."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import lotbench
from lotbench import ClspInstance, ElspInstance, PricingInstance


def cost_within_setups(demand, setups, capacity, setup_cost):
    """Haugen's LP (18) to (22) for one item with holding cost 1, or None if it is infeasible."""
    totals = np.tril(np.ones((len(demand), len(demand))))
    bounds = [(0, capacity * is_set_up) for is_set_up in setups]
    lp = linprog(totals.sum(axis=0), A_ub=-totals, b_ub=-totals @ demand, bounds=bounds)
    return lp.fun - (totals @ demand).sum() + setup_cost * setups.sum() if lp.success else None


def test_without_added_setups_a_pattern_has_a_plan_just_if_its_lp_has_one():
    outcomes = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        demand, capacity = rng.uniform(1, 20, 8), rng.uniform(20, 45)
        costs = {"setup_cost": 20, "holding_cost": 1}
        setups = lotbench.solve(ElspInstance(demand=demand, **costs), "wagner-whitin").plan.production > 0
        instance = ClspInstance(demand=[demand], capacity=capacity, **costs)
        result = lotbench.solve(instance, "haugen-ww[iterations=1,add_setups=false]")
        expected = cost_within_setups(demand, setups, capacity, 20)
        assert result.objective == pytest.approx(expected)
        assert ("add_setups" in result.message) == (expected is None)
        assert lotbench.solve(instance, "haugen-ww[iterations=1]").plan is not None
        outcomes.add(expected is None)
    assert outcomes == {False, True}


@pytest.mark.parametrize("method", ["haugen-ww", "haugen-eoq", "haugen-eoq-ww"])
def test_each_of_haugens_methods_adds_setups_unless_told_not_to(method):
    """One lot is cheapest, but does not fit."""
    instance = ClspInstance(demand=[[5, 5]], setup_cost=1000, holding_cost=1, capacity=6)
    assert lotbench.solve(instance, method, iterations=1).plan is not None
    assert lotbench.solve(instance, method, iterations=1, add_setups=False).status == "no_solution"


def yes_algorithm(alpha, beta, setup_cost, unit_cost, highest):
    """Section 2.2.4 over the cost lines of all setup patterns: the most profit, and the breakpoints noted."""
    lines, noted, earned = [], [], []
    for later in product((0, 1), repeat=len(alpha) - 1):
        setups = np.flatnonzero([1, *later])
        rate = unit_cost[setups[np.cumsum([0, *later])]]
        lines.append((setup_cost[setups].sum() + rate @ alpha, -rate @ beta))

    def plan(price):
        return min(lines, key=lambda line: line[0] + line[1] * price)

    def kunreuther_schrage(price, low=0, high=highest):
        while True:
            fixed, slope = plan(price)
            price = np.clip((alpha.sum() - slope) / (2 * beta.sum()), low, high)
            if plan(price) == (fixed, slope):
                earned.append(price * (alpha.sum() - beta.sum() * price) - fixed - slope * price)
                return price

    def optim(low, high):
        one, other = plan(low), plan(high)
        if one == other:
            return
        crossing = (other[0] - one[0]) / (one[1] - other[1])
        if plan(crossing) in (one, other):
            noted.append(crossing)
            return
        end = kunreuther_schrage(crossing, low, high)
        optim(low, min(crossing, end))
        optim(max(crossing, end), high)

    optim(kunreuther_schrage(0), kunreuther_schrage(highest))
    return max(earned), len(noted)


def test_exact_without_profit_bounds_meets_the_breakpoints_that_yes_algorithm_meets():
    met = {"exact": 0, "exact[profit_bounds=false]": 0, "exact[prune=false]": 0}
    for seed in range(60):
        rng = np.random.default_rng(seed)
        beta = rng.uniform(0.5, 1.5, 7)
        alpha, setup_cost = 20.01 * beta, rng.uniform(5, 20, 7)
        unit_cost = np.sort(rng.uniform(0, 30, 7))[::-1]
        instance = PricingInstance(
            base_demand=alpha,
            price_sensitivity=beta,
            setup_cost=setup_cost,
            unit_cost=unit_cost,
            holding_cost=0,
            max_price=20,
        )
        profit, breakpoints = yes_algorithm(alpha, beta, setup_cost, unit_cost, 20)
        results = {method: lotbench.solve(instance, method) for method in met}
        assert results["exact[profit_bounds=false]"].objective == pytest.approx(profit)
        assert results["exact[profit_bounds=false]"].details["breakpoints"] == breakpoints
        for method, result in results.items():
            met[method] += result.details["breakpoints"]
    assert met["exact"] < met["exact[profit_bounds=false]"] < met["exact[prune=false]"]


def test_yes_algorithm_searches_every_interval():
    instance = next(case for case in lotbench.suite("deng-yano") if case.name.endswith("homogeneous-C4"))
    result = lotbench.solve(instance, "exact[profit_bounds=false]")
    assert result.details["intervals_visited"] == result.details["intervals"] > 1
    assert result.objective == pytest.approx(187 / 3)
