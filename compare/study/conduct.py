"""Running a study: plan it, do the runs that the store lacks, and judge them."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ...instances import InputError, Instance
from ..methods.method import MethodLike
from ..methods.table import BEST
from . import executors
from .environment import available_cores
from .judging import references, runs_frame
from .ledgers import Recalled, recalled
from .performer import Performer
from .planning import Schedule, schedule
from .plans import InstancePlans, shown_plans
from .progress import compilation_notices, tracked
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
    recalled: list[Recalled]
    plans: dict[str, InstancePlans]


def conduct(
    instances: Sequence[Instance], methods: Sequence[MethodLike] | None, settings: Settings, *, progress: bool
) -> Study:
    if settings.workers is None:
        settings = replace(settings, workers=max(1, available_cores() // settings.threads))
    if settings.solver != "highs":
        from ...models.solvers.dialects import find_solver

        find_solver(settings.solver)
    with open_store(settings.out, to_run=True) as store:
        with compilation_notices() as loading:
            plan = schedule(instances, methods, settings, loading=loading if progress else None)
        _complete(plan, store, settings, progress=progress)
        if settings.reference == BEST and (doubted := _unconfirmed(plan, store)):
            _complete(schedule(instances, methods, settings, doubted), store, settings, progress=progress)
        return judged(store, with_plans=settings.out is not None)


def _complete(plan: Schedule, store: Store, settings: Settings, *, progress: bool) -> None:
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


def _unconfirmed(plan: Schedule, store: Store) -> set[str]:
    """The fingerprints whose reference was left to the ledger, and which the study has not shown to be proven."""
    manifest = plan.manifest
    saved = {entry.subject for entry in manifest.entries if entry.is_recall}
    saved -= {entry.subject for entry in manifest.entries if entry.is_reference and not entry.is_recall}
    if not saved:
        return set()
    with warnings.catch_warnings(action="ignore"):  # the final judging gives the same notes
        found = references(manifest, store.records(plan.tasks))
    return {manifest.subjects[subject].fingerprint for subject in saved if found[subject].kind != "optimum"}


def judged(store: Store, *, with_plans: bool = True) -> Study:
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
        recalled(manifest, records),
        shown_plans(store, manifest, records) if with_plans else {},
    )


def _execute(plan: Schedule, tasks: Mapping[str, Task], settings: Settings) -> executors.Finished:
    uses = {(task.method, task.instance.problem) for task in tasks.values()}
    with_rules = {task.instance.problem for task in tasks.values() if task.instance.rules}
    performer = Performer(plan.methods, uses, settings.threads, with_rules)
    if settings.scheduler:
        try:
            from .cluster import on_cluster
        except ImportError:
            raise InputError("a scheduler needs Dask: install lotbench with its extra `cluster`") from None
        return on_cluster(performer, tasks, settings.scheduler, settings.memory_bytes)
    if settings.workers:
        return executors.in_workers(performer, tasks, settings.workers, settings.memory_bytes)
    return executors.in_this_process(performer, tasks)
