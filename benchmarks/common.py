"""What the benchmarks share."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

from tabulate import tabulate


def data_folder() -> Path:
    folder = os.environ.get("LOTBENCH_DATA")
    if not folder or not Path(folder).is_dir():
        sys.exit("set LOTBENCH_DATA to the folder of public instances")
    return Path(folder)


def fastest(action: Callable[[], object], repeats: int = 3) -> float:
    """The least seconds of some calls, which is the figure that other load disturbs least."""
    seconds = []
    for _ in range(repeats):
        started = perf_counter()
        action()
        seconds.append(perf_counter() - started)
    return min(seconds)


def show(title: str, rows: Any, floatfmt: str = ".4g") -> None:
    """Print a data frame or a list of dicts as a Markdown table."""
    print(
        f"\n{title}\n\n{tabulate(rows, headers='keys', tablefmt='github', floatfmt=floatfmt, showindex=False)}",
        flush=True,
    )
