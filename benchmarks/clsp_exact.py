"""`exact` beside HiGHS and SCIP on a random sample of Trigeiro, Thomas and McClain's instances, on one thread.

    python benchmarks/clsp_exact.py [--workers N] [--rivals NAME...] [--out FILE.csv]

The sample is the first 60 of the sorted files after `random.Random(2012).shuffle`, as in clsp_trigeiro.py. The
method was tuned on other files. Times include the building of a model. A gap is (plan − bound) ÷ plan.
"""

import argparse
import random
from pathlib import Path

import numpy as np
import pandas as pd
from common import data_folder, show

import lotbench

SAMPLE_SIZE, SAMPLE_SEED, SECONDS = 60, 2012, 10.0
RIVALS = {
    "highs-plant-location": ("highs", "mip-plant-location"),
    "highs-natural": ("highs", "mip-natural"),
    "scip-plant-location": ("scip", "mip-plant-location"),
    "scip-natural": ("scip", "mip-natural"),
}
CONTESTANTS = {"exact": ("highs", "exact"), **RIVALS}


def measure(names: list[str], size: int, seconds: float, workers: int) -> pd.DataFrame:
    files = sorted((data_folder() / "trigeiro").iterdir())
    random.Random(SAMPLE_SEED).shuffle(files)
    instances = [lotbench.read(file) for file in files[:size]]
    frames = []
    for solver in dict.fromkeys(CONTESTANTS[name][0] for name in names):
        named = {CONTESTANTS[name][1]: name for name in names if CONTESTANTS[name][0] == solver}
        runs = lotbench.run(
            instances,
            list(named),
            time_limit=seconds,
            solver=solver,
            reference=None,
            workers=workers,
            threads=1,
        )
        frames.append(runs.assign(name=runs["method"].map(named)))
    runs = pd.concat(frames, ignore_index=True)
    # A run without a plan or without a bound has proven nothing.
    return runs.assign(
        proven=runs["status"] == "optimal", gap=(100 * (1 - runs["bound"] / runs["objective"])).fillna(100)
    )


def better_formulation(runs: pd.DataFrame) -> pd.DataFrame:
    """For each instance, the quickest proof or else the smallest gap: a choice that only hindsight can make."""
    merit = runs["seconds"].where(runs["proven"], runs["gap"])
    ranked = runs.assign(merit=merit).sort_values(["proven", "merit"], ascending=[False, True])
    return ranked.drop_duplicates("instance")


def beside(ours: pd.DataFrame, name: str, rival: pd.DataFrame) -> dict[str, object]:
    rival = rival.set_index("instance").loc[ours.index]
    both, neither = ours["proven"] & rival["proven"], ~ours["proven"] & ~rival["proven"]
    return {
        "rival": name,
        "it proves": rival["proven"].sum(),
        "exact proves": ours["proven"].sum(),
        "both": both.sum(),
        "speed-up there, geometric mean": np.exp(np.log(rival["seconds"] / ours["seconds"])[both].mean()),
        "on the rest: its median gap %": rival["gap"][~both].median(),
        "exact's": ours["gap"][~both].median(),
        "where neither proves: its median gap %": rival["gap"][neither].median(),
        "exact's there": ours["gap"][neither].median(),
    }


def report(runs: pd.DataFrame) -> None:
    ours, rivals = runs[runs["name"] == "exact"].set_index("instance"), runs[runs["name"] != "exact"]
    rows = [beside(ours, str(name), group) for name, group in rivals.groupby("name")]
    for solver, group in rivals.groupby(rivals["name"].map(lambda name: RIVALS[name][0])):
        if group["name"].nunique() > 1:
            rows.append(beside(ours, f"{solver}, the better on each instance", better_formulation(group)))
    show(f"exact on {len(ours)} instances, of which it proves {ours['proven'].sum()}", rows, ".3f")
    best_plan = runs.groupby("instance")["objective"].transform("min")
    checks = runs.assign(
        runs=1,
        plans=runs["objective"].notna(),
        best_plans=runs["objective"] <= best_plan * (1 + 1e-6),
        bounds_above_a_plan=runs["bound"] > best_plan * (1 + 1e-6),
        other_faults=runs["verdict"] != "ok",
    )
    counted = ["runs", "plans", "best_plans", "bounds_above_a_plan", "other_faults"]
    show("Each against the plans of all", checks.groupby("name")[counted].sum().reset_index())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--workers", type=int, default=1, help="runs side by side; at most one for each core")
    parser.add_argument("--rivals", nargs="*", choices=RIVALS, default=list(RIVALS)[:3])
    parser.add_argument("--size", type=int, default=SAMPLE_SIZE)
    parser.add_argument("--seconds", type=float, default=SECONDS)
    parser.add_argument("--out", type=Path, help="a CSV file for all runs")
    arguments = parser.parse_args()
    runs = measure(["exact", *arguments.rivals], arguments.size, arguments.seconds, arguments.workers)
    if arguments.out:
        runs.to_csv(arguments.out, index=False)
    report(runs)


if __name__ == "__main__":
    main()
