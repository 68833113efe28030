"""Haugen, Lanquepin-Chesnais and Olstad (2012): Tables 1 to 6, Figures 2 to 5, and section 4.5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...instances import ClspInstance, ElspInstance
from ...instances.suites import clsp as suites
from ..reports.charts import convergence, gap_boxes
from .experiment import Exhibit, Experiment, Picture, Table, published, references
from .haugen_trigeiro import as_in_appendix_c, trigeiro_tables

_LARGE, _HUGE = 1000, 5000
_SETUP_COSTS = (100, 300, 500)
_RULES = {
    "silver-meal": "Silver-Meal",
    "part-period": "part-period balancing",
    "haugen-eoq[iterations=1]": "EOQ",
}
_NET = "A net gap leaves out the production cost that no plan can avoid."


def reproduce(experiment: Experiment) -> Iterator[Exhibit]:
    yield from trigeiro_tables(experiment)
    yield as_in_appendix_c(experiment)
    yield from _tightness(experiment)
    yield from _convergence(experiment)
    yield from _large_cases(experiment)
    yield _general_costs(experiment)
    yield from _rules(experiment)


def _tightness(experiment: Experiment) -> Iterator[Exhibit]:
    draws, seconds = (4, 120) if experiment.full else (2, 2)
    instances = suites.drawn(suites.SMALL, draws)
    runs = experiment.run(
        "tightness", instances, ["haugen-ww", "lagrangean"], time_limit=1, reference_time_limit=seconds
    )
    note = f"Our own {draws} draws for each size and ratio. {references(runs)} {_NET}"
    means = runs.groupby(["method", "ratio"])[["gap_percent", "net_gap_percent"]].mean().round(2)
    means.columns = ["gap %", "net gap %"]
    yield Table("Mean gap by capacity ratio", means.reset_index(), published("haugen", "tightness"), note)
    own = runs[runs["method"] == "haugen-ww"]
    boxes = gap_boxes(own.assign(method=own["ratio"].map("ratio {:g}".format)), "net_gap_percent")
    yield Picture("Net gap of haugen-ww by capacity ratio (Figure 2)", boxes, note)


def _convergence(experiment: Experiment) -> Iterator[Picture]:
    draws, seconds = (5, 60) if experiment.full else (1, 2)
    methods = ["haugen-eoq", "haugen-ww", "lagrangean", "mip-natural"]
    runs = experiment.run(
        "medium", suites.drawn(suites.MEDIUM, draws), methods, time_limit=seconds, reference=None
    )
    note = f"Means over our own {3 * draws} instances, against the best plan found in {seconds} s."
    for figure, (items, periods) in enumerate(suites.MEDIUM, 3):
        own = runs[(runs["J"] == items) & (runs["T"] == periods)]
        yield Picture(f"Gap over time at {items} × {periods} (Figure {figure})", convergence(own), note)


def _large_cases(experiment: Experiment) -> Iterator[Table]:
    large = {"large_eoq": ("haugen-eoq", [10, 50]), "large_ww": ("haugen-ww", [10, 30, 100])}
    huge = {"huge_eoq": ("haugen-eoq", [10, 30, 100] if experiment.full else [10])}
    for size, tables in ((_LARGE, large), (_HUGE, huge)):
        # One exact pass gives even the EOQ rule a true bound to be held against.
        methods = [f"{method}[iterations={count}]" for method, counts in tables.values() for count in counts]
        judge = "lagrangean" if experiment.full or size == _LARGE else "haugen-ww[iterations=1]"
        instance = suites.haugen(size, size, 2.0)
        runs = experiment.run(
            f"{size}x{size}", [instance], [*methods, judge], time_limit=3600, reference=None
        )
        bound, unavoidable = runs["bound"].max(), instance.unavoidable_cost()
        note = f"Our own draw at ratio 2.0, with other costs. Gaps are to the bound of `{judge}`. {_NET}"
        for key, (method, counts) in tables.items():
            own = runs.set_index("method").loc[[f"{method}[iterations={count}]" for count in counts]]
            above = 100 * (own["objective"] - bound)
            columns = {
                "iterations": counts,
                "cost": own["objective"].round(),
                "seconds": own["seconds"].round(2),
                "gap %": (above / bound).round(4),
                "net gap %": (above / (bound - unavoidable)).round(4),
            }
            yield Table(f"{method} at {size} × {size}", pd.DataFrame(columns), published("haugen", key), note)


def _general_costs(experiment: Experiment) -> Table:
    methods = ["haugen-ww", "haugen-eoq", "lagrangean", "mip-natural"]
    seconds = 120 if experiment.full else 2
    runs = experiment.run(
        "general-costs", suites.general_costs(), methods, time_limit=1, reference_time_limit=seconds
    )
    by_method = runs.groupby("method", sort=False)
    means = by_method[["gap_percent", "net_gap_percent", "seconds"]].mean().round(3)
    means.columns = ["gap %", "net gap %", "seconds"]
    return Table(
        "Unit costs that break assumption (15)",
        means.assign(plans=by_method["objective"].count()).reset_index(),
        published("haugen", "general_costs"),
        f"Our own ten draws of 50 × 10, at a limit of 1 s. {references(runs)}",
    )


def _rules(experiment: Experiment) -> Iterator[Table]:
    by_setup_cost = {cost: _rule_runs(experiment, cost) for cost in _SETUP_COSTS}
    theirs, rows = published("haugen", "rules"), []
    for rule, own in by_setup_cost[_SETUP_COSTS[0]].groupby("rule", sort=False):
        gaps = own["gap_percent"]
        least, first, median, third, largest = gaps.quantile([0, 0.25, 0.5, 0.75, 1])
        rows.append([rule, least, first, median, gaps.mean(), third, largest, 1000 * own["seconds"].median()])
    note = "Our own 20 draws of 20 periods, with holding cost 1."
    yield Table(
        "Gaps of single-item rules, in %",
        pd.DataFrame(rows, columns=theirs.figures.columns).round(2),
        theirs,
        f"{note} The setup cost is {_SETUP_COSTS[0]}. Our times include the check.",
    )
    means = {
        f"setup cost {cost}": runs.groupby("rule", sort=False)["gap_percent"].mean()
        for cost, runs in by_setup_cost.items()
    }
    yield Table(
        "Mean gaps of single-item rules by setup cost, in %",
        pd.DataFrame(means).round(2).reset_index(),
        note=f"{note} Table 6 does not give its setup cost.",
    )


def _rule_runs(experiment: Experiment, setup_cost: int) -> pd.DataFrame:
    """The EOQ rule of appendix A is `haugen-eoq` on one item with capacity to spare."""
    demands = np.random.default_rng(2012).integers(0, 21, (20, 20))
    cases = [(f"rules-{number}", demand) for number, demand in enumerate(demands, 1)]
    single = [
        ElspInstance(name=name, demand=demand, setup_cost=setup_cost, holding_cost=1)
        for name, demand in cases
    ]
    roomy = [
        ClspInstance(name=name, demand=[demand], setup_cost=setup_cost, holding_cost=1, capacity=demand.sum())
        for name, demand in cases
    ]
    *textbook, eoq = _RULES
    folder = "rules" if setup_cost == _SETUP_COSTS[0] else f"rules-{setup_cost}"
    runs = pd.concat(
        [
            experiment.run(folder, single, textbook, reference="wagner-whitin"),
            experiment.run(f"{folder}-eoq", roomy, [eoq], reference="haugen-ww"),
        ]
    )
    return runs.assign(rule=runs["method"].map(_RULES))
