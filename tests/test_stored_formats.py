"""What a release has stored must open in every later one. Add files for a new format; never rewrite these."""

import csv
import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import lotbench

STORED = Path(__file__).parent / "stored" / "format-1"


@pytest.mark.parametrize("instance_file", ["instance.json", "instance.npz", "instance.xlsx"])
@pytest.mark.parametrize("plan_file", ["plan.json", "plan.csv", "plan.xlsx"])
def test_instances_and_plans(instance_file, plan_file):
    instance = lotbench.read(STORED / instance_file)
    report = lotbench.check(instance, lotbench.read_plan(instance, STORED / plan_file))
    assert (instance.item_labels, report.feasible, report.objective) == (("bike", "wheel"), True, 75)


def test_pickled_objects():
    instance, result, report = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert lotbench.check(instance, result.plan).objective == result.objective == report.objective == 75


def test_a_study_folder(cli):
    with closing(sqlite3.connect("study.sqlite")) as store:
        store.executescript((STORED / "study.sql").read_text())
    assert cli("report", ".").returncode == 0
    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert [(row["method"], row["reference"], row["T"]) for row in rows] == [
        ("regret-sampling", "75.0", "4"),
        ("lp-natural", "75.0", "4"),
    ]
