"""`lagrangean` and `fix-and-optimize` beside HiGHS on the 685 instances of Trigeiro, Thomas and McClain.

    python benchmarks/clsp_trigeiro.py DIR [STAGE...]

Each stage leaves a CSV file in DIR, and the report covers all that are there. Without a stage, all are run.
"""

import argparse
import random
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple

import pandas as pd
from common import data_folder, show

import lotbench

SAMPLE_SIZE, SAMPLE_SEED = 60, 2012


class Stage(NamedTuple):
    files: slice
    """Of the files in random order. The first `SAMPLE_SIZE` are the sample."""
    methods: list[str]
    seconds: float
    seed: int = 0


SAMPLE = slice(SAMPLE_SIZE)
STAGES = {
    "sample-1s": Stage(SAMPLE, ["lagrangean", "mip", "mip-natural", "haugen-ww", "haugen-eoq"], 1),
    "sample-10s-a": Stage(slice(SAMPLE_SIZE // 2), ["fix-and-optimize", "mip"], 10),
    "sample-10s-b": Stage(slice(SAMPLE_SIZE // 2, SAMPLE_SIZE), ["fix-and-optimize", "mip"], 10),
    "sample-10s-natural": Stage(SAMPLE, ["mip-natural"], 10),
    "rest-1s": Stage(slice(SAMPLE_SIZE, None), ["lagrangean"], 1),
    # These only supply values to measure against.
    "lp": Stage(slice(None), ["lp-plant-location"], 600),
    "best-known": Stage(SAMPLE, ["lagrangean[gap_percent=0,patience=300]"], 30, seed=1),
    "best-known-mip": Stage(SAMPLE, ["mip-natural"], 20, seed=1),
}


def run(name: str, folder: Path) -> None:
    stage = STAGES[name]
    files = sorted((data_folder() / "trigeiro").iterdir())
    random.Random(SAMPLE_SEED).shuffle(files)
    instances = [lotbench.read(file) for file in files[stage.files]]
    wall, cpu = perf_counter(), process_time()
    runs = lotbench.run(
        instances, stage.methods, time_limit=stage.seconds, seeds=[stage.seed], reference=None, workers=0
    )
    share = (process_time() - cpu) / (perf_counter() - wall)
    runs.assign(stage=name, limit=stage.seconds, cpu_share=share).to_csv(folder / f"{name}.csv", index=False)


def percent_above(values: pd.Series, references: pd.Series) -> pd.Series:
    return 100 * (values / references - 1)


def report_all(runs: pd.DataFrame) -> None:
    ours = runs.query("method == 'lagrangean' and limit == 1").set_index("instance")
    lp = runs.query("stage == 'lp'").set_index("instance")["bound"].reindex(ours.index)
    shortfall, gap = -percent_above(ours["bound"], lp), percent_above(ours["objective"], ours["bound"])
    row = {
        "instances": len(ours),
        "with a plan": ours["objective"].count(),
        "bound below the LP, mean %": shortfall.mean(),
        "largest %": shortfall.max(),
        "plan above own bound, mean %": gap.mean(),
        "median %": gap.median(),
    }
    show("lagrangean at 1 s", [row])


def report_sample(runs: pd.DataFrame) -> None:
    by_instance = runs.groupby("instance")
    runs = runs.assign(
        gap=percent_above(runs["objective"], by_instance["objective"].transform("min")),
        proven_gap=percent_above(runs["objective"], by_instance["bound"].transform("max")),
    )
    sample = runs[runs["stage"].str.startswith("sample")]
    solver_runs = sample[sample["method"].str.startswith("mip")]
    highs = solver_runs.groupby(["limit", "instance"])["objective"].min().fillna(float("inf"))
    rows = []
    for (limit, method), group in sample.groupby(["limit", "method"]):
        ratio = group.set_index("instance")["objective"].fillna(float("inf")) / highs[limit]
        rows.append(
            {
                "method": method,
                "limit s": limit,
                "mean s": group["seconds"].mean(),
                "plans": f"{group['objective'].count()}/{len(group)}",
                "proved optimal": (group["status"] == "optimal").sum(),
                "above best known, mean %": group["gap"].mean(),
                "largest %": group["gap"].max(),
                "above best bound, mean %": group["proven_gap"].mean(),
                "better than HiGHS's best": (ratio < 1 - 1e-7).sum(),
                "worse": (ratio > 1 + 1e-7).sum(),
            }
        )
    show(f"A random sample of {SAMPLE_SIZE}", rows, ".3f")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "stages", nargs="*", default=list(STAGES), help=f"{', '.join(STAGES)}, or just: report"
    )
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.stages:
        if name != "report":
            run(name, arguments.folder)
    runs = pd.concat(map(pd.read_csv, sorted(arguments.folder.glob("*.csv"))), ignore_index=True)
    stages = runs.assign(wrong=runs["verdict"] != "ok").groupby("stage")
    show(
        "Stages",
        stages.agg(
            runs=("wrong", "size"), wrong=("wrong", "sum"), cpu_share=("cpu_share", "first")
        ).reset_index(),
    )
    report_all(runs)
    report_sample(runs)


if __name__ == "__main__":
    main()
