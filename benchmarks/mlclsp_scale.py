"""`lagrangean` on multi-level instances of up to 1,000 items, over 52 periods and with 50 items on a machine.

    python benchmarks/mlclsp_scale.py [limited | growth]

`limited` gives 1,000 items on 20 machines 55 seconds. `growth` does the same work for each item at each size.
Each run has a process of its own, so that its memory can be told.
"""

import math
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from common import show

import lotbench
from lotbench.instances.suites.mlclsp import drawn

PERIODS, ITEMS_ON_A_MACHINE = 52, 50


def measure(items: int, structure: str, utilisation: float, method: str, seconds: float) -> dict[str, Any]:
    instance = drawn(items, PERIODS, items // ITEMS_ON_A_MACHINE, structure, utilisation)
    result = lotbench.solve(instance, method, time_limit=seconds)
    assert result.plan is not None
    assert result.bound is not None
    report = instance.check(result.plan)
    assert report.feasible
    return {
        "instance": instance.name,
        "seconds": result.seconds,
        "ms an item": 1000 * result.seconds / items,
        "% above own bound": 100 * (report.objective / result.bound - 1),
        "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


STAGES = {
    "limited": [(1000, "assembly", 0.7, "lagrangean", 55), (1000, "general", 0.9, "lagrangean", 55)],
    "growth": [(items, "general", 0.7, "lagrangean[rounds=1]", math.inf) for items in (100, 1000)],
}

if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for stage in sys.argv[1:] or STAGES:
            show(stage, [pool.submit(measure, *case).result() for case in STAGES[stage]])
