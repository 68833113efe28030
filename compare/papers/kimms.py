"""Kimms (1996), Tables 4 to 8, 13 to 17 and 19 to 24: four lower bounds against the optimum, by factor."""

from collections.abc import Iterator

import pandas as pd

from ...instances import PlspInstance
from ...instances.suites.plsp import CELLS, kimms, small
from .experiment import Exhibit, Experiment, Table, published

BOUNDS = [
    "lp-natural",
    "lp-plant-location",
    "uncapacitated-bb",
    "lagrangean",
    "lp-start-up",
    "lagrangean-changeover",
]
FACTORS = {
    "machines": "the number of machines",
    "complexity": "the complexity of the bill of materials",
    "pattern": "the demand pattern (macro periods, periods in each, idle macro periods)",
    "cost_ratio": "the ratio of setup to holding cost",
    "utilisation": "the capacity utilisation in %",
}


def reproduce(experiment: Experiment) -> Iterator[Exhibit]:
    instances = list(small()) if experiment.full else third_of_the_cells()
    runs = experiment.run("bounds", instances, BOUNDS)
    proven = runs[runs["reference_kind"] == "optimum"]
    infeasible = runs.loc[runs["reference_kind"] == "infeasible", "instance"].nunique()
    counted = proven["instance"].nunique()
    note = (
        f"Means over {counted} of our own draws, from {'all' if experiment.full else 'a balanced third of the'} "
        f"108 cells. Left out: {infeasible} infeasible, and {len(instances) - counted - infeasible} without a "
        "proven optimum. Each bound had 10 s, where Kimms allows 3,600. The last two are ours."
    )
    yield Table("Mean gap of each bound, in %", _summary(proven), published("kimms", "summary"), note)
    for factor, wording in FACTORS.items():
        theirs = published("kimms", factor)
        means = proven.pivot_table("bound_gap_percent", index="method", columns=proven[factor].map(_level))
        table = means.reindex(index=BOUNDS, columns=theirs.figures.columns[1:]).round(2)
        yield Table(f"Mean gap in % by {wording}", table.rename_axis("bound").reset_index(), theirs, note)


def third_of_the_cells() -> list[PlspInstance]:
    """A Latin square over the three factors with three levels, so that any two factors stay balanced."""
    return [
        kimms(cell)
        for index, cell in enumerate(CELLS)
        if (index + index // 3 + index // 9 + index // 27) % 3 == 0
    ]


def _summary(runs: pd.DataFrame) -> pd.DataFrame:
    means = runs.groupby("method")[["bound_gap_percent", "seconds"]].mean().reindex(BOUNDS)
    means.columns = ["mean gap", "mean seconds"]
    return means.round({"mean gap": 2, "mean seconds": 3}).rename_axis("bound").reset_index()


def _level(value: object) -> str:
    return value if isinstance(value, str) else f"{value:g}"
