"""Time, memory and certified gaps on large instances in Haugen's style.

    python benchmarks/clsp_scale.py [large] [growth] [huge]

Each run has a process of its own, so that its peak memory is its own. That includes the instance and the check.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time
from typing import Any

from common import show

import lotbench
from lotbench.instances.suites.clsp import RATIOS, haugen

TEN_ITERATIONS = "haugen-ww[iterations=10]"
# Items, periods, capacity ratio, method, time limit and threads.
CASES = {
    "large": [
        *((1000, 1000, ratio, "lagrangean", limit, 1) for ratio in RATIOS for limit in (5, 20)),
        *((1000, 1000, ratio, TEN_ITERATIONS, 60, 1) for ratio in RATIOS),
        (1000, 1000, 1.2, TEN_ITERATIONS, 60, 2),
    ],
    "growth": [
        (items, 1000, 1.5, method, 120, 1)
        for method in ("lagrangean", TEN_ITERATIONS)
        for items in (1000, 10_000)
    ],
    "huge": [(5000, 5000, ratio, "lagrangean", 240, 1) for ratio in (1.2, 1.5)],
}


def peak_megabytes() -> float:
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def measure(
    items: int, periods: int, ratio: float, method: str, limit: float, threads: int
) -> dict[str, Any]:
    lotbench.solve(haugen(5, 5, 1.2), method)
    loaded = peak_megabytes()
    instance = haugen(items, periods, ratio)
    started = process_time()
    result = lotbench.solve(instance, method, time_limit=limit, threads=threads)
    cpu = process_time() - started
    assert result.objective is not None, result.message
    assert result.bound is not None
    return {
        "instance": f"{items} × {periods}, ratio {ratio}",
        "method": method,
        "threads": threads,
        "limit s": limit,
        "first plan s": next(step.seconds for step in result.history if step.objective is not None),
        "s": result.seconds,
        "CPU s": cpu,
        "net gap %": 100 * (result.objective - result.bound) / (result.bound - instance.unavoidable_cost()),
        "peak MB": round(peak_megabytes()),
        "above imports MB": round(peak_megabytes() - loaded),
    }


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            show(name, [pool.submit(measure, *case).result() for case in CASES[name]], ".3g")
