"""The pricing methods against the MIP and the clock. Takes about three minutes."""

from collections.abc import Sequence
from statistics import fmean, median
from typing import Any

import numpy as np
from common import fastest, show

import lotbench
from lotbench.heuristics.pricing.breakpoint_search import search
from lotbench.instances.suites.pricing import fixed_ranges

MIPS = ("mip-plant-location", "mip-natural")


def stationary(periods: int, number: int, *, capacitated: bool = True) -> lotbench.PricingInstance:
    """Unlike Ye's cases, these have holding costs and no trend, and so a plan with many lots."""
    rng = np.random.default_rng([periods, number])
    sensitivity = rng.uniform(3, 7, periods)
    return lotbench.PricingInstance(
        base_demand=sensitivity * rng.uniform(25, 35, periods),
        price_sensitivity=sensitivity,
        setup_cost=rng.uniform(100, 300, periods),
        holding_cost=rng.uniform(0.5, 1.5, periods),
        unit_cost=rng.uniform(3, 5, periods),
        capacity=rng.uniform(90, 180) if capacitated else None,
    )


FAMILIES = {"Ye": fixed_ranges, "stationary": stationary}


def solved(instances: Sequence[lotbench.PricingInstance], method: str) -> list[lotbench.Result]:
    results = [lotbench.solve(instance, method, time_limit=120) for instance in instances]
    assert all(result.status == "optimal" for result in results), method
    return results


def against_the_mip(family: str) -> dict[str, Any]:
    instances = [FAMILIES[family](20, number) for number in range(1, 11)]
    exact = solved(instances, "exact")
    mips = [solved(instances, method) for method in MIPS]
    quicker = np.min([[result.seconds for result in results] for results in mips], axis=0)
    ratios = quicker / [result.seconds for result in exact]
    return {
        "family": family,
        "exact, median s": median(result.seconds for result in exact),
        "exact, most s": max(result.seconds for result in exact),
        "quicker MIP, median s": median(quicker),
        "ratio, median": median(ratios),
        "ratio, least": min(ratios),
        "largest difference": max(
            abs(one.objective / other.objective - 1)
            for mip in mips
            for one, other in zip(mip, exact, strict=True)
        ),
    }


def by_size(family: str, periods: int, capacitated: bool, method: str, count: int) -> dict[str, Any]:
    instances = [FAMILIES[family](periods, number, capacitated=capacitated) for number in range(1, count + 1)]
    results = solved(instances, method)
    return {
        "family": family,
        "T": periods,
        "capacity": "yes" if capacitated else "no",
        "method": method,
        "instances": count,
        "most s": max(result.seconds for result in results),
        **{
            name.replace("_", " "): round(fmean(result.details[name] for result in results))
            for name in ("intervals", "intervals_visited", "breakpoints", "solves")
        },
    }


def local_search(name: str, instances: Sequence[lotbench.PricingInstance]) -> dict[str, Any]:
    found = [lotbench.solve(instance, "kunreuther-schrage") for instance in instances]
    gaps = [
        100 * (best.objective - result.objective) / (abs(best.objective) or 1)
        for best, result in zip(solved(instances, "exact"), found, strict=True)
    ]
    return {
        "instances": f"{len(instances)} {name}",
        "optimal": sum(gap < 1e-7 for gap in gaps),
        "proved optimal": sum(result.status == "optimal" for result in found),
        "largest gap %": max(gaps),
    }


def main() -> None:
    show("Capacitated, T = 20, ten instances a family", [against_the_mip(family) for family in FAMILIES])
    cells = [
        (20, True, "exact[prune=false]", 10),
        (52, True, "exact", 10),
        (52, True, "exact[prune=false]", 1),
        (104, True, "exact", 3),
        (1000, False, "exact", 10),
        (1000, False, "exact[prune=false]", 10),
    ]
    show("By size (counts are means)", [by_size(family, *cell) for cell in cells for family in FAMILIES])
    stationary_ones = [stationary(50, number, capacitated=False) for number in range(200)]
    show(
        "kunreuther-schrage",
        [
            local_search("ye-random", lotbench.suite("ye-random")),
            local_search("stationary, T = 50", stationary_ones),
        ],
    )
    seconds = fastest(lambda: search(5, "0ddd", 10_000_000), repeats=1)
    show("The search at T = 5", [{"family": "0ddd", "cases": "10,000,000", "seconds": seconds}])


if __name__ == "__main__":
    main()
