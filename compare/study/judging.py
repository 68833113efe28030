"""From a study's records to its table of runs: references, verdicts and gaps."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from ...instances.core import tolerances
from ...instances.core.errors import note
from .records import Entry, Manifest, Record, Subject, sign_of
from .verdicts import best_plan, gap_percent, judge

LEADING = [
    "instance",
    "problem",
    "method",
    "seed",
    "status",
    "verdict",
    "objective",
    "bound",
    "reference",
    "reference_proven",
    "gap_percent",
    "bound_gap_percent",
    "seconds",
]
TRAILING = [
    "reference_kind",
    "best_bound",
    "reference_seconds",
    "net_gap_percent",
    "net_bound_gap_percent",
    "build_seconds",
    "message",
    "details",
    "history",
]
_NUMBERS = ["objective", "bound", "reference", "gap_percent", "bound_gap_percent", "seconds", *TRAILING[1:6]]


@dataclass(frozen=True)
class Reference:
    kind: Literal["optimum", "plan", "bound", "published", "infeasible", "none"]
    value: float | None
    best_plan: float | None
    best_bound: float | None
    seconds: float | None


def runs_by_instance(
    manifest: Manifest, records: Mapping[str, Record]
) -> dict[str, list[tuple[Entry, Record]]]:
    """By fingerprint: the same data under two names is one instance, whose plans count against all its bounds."""
    by_content = defaultdict(list)
    for entry in manifest.entries:
        if entry.key in records:
            by_content[manifest.subjects[entry.subject].fingerprint].append((entry, records[entry.key]))
    return by_content


def references(manifest: Manifest, records: Mapping[str, Record]) -> list[Reference]:
    """For each subject."""
    runs = runs_by_instance(manifest, records)
    return [
        _reference(subject, runs[subject.fingerprint], sign_of(subject.problem, manifest.settings))
        for subject in manifest.subjects
    ]


def runs_frame(manifest: Manifest, records: Mapping[str, Record]) -> pd.DataFrame:
    """A row for each finished run. A reference's own run has one only if it went wrong."""
    finished = [entry for entry in manifest.entries if entry.key in records]
    found = references(manifest, records)
    rows = []
    for entry in finished:
        subject = manifest.subjects[entry.subject]
        row = _row(
            subject,
            entry,
            records[entry.key],
            found[entry.subject],
            sign_of(subject.problem, manifest.settings),
        )
        if not entry.is_reference or row["verdict"] not in ("ok", "skipped", "timeout"):
            rows.append(row)
    factors = dict.fromkeys(factor_column(name) for subject in manifest.subjects for name in subject.factors)
    frame = pd.DataFrame(rows, columns=[*LEADING, *factors, *TRAILING])
    return frame.astype(dict.fromkeys(_NUMBERS, float) | {"reference_proven": bool})


def factor_column(name: str) -> str:
    return f"factor_{name}" if name in LEADING or name in TRAILING else name


def _reference(subject: Subject, runs: list[tuple[Entry, Record]], sign: int) -> Reference:
    """Any method's checked plan counts, but only a built-in method's bound: a user's is what is on trial."""
    plan = best_plan((record for _, record in runs), sign)
    trusted = [
        record.result for entry, record in runs if entry.built_in and judge(record, plan, sign)[0] == "ok"
    ]
    bounds = [result.bound for result in trusted if result.bound is not None and math.isfinite(result.bound)]
    bound = max(bounds, key=lambda value: sign * value, default=None)
    own_runs = [record for entry, record in runs if entry.is_reference and not entry.is_recall]
    seconds = next(
        (
            record.result.seconds
            for record in own_runs
            if not record.failure and record.result.status == "optimal"
        ),
        None,
    )
    for record in own_runs:
        if record.failure in ("skipped", "timeout") and not record.result.details.get("too_large"):
            note(
                f"the reference is missing for some {subject.problem} instances: "
                f"{record.result.message.splitlines()[0]}"
            )
    known = subject.best_known
    if known is not None and bound is not None and tolerances.exceeds(sign * bound, sign * known):
        note(
            f"{subject.name}: the published value {known:.10g} is past the proven bound {bound:.10g}, and is not used"
        )
        known = None

    if (
        plan is not None
        and bound is not None
        and (sign * bound >= sign * plan or tolerances.agree(plan, bound, tolerances.OPTIMALITY))
    ):
        return Reference("optimum", plan, plan, bound, seconds)
    if any(result.status == "infeasible" for result in trusted):
        return Reference("infeasible", None, plan, None, seconds)
    if known is not None and (plan is None or not tolerances.exceeds(sign * known, sign * plan)):
        return Reference("published", known, plan, bound, seconds)
    if bound is not None and any(record.result.details.get("too_large") for record in own_runs):
        return Reference("bound", bound, plan, bound, seconds)
    return Reference("none" if plan is None else "plan", plan, plan, bound, seconds)


def _row(subject: Subject, entry: Entry, record: Record, reference: Reference, sign: int) -> dict[str, Any]:
    claims = record.result
    verdict, message = judge(record, reference.best_plan, sign)
    objective = record.checked_objective if claims.objective is None or verdict == "ok" else claims.objective

    def gap(value: float | None, offset: float = 0.0) -> float | None:
        return gap_percent(value, reference.value, sign, offset) if verdict == "ok" else None

    # A valid bound may be past the best plan by the solver's noise, which is no gap.
    bound = claims.bound
    if bound is not None and reference.best_plan is not None:
        bound = sign * min(sign * bound, sign * reference.best_plan)
    history = [tuple(step) for step in claims.history]
    if objective is not None and not any(step.objective is not None for step in claims.history):
        history.append((claims.seconds, objective, claims.bound))
    return {
        "instance": subject.name,
        "problem": subject.problem,
        "method": f"{entry.method} (reference)" if entry.is_reference else entry.method,
        "seed": entry.seed,
        "status": claims.status,
        "verdict": verdict,
        "objective": objective,
        "bound": claims.bound,
        "reference": reference.value,
        "reference_proven": reference.kind == "optimum",
        "gap_percent": gap(objective),
        "bound_gap_percent": gap(bound),
        "seconds": claims.seconds,
        **{factor_column(name): value for name, value in subject.factors.items()},
        "reference_kind": reference.kind,
        "best_bound": reference.best_bound,
        "reference_seconds": reference.seconds,
        "net_gap_percent": gap(objective, subject.unavoidable_cost),
        "net_bound_gap_percent": gap(bound, subject.unavoidable_cost),
        "build_seconds": claims.build_seconds,
        "message": message,
        "details": dict(claims.details),
        "history": history,
    }
