"""Mooij (2011), Tables 1 to 4: how near the Lagrangean bound comes to the optimum, and how long it takes."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

from ...instances.suites.emission import DRAWS, HORIZONS, MOOIJ_CO_BEHAVING, SETUP_MEANS, drawn_from
from .experiment import Exhibit, Experiment, Table, published, references

_SAMPLE_DRAWS = 5


def reproduce(experiment: Experiment) -> Iterator[Exhibit]:
    draws = DRAWS if experiment.full else _SAMPLE_DRAWS
    cells = product([MOOIJ_CO_BEHAVING, "general", "two-mode"], SETUP_MEANS, SETUP_MEANS)
    runs = experiment.run("bounds", drawn_from(cells, draws), ["lagrangean"], reference="exact")
    runs["class"] = runs["class"].replace(MOOIJ_CO_BEHAVING, "co-behaving")
    runs["milliseconds"] = 1000 * runs["seconds"]
    runs["T"] = runs["T"].replace(HORIZONS[0] + 1, HORIZONS[0])
    note = (
        f"Our own {draws} draws a cell, each under three caps. The co-behaving class is the suite "
        f"`{MOOIJ_CO_BEHAVING}`. {references(runs)}"
    )
    by_cell = f"{note} A column is a class and its mean setup emission; two-mode has 26 periods for 25."
    by_horizon = f"{note} The two-mode class is left out."
    one_mode = runs[runs["class"] != "two-mode"]
    yield Table(
        "Mean gap of the Lagrangean bound, in %",
        _by_cell(runs, "bound_gap_percent"),
        published("mooij", "bound_gaps"),
        by_cell,
    )
    yield Table(
        "Gap of the Lagrangean bound by horizon, in %",
        _statistics(one_mode, "bound_gap_percent").query("statistic != 'smallest'"),
        published("mooij", "gap_statistics"),
        by_horizon,
    )
    yield Table(
        "Mean time: ours in milliseconds, his in seconds",
        _by_cell(runs, "milliseconds"),
        published("mooij", "times"),
        by_cell,
    )
    yield Table(
        "Time by horizon: ours in milliseconds, his in seconds",
        _statistics(one_mode, "milliseconds"),
        published("mooij", "time_statistics"),
        by_horizon,
    )


def _by_cell(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    means = runs.pivot_table(measure, index=["K", "T"], columns=["class", "K_hat"])
    means.columns = [f"{kind} {setup_emission}" for kind, setup_emission in means.columns]
    return means.round(4).reset_index()


def _statistics(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The smallest and the largest are by size, without their sign, as in the paper."""
    columns = {
        f"T = {periods}": {
            "mean": values.mean(),
            "standard deviation": values.std(),
            "deviation as % of mean": 100 * values.std() / abs(values.mean()),
            "smallest": values.abs().min(),
            "largest": values.abs().max(),
        }
        for periods, values in runs.groupby("T")[measure]
    }
    return pd.DataFrame(columns).round(4).rename_axis("statistic").reset_index()
