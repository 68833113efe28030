"""The methods for optional rules: carry-over beside HiGHS, and backlog and overtime at scale.

    python benchmarks/clsp_rules.py [carry-over] [large] [single] [--workers 1] [--sample 40]

The carry-over sample is the first rows of values/carry-over.csv after a shuffle with the seed 2026.
"""

import argparse
import random
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from common import data_folder, fastest, show

import lotbench
from lotbench.instances.suites.clsp import haugen

SAMPLE_SEED = 2026
METHODS = {1: ["lagrangean", "mip"], 10: ["fix-and-optimize", "mip"]}
# The published values have one decimal.
PUBLISHED_ROUNDING = 0.051


def carry_over(arguments: argparse.Namespace) -> None:
    rows = list(pd.read_csv(data_folder() / "values" / "carry-over.csv").itertuples(index=False, name=None))
    random.Random(SAMPLE_SEED).shuffle(rows)
    known = dict(rows[: arguments.sample])
    files = (data_folder() / "trigeiro" / f"{name}.DAT" for name in known)
    instances = [replace(lotbench.read(file), carry_over=True) for file in files]
    runs = pd.concat(
        lotbench.run(instances, methods, time_limit=limit, reference=None, workers=arguments.workers).assign(
            limit=limit
        )
        for limit, methods in METHODS.items()
    ).reset_index()
    runs["known"] = runs["instance"].map(known)
    runs["above"] = 100 * (runs["objective"] / runs["known"] - 1)
    runs["beats"] = runs["objective"] < runs["known"] - PUBLISHED_ROUNDING
    summary = [
        {
            "method": method,
            "limit s": limit,
            "plans": f"{group['objective'].count()}/{len(group)}",
            "wrong": (group["verdict"] != "ok").sum(),
            "proved optimal": (group["status"] == "optimal").sum(),
            "above best known, mean %": group["above"].mean(),
            "with gains as 0": group["above"].clip(lower=0).mean(),
            "largest %": group["above"].max(),
            "values beaten": group["beats"].sum(),
            "bound below best known, mean %": (100 * (1 - group["bound"] / group["known"])).mean(),
        }
        for (limit, method), group in runs.groupby(["limit", "method"])
    ]
    show(f"Carry-over on a random sample of {len(known)}", summary, ".3f")
    columns = ["instance", "known", "method", "limit", "objective", "bound"]
    beaten = runs[runs["beats"]].sort_values(["instance", "objective"]).drop_duplicates("instance")
    show(f"Best-known values that were beaten: {len(beaten)}", beaten[columns], ".2f")
    passed = runs[runs["bound"] > runs["known"] + PUBLISHED_ROUNDING]
    show(f"Bounds above a best-known value: {len(passed)}", passed[columns], ".2f")


def large(arguments: argparse.Namespace) -> None:
    plain, rows = haugen(1000, 1000, 1.2), []
    for share, limited in ((1.0, False), (0.8, False), (0.8, True)):
        instance = replace(
            plain,
            capacity=share * plain.capacity,
            backlog_cost=2,
            overtime_cost=5,
            max_overtime=0.1 * plain.capacity if limited else None,
        )
        result = lotbench.solve(instance, "lagrangean", time_limit=20, threads=1)
        assert result.objective is not None, result.message
        assert result.bound is not None
        gap = 100 * (result.objective - result.bound)
        rows.append(
            {
                "capacity ÷ demand": 1.2 * share,
                "overtime": "up to 12% of demand" if limited else "any",
                "s": result.seconds,
                "gap %": gap / result.bound,
                "net gap %": gap / (result.bound - instance.unavoidable_cost()),
            }
        )
    show("lagrangean on 1000 × 1000 with backlog and overtime, within 20 s", rows, ".3g")


def single(arguments: argparse.Namespace) -> None:
    rng, periods = np.random.default_rng(0), 10_000
    plain = lotbench.ElspInstance(
        demand=rng.uniform(0, 200, periods),
        setup_cost=500,
        holding_cost=1,
        unit_cost=rng.uniform(1, 3, periods),
    )
    lost = {"backlog_cost": 2, "lost_sales_cost": rng.uniform(3, 20, periods)}
    cases = [
        ("no rules", "wagner-whitin", {}),
        ("backlog", "zangwill", {"backlog_cost": 2}),
        ("backlog, lots of thousands of periods", "zangwill", {"backlog_cost": 2, "setup_cost": 1e9}),
        ("backlog and lost sales", "zangwill", lost),
        ("the same with initial stock", "zangwill", lost | {"initial_inventory": 500}),
        ("least and most stock", "love", {"min_inventory": 20, "max_inventory": 400}),
    ]
    rows = []
    for name, method, fields in cases:
        solve = partial(lotbench.solve, replace(plain, **fields), method)
        rows.append({"instance": name, "method": method, "status": solve().status, "s": fastest(solve)})
    show(f"One item over {periods:,} periods", rows, ".3g")


PARTS = {"carry-over": carry_over, "large": large, "single": single}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--sample", type=int, default=40)
    given = parser.parse_args()
    for part in given.parts:
        PARTS[part](given)
