"""Each test runs for the solvers that are installed."""

import re
import subprocess
from itertools import count

import pytest
from test_prohibitive_costs import PROBLEMS, clsp, false_claims, pricing, with_huge_costs

import lotbench
from lotbench.instances.suites import example
from lotbench.instances.suites.clsp import haugen
from lotbench.models.solvers import other_solvers
from lotbench.models.solvers.dialects import DIALECTS, find_solver
from lotbench.models.solvers.gateway import open_session

pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")


def require(solver):
    try:
        find_solver(solver)
    except lotbench.InputError:
        pytest.skip(f"needs {solver}")
    return solver


@pytest.fixture(params=DIALECTS)
def solver(request):
    return require(request.param)


def test_prohibitive_costs_mislead_no_solver(solver):
    for draw, field, seed in [(clsp, "holding_cost", 7), (clsp, "setup_cost", 5), (pricing, "setup_cost", 3)]:
        instance = with_huge_costs(draw, field, seed)
        for method in ("mip", "lp-plant-location"):
            assert not list(false_claims(instance, PROBLEMS[draw](instance), method, solver))


def test_a_limit_reached_without_a_plan_is_a_status(solver, monkeypatch):
    """The clock stands still for the engine, so that it is the solver that meets the limit."""
    model = lotbench.build_model(haugen(12, 20, 1.05), "natural")
    monkeypatch.setattr(other_solvers, "perf_counter", lambda: 0.0)
    monkeypatch.setattr("lotbench.models.solvers.session.perf_counter", lambda: 0.0)
    assert open_session(model, solver=solver).solve(0.001).status == "stopped"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cbc", {"threads": 0, "timeMode": "elapsed", "seconds": 2.5}),
        ("glpk", {"tmlim": 3}),
        ("scip", {"lp/threads": 1, "timing/clocktype": 2, "limits/time": 2.5}),
        ("gurobi", {"Threads": 1, "TimeLimit": 2.5}),
        ("cplex", {"threads": 1, "clocktype": 2, "timelimit": 2.5}),
        ("xpress", {"threads": 1, "timelimit": 2.5}),
    ],
)
def test_every_solver_is_told_one_thread_and_the_wall_clock(name, expected):
    assert DIALECTS[name].options(2.5, gap=0, threads=1, seed=0, strict=False).items() >= expected.items()


def test_infeasibility_that_is_claimed_only_at_the_limit_is_not_believed(monkeypatch):
    instance = lotbench.ClspInstance(demand=[[0, 8]], setup_cost=1, holding_cost=1, setup_time=3, capacity=6)
    assert lotbench.solve(instance, solver=require("cbc")).status == "infeasible"
    monkeypatch.setattr(other_solvers, "monotonic", count(step=100).__next__)
    assert lotbench.solve(instance, solver="cbc", time_limit=60).status == "no_solution"


def test_threads_that_are_asked_for_are_accepted(solver):
    instance = example("emission")
    optimum = lotbench.solve(instance, threads=2).objective
    assert lotbench.solve(instance, solver=solver, threads=2).objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("gurobi_persistent", "use 'gurobi'"),
        ("appsi_highs", "use 'highs'"),
        ("SCIP", "use 'scip'"),
        ("glpsol", "at hand are highs"),
    ],
)
def test_a_name_that_cannot_work_is_answered_with_one_that_does(name, advice):
    with pytest.raises(lotbench.InputError, match=advice):
        lotbench.solve(example("elsp"), solver=name)


@pytest.mark.parametrize("reader", ["cbc", "glpk"])
@pytest.mark.parametrize("problem", ["elsp", "emission", "pricing", "plsp"])
def test_an_exported_model_reads_back_with_the_optimum(cli, tmp_path, caplog, problem, reader):
    require(reader)
    instance = example(problem)
    lotbench.write(instance, tmp_path / "instance.json")
    exported = cli("export", "instance.json", "--out", "model.mps")
    assert (exported.stdout, caplog.text) == ("wrote model.mps\n", "")
    assert ("turn the sign" in exported.stderr) == instance.maximise
    command = ["cbc", "model.mps", "solve"] if reader == "cbc" else ["glpsol", "--freemps", "model.mps"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    optimum = float(re.findall(r"(?:Objective value:|mip =) +([-\d.e+]+)", log)[-1])
    assert instance.sign * optimum == pytest.approx(lotbench.solve(instance).objective)
