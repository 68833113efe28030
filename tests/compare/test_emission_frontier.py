import json
from dataclasses import replace
from pathlib import Path

import pytest
from emission_oracles import conflicting, optimum, subset_sum

import lotbench

INSTANCE = conflicting(3)


def test_each_point_is_the_optimum_under_its_cap(cli):
    lotbench.write(INSTANCE, "plant.json")
    points = json.loads(cli("frontier", "plant.json", "--points", 7, "--json").stdout)
    assert len(points) == 7
    for point in points:
        capped = replace(INSTANCE, emission_cap=point["cap"])
        report = lotbench.check(capped, point["production"])
        assert report.feasible
        assert point["cost"] == report.objective == pytest.approx(optimum(capped))
        assert point["emission"] == report.breakdown["emission"]
    assert points[0]["cost"] == pytest.approx(optimum(replace(INSTANCE, emission_cap=1e9)))
    assert optimum(replace(INSTANCE, emission_cap=points[-1]["cap"] - 1e-3)) is None
    prices = [point["carbon_price"] for point in points]
    assert prices == sorted(prices)


@pytest.mark.parametrize("cap", [{}, {"emission_cap": 0}], ids=["none", "infeasible"])
def test_table_and_picture_whatever_the_files_cap(cli, cap):
    fields = {"demand": [10, 10], "setup_cost": 50, "holding_cost": 1, "name": "$1 <plant> $2"}
    fields |= {"setup_emission": 0, "unit_emission": 1, "holding_emission": 2}
    Path("plant.json").write_text(json.dumps({"problem": "emission", **fields, **cap}))
    run = cli("frontier", "plant.json", "--points", 2, "--plot", "frontier.svg")
    assert [line.split() for line in run.stdout.splitlines()[2:]] == [
        ["40", "40", "60", "+0.00", "+0.00", "0", "optimal"],
        ["20", "20", "100", "-50.00", "+66.67", "2", "optimal"],
    ]
    assert "$1 &lt;plant&gt; $2" in Path("frontier.svg").read_text()


def test_no_trade_off_gives_one_point(cli):
    lotbench.write(replace(INSTANCE, setup_emission=0, unit_emission=0, holding_emission=0), "plant.json")
    run = cli("frontier", "plant.json", "--plot", "frontier.png")
    assert run.stdout.count("optimal") == 1
    assert "also the cleanest" in run.stdout


@pytest.mark.parametrize(("last_setup", "caps"), [(10, [0]), (11, [10, 5, 0])])
def test_of_equally_cheap_plans_the_cleanest_starts_the_frontier(cli, last_setup, caps):
    """A setup costs as much as holding a demand for a period. Caps above the cleanest such plan say nothing."""
    instance = lotbench.EmissionInstance(
        demand=[10] * 5,
        setup_cost=[10, 10, 10, 10, last_setup],
        holding_cost=1,
        setup_emission=0,
        unit_emission=0,
        holding_emission=1,
        emission_cap=0,
    )
    lotbench.write(instance, "plant.json")
    points = json.loads(cli("frontier", "plant.json", "--points", 3, "--json").stdout)
    assert [point["cap"] for point in points] == caps


def test_points_without_a_proof_show_their_bound(cli):
    lotbench.write(subset_sum(40), "plant.json")
    run = cli("frontier", "plant.json", "--points", 3, "--time-limit", 1e-9, "--plot", "frontier.svg")
    assert "bound" in run.stdout
    assert "feasible" in run.stdout
    assert "not proved" in Path("frontier.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["elsp.json"], "needs an instance of emission"),
        (["plant.json", "--points", 1], "--points"),
        (["plant.json", "--time-limit", 0], "time limit"),
        (["plant.json", "--plot", "frontier.doc"], ".png"),
        (["plant.json", "--set", "emission_cap=-1"], "negative"),
    ],
)
def test_bad_input_is_named(cli, arguments, cause):
    lotbench.write(INSTANCE, "plant.json")
    lotbench.write(lotbench.ElspInstance(demand=[1], setup_cost=1, holding_cost=1), "elsp.json")
    run = cli("frontier", *arguments)
    assert run.returncode == 2
    assert cause in run.stderr
