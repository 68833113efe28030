import csv
import html
import os
import re
import shutil
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lotbench
from lotbench.compare.reports import metrics
from lotbench.compare.reports.document import cell_text

NAME = "=cmd|</script><img src=x onerror=alert(1)> 50% $_&#{}~^\\ [é中]"


def frame(rows, column="gap_percent"):
    """Runs from (instance, method, value, verdict)."""
    runs = pd.DataFrame(rows, columns=["instance", "method", column, "verdict"])
    plain = {
        "objective": runs[column],
        "net_gap_percent": runs[column],
        "reference_proven": True,
        "reference": 1.0,
        "status": "feasible",
        "seconds": 1.0,
    }
    return runs.assign(**plain, details=[{}] * len(runs))


def test_means_say_what_they_cover_and_compare_on_shared_instances():
    """A method that fails on the hard instance must not look better for it."""
    runs = frame(
        [
            ("easy", "A", 0.0, "ok"),
            ("hard", "A", 10.0, "ok"),
            ("easy", "B", 2.0, "ok"),
            ("hard", "B", None, "crash"),
        ]
    )
    summary = metrics.plan_summary(runs).set_index("method")
    assert summary.loc["A", ["covers", "mean gap %", "on 1 shared", "optimal %", "feasible %"]].tolist() == [
        "2/2",
        5,
        0,
        50,
        100,
    ]
    assert summary.loc["B", ["covers", "mean gap %", "on 1 shared", "optimal %", "feasible %"]].tolist() == [
        "1/2",
        2,
        2,
        0,
        50,
    ]


def test_bound_figures():
    runs = frame(
        [
            ("a", "lp-natural", -40.0, "ok"),
            ("b", "lp-natural", 0.0, "ok"),
            ("a", "tight", -10.0, "ok"),
            ("b", "tight", 0.0, "ok"),
        ],
        "bound_gap_percent",
    )
    assert metrics.bound_summary(runs)["closes %"].tolist() == [0, 75]
    assert metrics.bound_duels(runs).iloc[0].tolist() == ["lp-natural", "tight", 0, 1, 1]


def test_seeds_are_averaged_before_instances():
    runs = frame([("a", "A", 1.0, "ok"), ("a", "A", 3.0, "ok"), ("b", "A", 8.0, "ok")])
    assert metrics.plan_summary(runs)["mean gap %"][0] == 5
    assert metrics.seed_spread(runs).iloc[0].tolist() == ["A", 1, 1, 2, 3, pytest.approx(2**0.5)]


def test_statistics_by_hand():
    assert metrics.holm(np.array([0.04, 0.01, 0.03])).tolist() == pytest.approx([0.06, 0.03, 0.06])
    assert metrics.shifted_geometric_mean([0.0, 0.03]) == pytest.approx(0.01)
    run = SimpleNamespace(
        verdict="ok",
        objective=100.0,
        reference=100.0,
        history=[(1, 200, None), (2, None, 90), (3, 100, None)],
    )
    assert metrics.primal_integral(run, 10) == 1 + 2 * 0.5
    runs = frame(
        [
            (number, method, number * weight, "ok")
            for number in range(1, 7)
            for method, weight in [("A", 1.0), ("B", 2.0)]
        ]
    )
    assert metrics.paired_tests(runs).p[0] == pytest.approx(2 / 2**6)


def test_a_small_gap_never_reads_as_none():
    assert [cell_text(value) for value in (0.0, 0.00042, -12.345, 7, None, "a\x1b[2J")] == [
        "0",
        "0.00042",
        "-12.35",
        "7",
        "–",
        "a [2J",
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def wrong(instance):
        return instance.demand * 0

    def fine(instance):
        return instance.demand

    fine.__name__ = NAME
    instances = [
        replace(instance, name=f"{NAME}{number}")
        for number, instance in enumerate(lotbench.suite("elsp")[:3])
    ]
    lotbench.run(
        instances,
        [fine, wrong, "eoq", "lp-natural"],
        seeds=2,
        out=(out := tmp_path_factory.mktemp("report")),
        workers=0,
    )
    return out


def test_names_stay_text_in_every_format(folder):
    rows = list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))
    assert rows[0]["method"] == f"'{NAME}"
    assert float(rows[-1]["bound_gap_percent"]) < 0
    assert "<img src=x" not in (folder / "report.html").read_text() + (folder / "report.md").read_text()


def test_wrong_runs_come_first_and_the_page_needs_no_network(folder):
    page = (folder / "report.html").read_text()
    assert re.findall("<h2>(.*)</h2>", page) == ["Wrong and failed runs", "elsp", "Method", "All runs"]
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert len(list((folder / "figures").glob("*.svg"))) == 4


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(folder):
    ended = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert ended.returncode == 0, ended.stdout[-2000:]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_page_runs_in_a_browser(folder, tmp_path):
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
    sorted_by_gap = tmp_path / "clicked.html"
    sorted_by_gap.write_text(
        (folder / "report.html")
        .read_text()
        .replace("</body>", "<script>headings.children[10].click()</script></body>")
    )
    command = [
        "chromium",
        "--headless",
        *quiet,
        *sandbox,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--enable-logging=stderr",
        "--dump-dom",
        sorted_by_gap.as_uri(),
    ]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert "CONSOLE" not in ended.stderr
    table = ended.stdout.partition('<table id="runs">')[2].partition("</table>")[0]
    rows = [re.findall("<td[^>]*>(.*?)</td>", row) for row in table.split("<tr")[2:]]
    gaps = [float(row[10]) for row in rows if row[10]]
    assert (len(rows), len(gaps), gaps) == (24, 12, sorted(gaps))
    assert html.unescape(rows[0][0]).startswith(NAME)
