"""Chapter 3 of Ye (2012): intervals and breakpoints under a capacity, and the cases of Deng and Yano."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...heuristics.pricing.breakpoints import cost_function
from ...instances import PricingInstance
from ...instances.suites.pricing import DENG_YANO_DEMAND, all_ranges, deng_yano, fixed_ranges, worst_case
from ..methods.solving import solve
from ..pictures.canvas import COLOURS, styled
from .experiment import Exhibit, Experiment, Picture, Table, published
from .ye_uncapacitated import PARAMETERS

_OUR_INTERVALS = "Our intervals are those within the feasible prices; Ye counts endpoints beyond them too."

_RECORD_TABLES = {4: "3.6", 5: "3.7", 6: "3.8"}
"""The table of each horizon's ranges with the most breakpoints."""


def exhibits(experiment: Experiment) -> Iterator[Exhibit]:
    yield _endpoints()
    yield Picture(
        "Figures 3.3.2 to 3.3.4: optimal price against capacity",
        _price_curves(),
        "Dots mark the whole capacities that Ye plots; the line has steps of 0.1. "
        "No price is feasible below a capacity of 2.5 (increasing demand) or 6 (seasonal demand).",
    )
    yield _quoted_prices()
    yield Table(
        "Table 3.4: the worst case under a capacity",
        pd.DataFrame(map(_worst_case_row, range(4, 21))),
        published("ye", "capacitated_worst_case"),
        "In exact rationals. Ye's intervals start at his first endpoint, and most breakpoints lie before that: "
        f"compare his counts with ours past the first interval. {_OUR_INTERVALS}",
    )
    yield from _random_cases(experiment)


def _endpoints() -> Table:
    def count(periods: int, last: int, extra: int) -> int:
        """Of the multiples of the capacity, over all runs of periods up to `last`."""
        return sum((last - length + 1) * (length + extra) for length in range(1, periods + 1))

    rows = (
        {"T": periods, "endpoints": count(periods, periods - 1, 1), "corrected": count(periods, periods, 0)}
        for periods in range(2, 21)
    )
    return Table(
        "Table 3.3: candidate endpoints",
        pd.DataFrame(rows),
        published("ye", "endpoints"),
        "The paper's formula leaves out the runs of periods that end at T, and gives each other run one full lot "
        "more than it has periods. The corrected count does neither.",
    )


def _optimum(scenario: str, capacity: float) -> dict[str, Any]:
    result = solve(deng_yano(scenario, capacity), "exact")
    return {
        "C": capacity,
        "price": result.plan.price if result.plan else math.nan,
        "profit": result.objective,
    }


@styled
def _price_curves() -> Figure:
    figure = Figure(figsize=(9, 3))
    panels = figure.subplots(1, len(DENG_YANO_DEMAND), sharex=True, sharey=True)
    for panel, scenario in zip(panels, DENG_YANO_DEMAND, strict=True):
        optima = pd.DataFrame(_optimum(scenario, capacity) for capacity in (np.arange(10, 201) / 10).tolist())
        panel.plot(optima["C"], optima["price"], color=COLOURS[5], linewidth=0.8)
        panel.plot(optima["C"][::10], optima["price"][::10], "o", color=COLOURS[0], markersize=3)
        panel.set(title=f"{scenario} demand", xlabel="capacity")
    panels[0].set_ylabel("optimal price")
    return figure


def _quoted_prices() -> Table:
    theirs = published("ye", "quoted_prices")
    rows = []
    for capacity, price in theirs.figures.itertuples(index=False):
        at_their_price = solve(
            replace(deng_yano("homogeneous", capacity), min_price=price, max_price=price), "exact"
        )
        rows.append(_optimum("homogeneous", capacity) | {"profit at Ye's price": at_their_price.objective})
    return Table(
        "Section 3.3.1: optimal prices for homogeneous demand",
        pd.DataFrame(rows),
        theirs,
        "Ye's prices are rounded to two decimals. Those for C = 3.9 and C = 4 are not optimal.",
    )


def _worst_case_row(periods: int) -> dict[str, Any]:
    row: dict[str, Any] = {"T": periods}
    for capacity in (2, 5, 10):
        started = perf_counter()
        function = cost_function(replace(worst_case(periods), capacity=capacity), exact=True)
        row["intervals"] = len(function.curve.ends) - 1
        row[f"seconds, C = {capacity}"] = perf_counter() - started
        row[f"breakpoints, C = {capacity}"] = function.count()
        row[f"past the first interval, C = {capacity}"] = sum(
            change.kind == "breakpoint" and change.lift > function.curve.ends[1]
            for change in function.changes
        )
    return row


