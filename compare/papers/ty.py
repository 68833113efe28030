"""Ty (2011), Tables 1 to 4: best against first improvement under three settings, and the final results."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...instances.core.tolerances import AGREEMENT
from ...instances.suites.emission import CAP_LEVELS, CLASSES, DRAWS, sample
from .experiment import Exhibit, Experiment, Table, published

_SAMPLE_DRAWS = 3

_INPUTS = {1: (100, 0.05), 2: (50, 0.1), 3: (100, 0.1)}
"""Iterations and disruption."""


def reproduce(experiment: Experiment) -> Iterator[Exhibit]:
    draws = DRAWS if experiment.full else _SAMPLE_DRAWS
    yield from _tuning(experiment)
    runs = experiment.run("final", sample(draws), ["vns-best"], reference="exact")
    yield Table(
        "Best improvement with the final settings",
        _summary(runs, "class", ["gap %", "optimum found %", "milliseconds"]),
        published("ty", "final"),
        f"Our own {draws} draws a cell. A column is a class and T. The optima are proved by `exact`.",
    )


def _tuning(experiment: Experiment) -> Iterator[Table]:
    """Three draws of one class come nearest to his 90 data sets, so the sample is the paper's size."""
    instances = [instance for instance in sample(_SAMPLE_DRAWS) if instance.factors["class"] == CLASSES[0]]
    for number, (iterations, disruption) in _INPUTS.items():
        methods = {
            f"vns-{rule}[iterations={iterations},disruption={disruption}]": rule for rule in ("best", "first")
        }
        runs = experiment.run(f"input-{number}", instances, list(methods), reference="exact")
        runs["rule"] = runs["method"].map(methods)
        yield Table(
            f"Input {number}: {iterations} iterations, {disruption:.0%} of the periods disrupted",
            _summary(runs, "rule", ["milliseconds", "gap %", "optimum found %"]),
            published("ty", f"input_{number}"),
            f"Ty does not say which 90 data sets he tuned on. Ours are {len(instances) // len(CAP_LEVELS)} "
            f"of the {CLASSES[0]} class. A column is an improvement rule and T.",
        )


def _summary(runs: pd.DataFrame, group: str, measures: Sequence[str]) -> pd.DataFrame:
    """A row for each measure and cap, and a column of means for each group and horizon."""
    values = {
        "gap %": runs["gap_percent"],
        "optimum found %": 100.0 * (runs["gap_percent"] <= 100 * AGREEMENT),
        "milliseconds": 1000 * runs["seconds"],
    }
    runs = runs.assign(**values)
    means = pd.concat(
        {
            measure: runs.pivot_table(measure, index="cap_level", columns=[group, "T"]).loc[list(CAP_LEVELS)]
            for measure in measures
        },
        names=["measure", "cap"],
    )
    means.columns = [f"{name} {periods}" for name, periods in means.columns]
    return means.round(2).reset_index()
