"""Plans for the instances of `plsp-large` with 70% utilisation.

Usage: python benchmarks/plsp_large.py [SECONDS]
"""

import sys

from common import show

import lotbench

METHODS = ["regret-sampling", "fix-and-optimize", "mip"]


def main(seconds: float) -> None:
    rows = []
    for instance in lotbench.suite("plsp-large"):
        if instance.factors["utilisation"] == 70:
            results = {method: lotbench.solve(instance, method, time_limit=seconds) for method in METHODS}
            factors = {name: instance.factors[name] for name in ("J", "T", "cost_ratio")}
            costs = {method: result.objective for method, result in results.items()}
            rows.append({**factors, **costs, "bound of mip": results["mip"].bound})
    show(f"Costs after at most {seconds:g} s", rows, floatfmt=".0f")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 10)