def _random_cases(experiment: Experiment) -> Iterator[Table]:
    draws, cases = (16, 256) if experiment.full else (4, 64)
    runs = _visit_all(experiment, "all-ranges", (case for T in range(4, 8) for case in all_ranges(T, draws)))
    yield Table(
        "Table 3.5: all combinations of ranges",
        _by_horizon(runs).drop(columns=["mean intervals", "mean seconds"]),
        published("ye", "all_ranges"),
        f"{81 * draws:,} cases for each T (Ye: 1,296), with every interval visited.",
    )
    yield from (_record_ranges(runs, periods) for periods in _RECORD_TABLES)
    drawn = (fixed_ranges(*case) for case in product(range(4, 11), range(1, cases + 1)))
    yield Table(
        "Table 3.9: fixed ranges",
        _by_horizon(_visit_all(experiment, "fixed-ranges", drawn)),
        published("ye", "fixed_ranges"),
        f"{cases} cases for each T (Ye: 256), with every interval visited. {_OUR_INTERVALS}",
    )
    yield _single_cases(experiment)


def _record_ranges(runs: pd.DataFrame, periods: int) -> Table:
    theirs, own = published("ye", f"record_ranges_{periods}"), runs[runs["T"] == periods]
    groups = own.groupby("ranges").agg(**_RECORDS, **{"fewest breakpoints": ("breakpoints", "min")})
    best = groups.nlargest(len(theirs.figures), ["most breakpoints", "cases with most"]).sort_index()
    for place, parameter in enumerate(PARAMETERS, 1):
        best[parameter] = [int(ranges[place]) for ranges in best.index]
    return Table(
        f"Table {_RECORD_TABLES[periods]}: the ranges with the most breakpoints at T = {periods}",
        best[theirs.figures.columns].reset_index(drop=True),
        theirs,
        f"The first {len(best)} of {len(groups)} combinations, with {len(own) // len(groups)} cases each (Ye: 16). "
        "A parameter is drawn from 0 to the power of ten in its column.",
    )


def _single_cases(experiment: Experiment) -> Table:
    instances = [fixed_ranges(periods, 1) for periods in range(11, 21)]
    counts = _visit_all(experiment, "single-cases", instances).set_index("T").sort_index()
    table = counts[["intervals", "breakpoints", "most in an interval", "solves", "seconds"]].copy()
    restarted = _visit_all(experiment, "single-cases-restarts", instances, "profit_bounds").set_index("T")
    for column in ("breakpoints", "solves", "seconds"):
        table[f"{column} with restarts"] = restarted[column]
    return Table(
        "Table 3.10: one case for each T",
        table.reset_index(),
        published("ye", "single_cases"),
        "Every interval is visited. The last columns are Ye's own algorithm, `exact[profit_bounds=false]`, whose "
        f"restarts can pass over breakpoints. {_OUR_INTERVALS}",
    )


def _visit_all(
    experiment: Experiment, name: str, instances: Iterable[PricingInstance], without: str = "prune"
) -> pd.DataFrame:
    """The runs of `exact` without one of its options, with their counts as columns."""
    runs = experiment.run(name, instances, [f"exact[{without}=false]"], time_limit=600, reference=None)
    counts = pd.DataFrame(runs["details"].tolist(), index=runs.index)
    return runs.join(counts.rename(columns={"most_breakpoints_in_an_interval": "most in an interval"}))


def _cases_with_most(counts: pd.Series) -> int:
    return int((counts == counts.max()).sum())


_RECORDS = {
    "most breakpoints": ("breakpoints", "max"),
    "cases with most": ("breakpoints", _cases_with_most),
    "most in an interval": ("most in an interval", "max"),
    "cases with most in an interval": ("most in an interval", _cases_with_most),
}


def _by_horizon(runs: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "mean intervals": ("intervals", "mean"),
        **_RECORDS,
        "seconds": ("seconds", "sum"),
        "mean seconds": ("seconds", "mean"),
    }
    return runs.groupby("T").agg(**columns).reset_index()
