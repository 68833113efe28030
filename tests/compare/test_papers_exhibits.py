from itertools import chain

import pytest

import lotbench
from lotbench.compare.papers import ty, ye_capacitated
from lotbench.compare.papers.experiment import Experiment
from lotbench.compare.papers.haugen_trigeiro import as_in_appendix_c
from lotbench.heuristics.pricing.breakpoints import cost_function
from lotbench.instances.suites.pricing import draw, fixed_ranges


def test_yes_record_ranges_are_those_with_the_most_breakpoints():
    ranges = [(0, 0, 0, 2), (0, 0, 2, 0), (2, 1, 0, 0), (1, 2, 2, 0), (0, 1, 2, 1), (2, 2, 1, 0)]
    cases = {own: [draw(6, "dddd", own, number, capacitated=True) for number in (1, 2, 3)] for own in ranges}
    counts = {own: [cost_function(case, exact=True).count() for case in cases[own]] for own in ranges}
    runs = ye_capacitated._visit_all(Experiment(workers=0), "few", chain(*cases.values()))
    table = ye_capacitated._record_ranges(runs, 6)
    assert table.measured.shape == table.published.figures.shape
    for row in table.measured.to_numpy().tolist():
        own = counts.pop(tuple(row[:4]))
        assert row[4:7] == [max(own), own.count(max(own)), min(own)]
    assert max(map(max, counts.values())) <= table.measured["most breakpoints"].min()


def test_yes_single_cases_keep_each_horizons_counts_together(monkeypatch):
    monkeypatch.setattr(
        ye_capacitated, "fixed_ranges", lambda periods, number: fixed_ranges(periods - 9, number)
    )
    table = ye_capacitated._single_cases(Experiment(workers=0)).measured.set_index("T")
    for periods in (4, 10):
        case = fixed_ranges(periods, 1)
        assert table.loc[periods, "breakpoints"] == cost_function(case).count()
        solves = lotbench.solve(case, "exact[profit_bounds=false]").details["solves"]
        assert table.loc[periods, "solves with restarts"] == solves


def test_tys_figure_falls_towards_the_optimum(monkeypatch):
    monkeypatch.setattr(ty, "_PLOTTED_ITERATIONS", 30)
    for panel in ty._progress().axes:
        costs, optimum = (list(line.get_ydata()) for line in panel.lines)
        assert costs == sorted(costs, reverse=True)
        assert costs[0] > costs[-1] >= optimum[0] - 1e-6


def test_ten_iterations_without_added_setups_give_haugens_published_gap(data):
    means = as_in_appendix_c(Experiment(data=data, workers=0)).measured.set_index("case").loc["mean"]
    assert means["10 iterations, none added"] == pytest.approx(11.79, rel=0.2)
    assert 0 < means["100 iterations, none added"] < 1
