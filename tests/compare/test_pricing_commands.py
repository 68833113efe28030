import json
from pathlib import Path

import numpy as np
import pytest
from pricing_oracles import profits

import lotbench
from lotbench.compare.papers import ye_capacitated, ye_uncapacitated
from lotbench.compare.papers.experiment import Experiment, published
from lotbench.compare.pictures.breakpoints import cost_and_profit
from lotbench.heuristics.pricing.breakpoints import cost_function
from lotbench.instances.suites.pricing import deng_yano, fixed_ranges, worst_case


def test_exact_breakpoints_are_printed_as_rationals(cli):
    """The last is where a setup of 100 in period 5 pays for a unit cost of 5 in place of 25."""
    lotbench.write(worst_case(5), "case.json")
    listing = json.loads(cli("breakpoints", "case.json", "--exact", "--json").stdout)
    assert (listing["breakpoints"], listing["jumps"]) == (10, 1)
    assert [change["price"] for change in listing["changes"][:2]] == ["95", "395/4"]
    table = cli("breakpoints", "case.json", "--exact", "--plot", "case.svg").stdout
    assert table.startswith("breakpoints: 10 (exact rationals)")
    assert "5/156" in table
    assert "optimum: 0 at 100" in Path("case.svg").read_text()


def test_a_searchs_record_is_saved_with_its_breakpoints(cli):
    found = json.loads(
        cli("breakpoints", "--search", 5, "--cases", 2000, "--json", "--out", "record.json").stdout
    )
    assert (found["cases"], found["conjecture"]) == (15 * 2000, 10)
    listing = json.loads(cli("breakpoints", "record.json", "--json", "--plot", "record.png").stdout)
    assert listing["breakpoints"] == found["most"] == max(row["confirmed"] for row in found["families"])
    assert (
        "6, which is not above"
        in cli("breakpoints", "--search", 4, "--family", "climb", "--cases", 20000).stdout
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "either a FILE or --search"),
        (["tight.json", "--search", 5], "either a FILE or --search"),
        (["tight.json"], "no price is feasible"),
        (["tight.json", "--set", "capacity=9", "--plot", "cost.bmp"], "a picture is saved as"),
        (["tight.json", "--out", "record.json"], "belong to --search"),
        (["elsp.json"], "needs an instance of pricing"),
        (["--search", 5, "--family", "0ddd", "--family", "best"], "unknown family 'best'"),
        (["--search", 5, "--plot", "cost.png"], "--plot needs a FILE"),
    ],
)
def test_bad_usage_gets_its_cause(cli, arguments, cause):
    lotbench.write(deng_yano("seasonal", 4), "tight.json")
    lotbench.write(lotbench.ElspInstance(demand=[1], setup_cost=1, holding_cost=1), "elsp.json")
    ended = cli("breakpoints", *arguments)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert cause in ended.stderr


def test_the_picture_draws_the_true_profit_with_gaps_at_its_jumps():
    instance = fixed_ranges(5, 1)
    function = cost_function(instance)
    prices, drawn = cost_and_profit(function, lotbench.solve(instance, "exact")).axes[1].lines[0].get_data()
    assert np.isnan(prices).sum() == function.count("jump") > 0
    # The first point after a gap is the limit that the profit only approaches.
    attained = ~np.isnan(prices) & ~np.isnan(np.roll(prices, 1))
    assert drawn[attained] == pytest.approx(profits(instance, prices[attained]))


def test_yes_count_of_endpoints_is_reproduced():
    table = next(ye_capacitated.exhibits(Experiment(workers=0)))
    assert table.measured["endpoints"].tolist() == table.published.figures["endpoints"].tolist()
    assert table.measured["corrected"].tolist() == [T * (T + 1) * (T + 2) // 6 for T in range(2, 21)]


def test_random_capacitated_tables_sum_up_their_runs():
    instances = [fixed_ranges(7, number) for number in range(1, 9)]
    counts = [cost_function(instance).count() for instance in instances]
    table = ye_capacitated._by_horizon(ye_capacitated._visit_all(Experiment(workers=0), "few", instances))
    assert table[["T", "most breakpoints", "cases with most"]].to_numpy().tolist() == [
        [7, max(counts), counts.count(max(counts))]
    ]


def test_a_search_table_has_the_papers_layout():
    table = ye_uncapacitated._families("Table 2.6", "no_base_demand", ["0ddd", "0add", "0dad", "0aad"], 100)
    assert table.measured[["β", "K"]].equals(published("ye", "no_base_demand").figures[["β", "K"]])
