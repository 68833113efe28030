from collections import Counter

import numpy as np
import pytest
from plsp_oracles import shop

from lotbench import Plan
from lotbench.compare.papers import kimms
from lotbench.compare.papers.experiment import Experiment, published
from lotbench.compare.pictures import gantt
from lotbench.compare.pictures.canvas import as_svg
from lotbench.instances.suites.plsp import quick


def test_the_chart_puts_a_period_s_two_lots_in_their_order():
    """The item of the old state is made first, and the widths are shares of the capacity."""
    instance = shop([[0, 2], [0, 3]], capacity=10, unit_time=[1, 2], item_labels=["$a_1$", "<b>"])
    figure = gantt.draw(instance, Plan(instance.demand, setup_state=[[0, 1]]))
    bars = [
        tuple(path.get_extents().intervalx)
        for shapes in figure.axes[0].collections
        if type(shapes).__name__ == "PolyCollection" and shapes.get_alpha() is None
        for path in shapes.get_paths()
    ]
    assert np.array(bars) == pytest.approx(np.array([(1, 1.2), (1.4, 2)]))
    assert "$a_1$" in as_svg(figure)


def test_the_chart_shows_an_infeasible_plan_as_such():
    """A user draws a plan to see what is wrong with it."""
    instance = shop([[0, 2], [0, 3]], capacity=[[0, 1]])
    assert "infeasible" in gantt.draw(instance, Plan([[2, 0], [0, 3]], setup_state=[[9, 1]])).get_suptitle()


def test_the_published_tables_average_to_the_summary():
    """A figure copied wrongly would stand out. The levels differ a little in their feasible instances."""
    summary = published("kimms", "summary").figures.set_index("bound")["mean gap"]
    for factor in kimms.FACTORS:
        means = published("kimms", factor).figures.set_index("bound").mean(axis=1)
        assert means.tolist() == pytest.approx(summary.tolist(), abs=0.35)


def test_the_sample_is_balanced():
    """Otherwise one factor's table would show another factor's effect."""
    sample = kimms.third_of_the_cells()
    assert len(sample) == 36
    for pair in [("pattern", "cost_ratio"), ("cost_ratio", "utilisation"), ("machines", "utilisation")]:
        assert (
            len(set(Counter(tuple(instance.factors[name] for name in pair) for instance in sample).values()))
            == 1
        )


def test_infeasible_draws_are_counted_and_left_out(monkeypatch):
    """Their missing gaps must neither enter a mean nor vanish without a word."""
    feasible = next(quick())
    infeasible = shop([[0, 1]] * 3, name="crowded", factors=feasible.factors)
    monkeypatch.setattr(kimms, "third_of_the_cells", lambda: [feasible, infeasible])
    summary, by_machines, *_ = kimms.reproduce(Experiment(workers=0))
    assert "Means over 1 " in summary.note
    assert "1 infeasible" in summary.note
    assert (summary.measured["mean gap"] <= 0).all()
    assert by_machines.measured["1"].tolist() == summary.measured["mean gap"].tolist()
