import pickle
from itertools import product

import numpy as np
import pytest
from plsp_oracles import random_instance, shop

import lotbench
from lotbench import InputError, Plan
from lotbench.instances.suites.plsp import CELLS, kimms

# Item 0 takes two of item 1, which must wait for two periods.
CHAIN = {
    "demand": [[0, 0, 0, 3], [0, 0, 0, 1]],
    "bom": [[1, 0, 2]],
    "lead_time": [1, 2],
    "holding_cost": [5, 1],
}
LOTS, STATES = [[0, 0, 0, 3], [0, 6, 0, 1]], [[-1, 1, 1, 0]]


def faults(instance, production, states):
    report = instance.check(Plan(production, setup_state=states))
    return [(v.constraint, v.item, v.machine, v.period, v.amount) for v in report.violations]


def test_cost_counts_changes_of_state_and_components_in_their_lead_time():
    """The state of item 1 outlasts an idle period, and serves a lot in the period in which it is changed."""
    report = shop(**CHAIN).check(Plan(LOTS, setup_state=STATES))
    assert report.feasible
    assert report.breakdown == {"setup cost": 20, "holding cost": 12}
    assert report.stock.tolist() == [[0, 0, 0, 0], [0, 6, 6, 0]]


@pytest.mark.parametrize(
    ("fields", "states", "setup_cost"),
    [
        ({"initial_setup": [1]}, [[1, 1, 1, 0]], 10),
        ({"initial_setup": [1]}, STATES, 20),
        ({}, [[0, 1, 1, 0]], 30),
    ],
)
def test_a_setup_is_paid_for_each_change(fields, states, setup_cost):
    """An initial setup is free only while it is kept, and a change costs even if nothing is made."""
    assert shop(**CHAIN, **fields).check(Plan(LOTS, setup_state=states)).breakdown["setup cost"] == setup_cost


@pytest.mark.parametrize(
    ("fields", "production", "states", "expected"),
    [
        ({}, [[0, 0, 0, 2], [0, 6, 0, 1]], STATES, [("demand", 0, None, 3, 1)]),
        ({}, [[0, 0, 0, 3], [0, 2, 4, 1]], STATES, [("lead_time", 1, None, 2, 4)]),
        ({}, LOTS, [[-1, 1, 0, 0]], [("setup", 1, None, 3, 1)]),
        ({"capacity": [[9, 9, 9, 3.5]]}, LOTS, STATES, [("capacity", None, 0, 3, 0.5)]),
        ({"unit_time": [1, 20]}, LOTS, STATES, [("capacity", None, 0, 1, 20)]),
        ({}, [[0, 0, 0, 3], [0, 8, -1, 0]], STATES, [("non_negative", 1, None, 2, 1)]),
        ({}, LOTS, [[7, 1, 1, 0]], [("setup_state", None, 0, 0, 1)]),
        ({"machine": [0, 1]}, LOTS, [[1, 0, 0, 0], [1, 1, 1, 1]], [("setup_state", None, 0, 0, 1)]),
        (
            {"initial_inventory": [0, 5]},
            [[0, 3, 0, 0], [2, 0, 0, 0]],
            [[1, 0, 0, 0]],
            [("lead_time", 1, None, 0, 1)],
        ),
    ],
)
def test_each_constraint_is_reported_with_its_place_and_amount(fields, production, states, expected):
    """Each plan breaks one of (2) to (9), so a constraint that the checker forgot would pass it."""
    assert faults(shop(**CHAIN, **fields), production, states) == expected


def test_states_of_the_wrong_shape_are_a_violation():
    """They would otherwise be broadcast, or raise an IndexError."""
    assert [fault[0] for fault in faults(shop(**CHAIN), LOTS, [1, 1, 1, 0])] == ["form"]


