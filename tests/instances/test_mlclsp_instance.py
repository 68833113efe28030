import math
import pickle

import numpy as np
import pytest
import rule_oracles
from mlclsp_draws import multi_level

import lotbench
from lotbench import InputError, MlclspInstance, Plan
from lotbench.instances.suites.mlclsp import drawn

PAIR = {
    "demand": [[0, 10], [0, 0]],
    "bom": [(1, 0, 2)],
    "setup_cost": 50,
    "holding_cost": [3, 1],
    "capacity": 40,
}


@pytest.mark.parametrize("rule", [None, *rule_oracles.RULES])
def test_the_checker_agrees_with_the_definitions(rule):
    feasible = 0
    for seed in range(12):
        fields = multi_level(seed, [rule] if rule else [], 3, 3)
        instance, rng = MlclspInstance(**fields), np.random.default_rng(seed)
        on_time = np.array(
            [np.roll(row, -lead) for row, lead in zip(instance.net_demand, instance.lead_time, strict=True)]
        )
        for _ in range(10):
            lots = np.maximum(
                on_time + rng.integers(-1, 4, instance.shape) * (rng.random(instance.shape) < 0.2), 0
            )
            if rule in ("min-lot", "lot-multiple"):
                lots = np.array([[6], [24], [60]])[np.argsort(instance.order)] * (
                    rng.random(instance.shape) < [0.9, 0.3, 0.3]
                )
                fields["capacity"] = np.full(instance.capacity.shape, 200)
                instance = MlclspInstance(**fields)
            plan = instance.scheduled(Plan(lots))
            report = instance.check(plan)
            expected = rule_oracles.cost(fields, lots, plan.lost_sales, plan.setup_state)
            assert (report.objective if report.feasible else math.inf) == pytest.approx(expected)
            feasible += report.feasible
    assert 5 <= feasible <= 115


def test_a_component_serves_in_its_own_period_unless_it_has_a_lead_time():
    together, ahead = Plan([[0, 10], [0, 20]]), Plan([[0, 10], [20, 0]])
    instance, slow = MlclspInstance(**PAIR), MlclspInstance(**PAIR, lead_time=[0, 1])
    assert [instance.check(plan).objective for plan in (together, ahead)] == [100, 120]
    assert not slow.check(together).feasible
    assert slow.check(ahead).objective == 100


def test_an_overload_names_its_machine():
    instance = MlclspInstance(
        **PAIR | {"capacity": [40, 15]}, machine=[0, 1], machine_labels=["saw", "lathe"]
    )
    assert (
        instance.check(Plan([[0, 10], [0, 20]])).summary()
        == "capacity: machine lathe, period 2: exceeded by 5"
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"capacity": [40, 9], "machine": [0, 1]}, "machine 2: by the end of period 2"),
        ({"lead_time": 1}, "item 2, period 1: 20"),
    ],
)
def test_the_components_needs_prove_infeasibility(changes, words):
    assert words in MlclspInstance(**PAIR | changes).infeasibility()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bom": [(1, 0, 1), (0, 1, 1)]}, "cycle"),
        ({"machine": [0, 2], "capacity": [9, 9]}, "machine, item 2"),
        ({"demand": [[0, 10], [1, 0]], "backlog_cost": 3}, "both outside demand and parents"),
        ({"machine": [0, 1], "family": [0, 0], "family_setup_cost": 4}, "two machines"),
    ],
)
def test_bad_data_is_refused_with_the_reason(changes, words):
    with pytest.raises(InputError, match=words):
        MlclspInstance(**PAIR | changes)


@pytest.mark.parametrize("suffix", ["json", "npz", "xlsx"])
def test_files_keep_the_instance(tmp_path, suffix):
    instance = MlclspInstance(**multi_level(3, ["overtime", "lead-time", "backlog"], 3, 3))
    lotbench.write(instance, tmp_path / f"shop.{suffix}")
    assert lotbench.read(tmp_path / f"shop.{suffix}").fingerprint == instance.fingerprint
    assert pickle.loads(pickle.dumps(instance)).fingerprint == instance.fingerprint


@pytest.mark.parametrize("structure", ["assembly", "general"])
def test_drawn_instances_have_their_structure_and_a_plan(structure):
    instance = drawn(40, 16, 6, structure, 0.9)
    assert instance.check(Plan(instance.net_demand)).feasible
    assert (max(map(len, instance.parents)) > 1) == (structure == "general")
