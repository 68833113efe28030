import math

import pytest
from plsp_oracles import brute_force, random_instance, shop

import lotbench
from lotbench import NotApplicable
from lotbench.instances.suites.plsp import quick
from lotbench.models.problems.plsp import batches


def optimum(instance, method):
    result = lotbench.solve(instance, method)
    assert result.status in ("optimal", "infeasible")
    return math.inf if result.objective is None else result.objective


@pytest.mark.parametrize("seed", range(14))
def test_mip_equals_brute_force(seed):
    """`mip` is every study's reference, also with initial stock, initial setups and demand for components."""
    instance = random_instance(seed, items=3, periods=4, stock=seed % 3 > 0)
    assert optimum(instance, "mip") == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("seed", range(24))
def test_formulations_agree_and_relaxations_stay_below(seed):
    """An inequality or a big M that cuts off every optimum shows against the model as Kimms printed it."""
    instance = random_instance(seed, periods=6, stock=seed % 2)
    best = optimum(instance, "mip-natural")
    for method in ["mip", "mip-start-up", *([] if seed % 2 else ["mip-plant-location"])]:
        assert optimum(instance, method) == pytest.approx(best)
    if best < math.inf:
        ladder = [
            lotbench.solve(instance, f"lp-{name}").bound for name in ("natural", "changeover", "start-up")
        ]
        assert [*ladder, best] == pytest.approx(sorted([*ladder, best]))
        assert lotbench.solve(instance, "mip-uncapacitated").bound <= best + 1e-6


def test_making_more_than_the_demand_can_be_optimal():
    """Eight costly units go into parents that need a second component too. A big M from demand would forbid it."""
    instance = shop(
        [[0, 0, 1], [0] * 3, [0] * 3],
        bom=[[1, 0, 1], [2, 0, 1]],
        holding_cost=[1, 9, 1],
        setup_cost=0,
        initial_inventory=[0, 8, 0],
    )
    for method in ("mip", "mip-start-up", "mip-natural"):
        assert optimum(instance, method) == pytest.approx(8 * 9 + 8 + 8 + 7)
    assert lotbench.solve(instance, "mip-uncapacitated").bound == pytest.approx(95)
    for method in ("mip-plant-location", "lp-plant-location"):
        with pytest.raises(NotApplicable, match="component 2 has initial stock"):
            lotbench.solve(instance, method)


def test_mip_proves_an_optimum_with_demands_far_apart():
    """Under a big M of 1e6, the demand of 1e-3 is within the solver's tolerance of needing no setup."""
    demand = [[0, 0, 1e-3, 0, 1e6], [0] * 5, [0, 0, 0, 1e-3, 5]]
    instance = shop(demand, bom=[[1, 0, 1000]], capacity=1e10, setup_cost=1e3)
    assert optimum(instance, "mip") == pytest.approx(
        lotbench.solve(instance, "uncapacitated-bb").bound, rel=1e-9
    )


def test_plant_location_takes_stock_of_end_items():
    """Only the stock of components makes the model inexact, so this instance must not be skipped."""
    instance = shop([[2, 0, 5], [0] * 3], bom=[[1, 0, 1]], initial_inventory=[3, 0])
    assert optimum(instance, "mip-plant-location") == pytest.approx(brute_force(instance))


def test_pooled_batches_keep_the_optimum(monkeypatch):
    """A bill of materials with too many paths gets a weaker LP, but must keep its optimum."""
    instance = list(quick())[1]
    traced = lotbench.solve(instance, "lp-start-up").bound
    monkeypatch.setattr(batches, "_MOST_BATCHES", 0)
    assert lotbench.solve(instance, "lp-start-up").bound < traced
    assert optimum(instance, "mip-start-up") == pytest.approx(optimum(instance, "mip"))


def test_the_uncapacitated_mip_gives_no_plan():
    """Its schedule makes all ten units in the last period, which is twice the capacity."""
    result = lotbench.solve(shop([[0, 10]], capacity=5), "mip-uncapacitated")
    assert (result.status, result.plan, result.bound) == ("bound", None, pytest.approx(10))
