"""How long `lotbench validate` takes, at its defaults, to catch and shrink each of the tests' planted bugs."""

import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from common import show

import lotbench

FILE = Path(__file__).parent.parent / "tests" / "compare" / "planted_bugs.py"

rows = []
for bug, (options, _, _) in runpy.run_path(str(FILE))["PLANTED"].items():
    with tempfile.TemporaryDirectory() as out:
        started = perf_counter()
        ended = subprocess.run(
            [sys.executable, "-m", "lotbench", "validate", f"{FILE}:{bug}", *options.split(), "--out", out],
            capture_output=True,
        )
        seconds = perf_counter() - started
        assert ended.returncode == 1
        (saved,) = Path(out).iterdir()
        rows.append({"bug": bug, "seconds": seconds, "periods": lotbench.read(saved).periods})
show("Planted bugs", rows, ".1f")
