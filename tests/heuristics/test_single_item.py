import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import single_item_optimum

import lotbench
from lotbench import ElspInstance
from lotbench.compare.validation.cases import elsp

UNCAPACITATED = elsp.instances(set(elsp.FEATURES) - {"capacity"})
HUGE = st.lists(st.sampled_from([1, 1, 1e7]), min_size=8, max_size=8)


@settings(max_examples=150)
@given(UNCAPACITATED, HUGE)
def test_wagner_whitin_equals_brute_force(instance, factors):
    instance = replace(instance, demand=instance.demand * factors[: instance.periods])
    result = lotbench.solve(instance, "wagner-whitin")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(single_item_optimum(instance), rel=1e-7, abs=1e-12)


@settings(max_examples=150)
@given(UNCAPACITATED, HUGE, st.sampled_from([0.8, 1, 1.1, 1.5, 2, 3]))
def test_florian_klein_equals_brute_force(instance, factors, slack):
    instance = replace(instance, demand=instance.demand * factors[: instance.periods])
    tightest = np.max(np.cumsum(instance.net_demand) / np.arange(1, instance.periods + 1))
    instance = replace(instance, capacity=slack * tightest)
    result, optimum = lotbench.solve(instance, "florian-klein"), single_item_optimum(instance)
    expected = (
        ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum, rel=1e-7, abs=1e-12))
    )
    assert (result.status, result.objective) == expected


def test_wagner_whitin_equals_the_quadratic_recursion_on_long_horizons():
    """Eight periods never build a hull deep enough to test the bisection."""
    rng = np.random.default_rng(0)
    for _ in range(20):
        demand, setup, unit, holding = (
            rng.uniform(0, high, 150) * (rng.random(150) > 0.2) for high in (50, 900, 20, 1)
        )
        best = np.zeros(151)
        for end in range(1, 151):
            lots = np.cumsum(demand[:end][::-1])[::-1]
            carried = np.cumsum((holding[:end] * (lots - demand[:end]))[::-1])[::-1]
            best[end] = np.min(best[:end] + setup[:end] * (lots > 0) + unit[:end] * lots + carried)
        instance = ElspInstance(demand=demand, setup_cost=setup, holding_cost=holding, unit_cost=unit)
        assert lotbench.solve(instance, "wagner-whitin").objective == pytest.approx(best[-1], rel=1e-10)


@pytest.mark.parametrize("method", ["wagner-whitin", "mip", "mip-natural", "mip-shortest-path"])
@pytest.mark.parametrize(
    ("demand", "setup", "holding", "stock", "optimum"),
    [
        ([0, 10], 50, 1, 0, 50),
        ([10, 10, 10], 50, [1, 10, 1], 0, 110),
        ([1.5, 2.5], 3, 1, 0, 5.5),
        ([1, 1, 2, 2], 4, 2, 1, 12),
        ([1, 1, 1], 100, 1, 0, 103),
    ],
)
def test_small_cases_that_other_code_gets_wrong(method, demand, setup, holding, stock, optimum):
    instance = ElspInstance(demand=demand, setup_cost=setup, holding_cost=holding, initial_inventory=stock)
    assert lotbench.solve(instance, method).objective == pytest.approx(optimum)


def test_published_single_item_optima(data):
    rows = list(csv.DictReader((data / "single-item" / "optima.csv").read_text().splitlines()))
    assert len(rows) == 32
    for row in rows:
        lines = [
            line for line in (data / "single-item" / row["file"]).read_text().splitlines() if line.strip()
        ]
        _, demand, unit, setup, (holding,) = ([float(word) for word in line.split()] for line in lines)
        instance = ElspInstance(demand=demand, unit_cost=unit, setup_cost=setup, holding_cost=holding)
        assert lotbench.solve(instance, "wagner-whitin").objective == float(row["optimum"])


@pytest.mark.parametrize(
    ("method", "production"),
    [
        ("silver-meal", [60, 0, 0, 76, 0]),
        ("part-period", [48, 0, 50, 0, 38]),
        ("eoq", [48, 0, 50, 0, 38]),
        ("lot-for-lot", [18, 30, 12, 38, 38]),
    ],
)
def test_rules_by_hand(method, production):
    """The first lot's cost per period runs 80, 70, 62.7, 104, and its holding cost 0, 60, 108. The EOQ is 46.6."""
    instance = ElspInstance(demand=[18, 30, 12, 38, 38], setup_cost=80, holding_cost=2)
    assert lotbench.solve(instance, method).plan.production.tolist() == production
