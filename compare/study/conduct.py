"""Running a study: plan it, do the runs that the store lacks, and judge them."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ...instances import InputError, Instance
from ..methods.method import MethodLike
from . import executors
from .environment import available_cores
from .judging import runs_frame
from .performer import Performer
from .planning import Schedule, schedule
from .progress import compilation_notice, tracked
from .records import Task
from .settings import Settings
from .store import Store, open_store


@dataclass(frozen=True)
class Study:
    """A judged study, which is all that a report needs. `missing` counts runs that have not finished."""

    runs: pd.DataFrame
    settings: Mapping[str, Any]
    environments: list[dict[str, Any]]
    missing: int


def conduct(
    instances: Sequence[Instance], methods: Sequence[MethodLike] | None, settings: Settings, *, progress: bool
) -> Study:
    if settings.workers is None:
        settings = replace(settings, workers=max(1, available_cores() // settings.threads))
    if settings.solver != "highs":
        from ...models.solvers.dialects import find_solver

        find_solver(settings.solver)
    with open_store(settings.out, to_run=True) as store:
        with compilation_notice() if progress else nullcontext():
            plan = schedule(instances, methods, settings)
        store.set_manifest(plan.manifest)
        settled = store.settled()
        tasks = {key: task for key, task in plan.tasks.items() if key not in settled}
        if progress:
            print(
                f"{len(tasks)} runs to do, {len(plan.tasks) - len(tasks)} already stored",
                file=sys.stderr,
                flush=True,
            )
        if tasks:
            with closing(_execute(plan, tasks, settings)) as finished:
                for key, record in tracked(finished, len(tasks)) if progress else finished:
                    store.add(key, plan.recipes[key], record)
        return judged(store)


def judged(store: Store) -> Study:
    manifest = store.manifest()
    keys = {entry.key for entry in manifest.entries}
    records = store.records(keys)
    environments = {
        repr(record.environment): record.environment for record in records.values() if record.environment
    }
    return Study(
        runs_frame(manifest, records),
        manifest.settings,
        list(environments.values()),
        len(keys) - len(records),
    )


def _execute(plan: Schedule, tasks: Mapping[str, Task], settings: Settings) -> executors.Finished:
    performer = Performer(
        plan.methods, {(task.method, task.instance.problem) for task in tasks.values()}, settings.threads
    )
    if settings.scheduler:
        try:
            from .cluster import on_cluster
        except ImportError:
            raise InputError("a scheduler needs Dask: install lotbench with its extra `cluster`") from None
        return on_cluster(performer, tasks, settings.scheduler, settings.memory_bytes)
    if settings.workers:
        return executors.in_workers(performer, tasks, settings.workers, settings.memory_bytes)
    return executors.in_this_process(performer, tasks)
