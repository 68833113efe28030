"""What a study costs beyond its methods: 10,000 trivial runs, their report, and `make report` once compiled."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from common import show

from lotbench.compare.reports.folder import write_reports
from lotbench.compare.study.conduct import conduct
from lotbench.compare.study.settings import Settings
from lotbench.instances.suites.elsp import draw

METHODS = ["silver-meal", "part-period", "eoq", "lot-for-lot"]


def command_seconds(*arguments: str) -> float:
    started = perf_counter()
    subprocess.run([sys.executable, "-m", "lotbench", *arguments], check=True, capture_output=True)
    return perf_counter() - started


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    instances = [draw(12, 4, 0.3, number) for number in range(2500)]
    settings = Settings(reference="wagner-whitin", workers=2, out=folder)
    started = perf_counter()
    study = conduct(instances, METHODS, settings, progress=False)
    ran = perf_counter()
    write_reports(study, folder)
    reported = perf_counter()
    conduct(instances, METHODS, settings, progress=False)
    resumed = perf_counter()
    assert (study.runs.verdict == "ok").sum() == 10_000
    row = {
        "ms a run, all included": 1000 * (ran - started) / len(study.runs),
        "report s": reported - ran,
        "report.html MB": (folder / "report.html").stat().st_size / 1e6,
        "resuming with nothing to do s": resumed - reported,
    }
    show("10,000 runs, and 2,500 references", [row])

    command_seconds("compare", "--out", str(folder / "compiling"))
    show(
        "Commands",
        [
            {
                "compare (quick) s": command_seconds("compare", "--out", str(folder / "quick")),
                "--help s": min(command_seconds("--help") for _ in range(5)),
            }
        ],
    )