@pytest.mark.parametrize("seed", range(40))
def test_bare_quantities_get_the_cheapest_states(seed):
    """A user's heuristic that returns no states would otherwise be overcharged, or wrongly refused."""
    rng = np.random.default_rng(seed)
    lots = 1.0 * (rng.random((3, 4)) < 0.35)
    instance = shop(lots, setup_cost=rng.integers(1, 9, 3), initial_setup=[rng.choice([None, 0, 1])])
    reports = [instance.check(Plan(lots, setup_state=[states])) for states in product(range(-1, 3), repeat=4)]
    best = min((report.objective for report in reports if report.feasible), default=None)
    report = lotbench.check(instance, lots)
    assert (report.objective if report.feasible else None) == best


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"bom": [[1, 0, 1], [2, 1, 1], [0, 2, 1]]}, "cycle.*(A → C → B → A|B → A → C → B|C → B → A → C)"),
        ({"bom": [[1, 0, 1], [2, 2, 1]]}, "cycle.*: C → C"),
        ({"bom": [[3, 0, 1]]}, "bom, row 1: expected an item's index from 0 to 2"),
        ({"bom": [[1, 0, 1], ["B", 0, 1]]}, "bom, row 2: expected an item's index"),
        ({"bom": [[1, 0, float("nan")]]}, "quantity above 0"),
        ({"bom": [[1, 0]]}, "found 2 values"),
        ({"bom": [[1, 0, 1], [1, 0, 2]]}, "item B is already a component of item A"),
        ({"bom": [[1, 0, 1e20], [2, 1, 1e20]]}, "bom, item C: the quantities multiply"),
        ({"bom": "none"}, "bom: expected a list"),
        ({"bom": [[1, 0, 1]], "lead_time": 0}, "lead_time, item B: must be at least 1"),
        ({"unit_time": [1, 0, 1]}, "unit_time, item B: must be above 0"),
        (
            {"machine": [0, 0, 2], "capacity": [5, 5]},
            "machine, item C: expected a machine's index from 0 to 1",
        ),
        ({"machine": [0, float("nan"), 0]}, "must be a finite number"),
        ({"machine": [0, 0, 1], "initial_setup": [2, None]}, "item C is made on another machine"),
        ({"machine": [0, 0, 1], "initial_setup": [0]}, "each of the 2 machines"),
    ],
)
def test_bad_data_are_refused_by_name(fields, message):
    """The kernels index by these fields without checks of their own."""
    with pytest.raises(InputError, match=message):
        shop(np.ones((3, 2)), item_labels=["A", "B", "C"], **fields)


def test_demand_too_early_for_its_lead_times_is_infeasible_and_named():
    """The message must trace the missing component back to the demand that the user entered."""
    fields = {
        "bom": [[1, 0, 1], [2, 1, 2]],
        "lead_time": [1, 1, 2],
        "item_labels": ["bike", "wheel", "spoke"],
    }
    demand = [[0, 0, 5, 1], [0] * 4, [0] * 4]
    result = lotbench.solve(shop(demand, **fields))
    assert result.status == "infeasible"
    assert "item bike in period 3" in result.message
    assert "10 of item spoke" in result.message
    assert lotbench.solve(shop(demand, **fields, initial_inventory=[0, 2, 6])).status == "optimal"


def test_an_overloaded_machine_is_named():
    """A component's load falls due a lead time before its parent's."""
    instance = shop([[0, 8], [0, 0]], bom=[[1, 0, 1]], machine=[0, 1], capacity=[9, 7])
    assert instance.infeasibility().startswith("machine 2: by the end of period 1")


def test_an_instance_survives_files_and_pickling(tmp_path):
    """Workers and the result store would otherwise solve another instance."""
    instance = random_instance(3, stock=True)
    lotbench.write(instance, tmp_path / "shop.json")
    for copy in (lotbench.read(tmp_path / "shop.json"), pickle.loads(pickle.dumps(instance))):
        assert (copy.fingerprint, copy.bom) == (instance.fingerprint, instance.bom)


def test_the_suite_follows_its_factors():
    """The tables by factor mean nothing unless each draw has the levels that it is labelled with."""
    assert len(set(CELLS)) == 108
    for cell in CELLS[::5]:
        instance, (macro, _, idle) = kimms(cell), cell.pattern
        assert (instance.shape, instance.machines) == ((5, 10), cell.machines)
        assert np.count_nonzero(instance.demand.any(axis=0)) == macro - idle
        assert (instance.setup_cost == cell.cost_ratio * instance.holding_cost).all()
        peak = (instance.load(instance.gross_demand).cumsum(axis=1) / instance.capacity.cumsum(axis=1)).max(
            axis=1
        )
        assert 100 * peak == pytest.approx(cell.utilisation)
    assert lotbench.suite("plsp-large")[-1].shape == (20, 60)
