"""A whole study in one call."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..instances import Instance
from .ledger.entries import chosen_ledger
from .methods.method import MethodLike
from .methods.solving import as_declared
from .methods.table import BEST
from .study.best_known import read_best_known
from .study.conduct import conduct
from .study.settings import Settings


def run(
    instances: Iterable[Instance],
    methods: Sequence[MethodLike] | None = None,
    *,
    time_limit: float = 10.0,
    reference: str | None = "mip",
    reference_time_limit: float = 60.0,
    seeds: int | Sequence[int] = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    memory_limit: str | None = None,
    threads: int = 1,
    solver: str = "highs",
    group_by: Sequence[str] = (),
    best_known: Mapping[str, float] | str | os.PathLike[str] | None = None,
    ledger: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
    out: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Run methods on instances, and return a row for each instance, method and seed, as in runs.csv.

    Runs go to `workers` processes (by default one for each core), or with `workers=0` stay in this process and
    have no hard limits. With `out`, runs and reports are stored in that folder, and the same call resumes.
    """
    settings = Settings(
        time_limit=time_limit,
        reference=reference,
        reference_time_limit=reference_time_limit,
        seeds=seeds,
        workers=workers,
        scheduler=scheduler,
        memory_limit=memory_limit,
        threads=threads,
        solver=solver,
        group_by=[group_by] if isinstance(group_by, str) else group_by,
        best_known=read_best_known(Path(best_known))
        if isinstance(best_known, str | os.PathLike)
        else dict(best_known or {}),
        ledger=chosen_ledger(
            [ledger] if isinstance(ledger, str | os.PathLike) else ledger, with_shipped=reference == BEST
        ),
        out=None if out is None else Path(out),
    )
    listed: list[Any] = [instances] if isinstance(instances, Instance | str) else list(instances)
    named = [methods] if isinstance(methods, str) or callable(methods) else methods
    study = conduct(list(map(as_declared, listed)), named, settings, progress=progress)
    if settings.out is not None:
        from .reports.folder import write_reports

        write_reports(study, settings.out)
    return study.runs.drop(columns="history")
