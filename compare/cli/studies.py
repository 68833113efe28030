"""The commands `compare`, `bounds`, `formulations` and `report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from ..methods.syntax import split_list, split_lists
from . import options

if TYPE_CHECKING:
    from ..study.conduct import Study
    from ..study.settings import Kind

COMPARE_HELP = "A gap report: methods against the exact MIP. The same command resumes a study."
BOUNDS_HELP = (
    "A bound study: every relaxation and bound against the optimum. lp-natural is always among them."
)
FORMULATIONS_HELP = "Formulations side by side: size, LP gap, root gap, nodes, time and the number solved."

GroupBy = Annotated[
    list[str] | None, typer.Option(metavar="FACTOR,...", help="Also report by these factors.")
]


def study(
    context: typer.Context,
    inputs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INPUT]...", help="Files, folders or suites. Default: quick."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--methods",
            "--models",
            metavar="A,B,...",
            help="Names, or file.py:function. Default: each problem's usual ones.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the store and the reports. Default: results/COMMAND."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each run. Default: 10, and 1 without INPUT.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="METHOD", help="A built-in method, best, or none. Default: mip.")
    ] = None,
    reference_time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Default: 60.")
    ] = None,
    seeds: Annotated[
        str | None,
        typer.Option(metavar="N|A,B,...", help="How many seeds from 0, or a list of them. Default: 1."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes; 0 runs here, without hard limits. Default: one a core."),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="For each run of a method that can use them. Default: 1.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    memory_limit: Annotated[
        str | None,
        typer.Option(metavar="SIZE", help="For each run, beyond the loaded libraries, such as 2G."),
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="Any solver that Pyomo can call. Default: highs.")
    ] = None,
    group_by: GroupBy = None,
    best_known: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Published values: columns instance and value.")
    ] = None,
    ledger: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE", help="A ledger of references to use; none leaves out the one that best uses."
        ),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TOML file of these options, which the command line overrides."),
    ] = None,
    columns: options.Columns = None,
    values: options.Values = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    from ..plugins import load_plugins
    from .config import read_config

    given = {
        "inputs": inputs,
        "methods": _listed(methods),
        "out": out,
        "time_limit": time_limit,
        "reference": reference,
        "reference_time_limit": reference_time_limit,
        "seeds": _seeds(seeds),
        "workers": workers,
        "threads": threads,
        "scheduler": scheduler,
        "memory_limit": memory_limit,
        "solver": solver,
        "group_by": _listed(group_by),
        "best_known": best_known,
        "ledger": ledger,
        **options.reading(columns, values, decimal, encoding),
    }
    chosen = read_config(config) if config else {}
    load_plugins(chosen.pop("plugins", []))
    for name, value in given.items():
        if value is not None:
            chosen[name] = chosen.get(name, {}) | value if isinstance(value, dict) else value
    _run(cast("Kind", context.info_name), chosen)


def _run(kind: "Kind", chosen: dict[str, Any]) -> None:
    from ..ledger.entries import chosen_ledger
    from ..methods.table import BEST
    from ..reports.metrics import BASELINE_BOUND
    from ..study.best_known import read_best_known
    from ..study.conduct import conduct
    from ..study.settings import Settings
    from .inputs import instances_of

    reading = {name: chosen.pop(name, None) for name in ("columns", "values", "decimal", "encoding")}
    if not (inputs := chosen.pop("inputs", None)):
        inputs = ["quick"]
        chosen.setdefault("time_limit", 1.0)
    if (methods := chosen.pop("methods", None)) and kind == "bounds":
        methods = [BASELINE_BOUND, *methods]
    if "best_known" in chosen:
        chosen["best_known"] = read_best_known(chosen["best_known"], reading["decimal"], reading["encoding"])
    if chosen.get("reference") == "none":
        chosen["reference"] = None
    chosen["ledger"] = chosen_ledger(chosen.get("ledger", ()), with_shipped=chosen.get("reference") == BEST)
    folder = chosen.setdefault("out", Path("results") / kind)
    settings = Settings(kind=kind, **chosen)
    _publish(conduct(list(instances_of(inputs, reading)), methods, settings, progress=True), folder, None)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a study.")],
    group_by: GroupBy = None,
) -> None:
    """Write the reports again from the stored runs, also of an unfinished study."""
    from ..study.conduct import judged
    from ..study.store import open_store

    with open_store(folder, to_run=False) as store:
        finished = judged(store)
    _publish(finished, folder, _listed(group_by))


def _publish(finished: "Study", folder: Path, group_by: Sequence[str] | None) -> None:
    from ..reports.folder import write_reports
    from ..reports.text import for_terminal
    from ..study.verdicts import FINE

    print(for_terminal(write_reports(finished, folder, group_by)))
    print(f"\nThe report is in {folder / 'report.html'}, and every run in {folder / 'runs.csv'}")
    raise typer.Exit(0 if finished.runs.verdict.isin(FINE).all() else 1)


def _listed(arguments: list[str] | None) -> list[str] | None:
    return None if arguments is None else split_lists(arguments)


def _seeds(text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    try:
        return [int(seed) for seed in split_list(text)] if "," in text else int(text)
    except ValueError:
        raise typer.BadParameter(
            f"expected a count or a list of whole numbers, not {text!r}", param_hint="--seeds"
        ) from None
