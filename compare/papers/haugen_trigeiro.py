"""Haugen's Tables 1 and 2, on six of Trigeiro's instances without their setup times."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...instances import ClspInstance, InputError
from ...instances.formats import read
from .experiment import Experiment, Table, published

FILES = {
    "tr6-15": "G30",
    "tr6-30": "G62",
    "tr12-15": "G53",
    "tr12-30": "G69",
    "tr24-15": "G57",
    "tr24-30": "G72",
}
_NEEDS_DATA = "Give the folder of Trigeiro's files with --data to measure this table."


def case(folder: Path, name: str) -> ClspInstance:
    """The instance as the paper solved it: its optima hold only with unit times of 1 and no setup times."""
    stem = FILES[name]
    found = sorted(path for path in folder.rglob("*") if path.stem.upper() == stem and path.is_file())
    if not found:
        raise InputError(f"{folder}: Trigeiro's file {stem} or {stem}.DAT is not in this folder")
    instance = read(found[0])
    if not isinstance(instance, ClspInstance):
        raise InputError(f"{found[0]}: expected a clsp instance, found {instance.problem}")
    return replace(instance, name=name, unit_time=1, setup_time=0)


def trigeiro_tables(experiment: Experiment) -> Iterator[Table]:
    costs = deviations = None
    note = _NEEDS_DATA
    if experiment.data is not None:
        seconds = 600 if experiment.full else 5
        cases = [case(experiment.data, name) for name in FILES]
        methods = ["haugen-ww", "mip-natural", "lagrangean"]
        runs = experiment.run("trigeiro", cases, methods, time_limit=1, reference_time_limit=seconds)
        costs = _costs(runs)
        deviations = _deviations(costs)
        note = (
            "HiGHS has the natural model and 1 s, which is far more than the heuristic takes. "
            f"The reference is the best plan of any method, with {seconds} s for the plant-location MIP."
        )
    yield Table("Trigeiro's cases without setup times", costs, published("haugen", "trigeiro"), note)
    yield Table("Deviations on Trigeiro's cases, in %", deviations, published("haugen", "deviations"), note)


def as_in_appendix_c(experiment: Experiment) -> Table:
    """What the setups that we add are worth, after few iterations and after many."""
    title = "Trigeiro's cases with and without added setups: % above the published optimum"
    if experiment.data is None:
        return Table(title, None, note=_NEEDS_DATA)
    methods = {
        f"haugen-ww[iterations={iterations},add_setups={added}]": f"{iterations} iterations, {wording}"
        for added, wording in (("false", "none added"), ("true", "setups added"))
        for iterations in (10, 100)
    }
    cases = [case(experiment.data, name) for name in FILES]
    runs = experiment.run("appendix-c", cases, list(methods), time_limit=600, reference=None)
    costs = runs.pivot(index="instance", columns="method", values="objective").loc[list(FILES), list(methods)]
    optima = published("haugen", "trigeiro").figures.set_index("case")["optimum"]
    gaps = 100 * (costs.rename(columns=methods).div(optima, axis="index") - 1)
    gaps.loc["mean"], gaps.loc["cases with a plan"] = gaps.mean(), gaps.count()
    note = (
        "Appendix C adds no setups, and gives no plan where those of an iteration have no feasible quantities. "
        "A mean is over the cases with a plan."
    )
    return Table(title, gaps.round(2).rename_axis(index="case", columns=None).reset_index(), note=note)


def _costs(runs: pd.DataFrame) -> pd.DataFrame:
    objectives = runs.pivot(index="instance", columns="method", values="objective").round(1)
    own = runs[runs["method"] == "haugen-ww"].set_index("instance")
    columns = {
        "heuristic": objectives["haugen-ww"],
        "seconds": own["seconds"].round(4),
        "HiGHS": objectives["mip-natural"],
        "lagrangean": objectives["lagrangean"],
        "reference": own["reference"].round(1),
        "proven": own["reference_proven"],
    }
    return pd.DataFrame(columns).loc[list(FILES)].rename_axis("case").reset_index()


def _deviations(costs: pd.DataFrame) -> pd.DataFrame:
    costs = costs.set_index("case")
    pairs = [
        ("HiGHS", "heuristic"),
        ("heuristic", "reference"),
        ("HiGHS", "reference"),
        ("lagrangean", "reference"),
    ]
    table = pd.DataFrame({f"{high} above {low}": 100 * (costs[high] / costs[low] - 1) for high, low in pairs})
    table.loc["mean"] = table.mean()
    return table.round(2).reset_index()
