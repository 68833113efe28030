"""The models under optional rules: published optima, tightness, and the reasons for infeasibility."""

from contextlib import suppress

import numpy as np
import pytest
import rule_oracles as oracles

import lotbench
from lotbench import ClspInstance, ElspInstance, NotApplicable
from lotbench.models.problems.clsp import NATURAL
from lotbench.models.rules.conflict import explain


@pytest.mark.parametrize(
    ("file", "values", "optimum"),
    [
        ("miplib/pp08a.json", {}, 7350),
        ("miplib/set1ch.json", {}, 54537.75),
        ("trigeiro/X11117A*", {"carry_over": True}, 7283.8),
    ],
)
def test_published_optima(data, file, values, optimum):
    result = lotbench.solve(lotbench.read(next(data.glob(file)), values=values))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    "rules",
    [["backlog"], ["lost-sales"], ["backlog", "lost-sales"], ["min-inventory", "receipts", "lead-time"]],
)
def test_the_extended_models_of_one_item_have_no_gap(rules):
    for seed in range(6):
        fields = oracles.draw(seed, rules, None, 7) | {"capacity": None}
        instance = ElspInstance(**fields | ({"initial_inventory": 0} if "lost-sales" in rules else {}))
        optimum = lotbench.solve(instance, "mip-natural").objective
        assert lotbench.solve(instance, "lp-plant-location").bound == pytest.approx(optimum)
        with suppress(NotApplicable):
            assert lotbench.solve(instance, "lp-shortest-path").bound == pytest.approx(optimum)


@pytest.mark.parametrize("method", ["lp-plant-location", "lp-shortest-path"])
def test_half_a_setup_that_is_carried_does_not_serve_a_whole_demand(method):
    instance = ClspInstance(demand=[[0, 0, 10]], setup_cost=60, holding_cost=0, capacity=99, carry_over=True)
    assert lotbench.solve(instance, method).bound == pytest.approx(60)


def test_the_formulations_agree_beyond_the_reach_of_brute_force():
    for seed in range(8):
        rules = {*oracles.combination(seed, oracles.RULES), "carry-over", "backlog"} - {
            "families",
            "min-inventory",
        }
        instance = ClspInstance(**oracles.draw(seed, rules, 2, 7))
        optimum = lotbench.solve(instance, "mip-natural").objective
        for method in ("mip-plant-location", "mip-shortest-path"):
            with suppress(NotApplicable):
                assert lotbench.solve(instance, method).objective == pytest.approx(optimum)


def test_the_elastic_model_names_only_the_rules_in_conflict():
    instance = ClspInstance(
        demand=[[9, 9, 9], [0, 2, 0]],
        setup_cost=1,
        holding_cost=1,
        capacity=99,
        min_lot=[0, 10],
        max_lot=50,
        max_inventory=[[None] * 3, [9, 5, 9]],
        item_labels=["bolt", "nut"],
    )
    assert instance.infeasibility() is None
    assert explain(instance, NATURAL, np.inf, "highs") == (
        "no plan meets the demand under max-inventory, min-lot. "
        "The least violation: max_inventory: item nut, period 2: exceeded by 3"
    )


def test_the_elastic_model_finds_the_least_overload():
    instance = ElspInstance(demand=[1, 1], setup_cost=1, holding_cost=1, capacity=[3, 9], lot_multiple=4)
    result = lotbench.solve(instance)
    assert result.status == "infeasible"
    assert "lot-multiple, capacity. The least violation: capacity: period 1: exceeded by 1" in result.message
