"""Between a study and a ledger: what the study took from one, and what it can give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...instances import PROBLEMS
from ...instances.core import tolerances
from ...instances.core.errors import note
from ..ledger.entries import Finding, Known, Ledger, merged, packed
from ..ledger.rebuilding import LABEL
from .judging import runs_by_instance
from .records import Entry, Manifest, Record, sign_of
from .store import Store
from .verdicts import best_plan, judge


@dataclass(frozen=True)
class Recalled:
    """A ledger's entry in a study. `rebuilt` is what its plan came to, and `better` a run's plan that beats it."""

    fingerprint: str
    known: Known
    rebuilt: float | None
    better: Finding | None

    @property
    def failed(self) -> bool:
        """Whether the stored setups do not give the stored objective."""
        plan, sign = self.known.plan, self.known.sign
        return plan is not None and (
            self.rebuilt is None or tolerances.exceeds(sign * self.rebuilt, sign * plan.value)
        )


def recalled(manifest: Manifest, records: Mapping[str, Record]) -> list[Recalled]:
    runs, found = runs_by_instance(manifest, records), []
    for entry in manifest.entries:
        if entry.is_recall and (record := records.get(entry.key)) and not record.failure:
            subject = manifest.subjects[entry.subject]
            known = replace(_stored(record), name=subject.name)
            own = [run for run in runs[subject.fingerprint] if not run[0].is_recall]
            best = _best_plan(own, known.sign)
            better = best and _plan_finding(*best)
            if (
                better
                and known.plan
                and not tolerances.exceeds(known.sign * known.plan.value, known.sign * better.value)
            ):
                better = None
            found.append(Recalled(subject.fingerprint, known, record.checked_objective, better))
    return found


def with_study(ledger: Ledger, store: Store) -> Ledger:
    """The ledger without the plans that the study could not rebuild, and with the study's results."""
    manifest = store.manifest()
    records = store.records(entry.key for entry in manifest.entries)
    false = {each.fingerprint: each.known.plan for each in recalled(manifest, records) if each.failed}
    kept = {
        fingerprint: replace(known, plan=None, setups="") if known.plan == false.get(fingerprint) else known
        for fingerprint, known in ledger.items()
    }
    return merged([kept, _harvest(store, manifest, records)], is_checked=True)


def _harvest(store: Store, manifest: Manifest, records: Mapping[str, Record]) -> Ledger:
    """Each instance's best checked plan, and the tightest bound of a built-in method that no plan refutes."""
    runs = runs_by_instance(manifest, records)
    ledger: Ledger = {}
    for subject in manifest.subjects:
        if subject.problem not in PROBLEMS or not PROBLEMS[subject.problem].built_in:
            note(
                f"{subject.problem} is left out: a fingerprint does not tell when a problem of your own changes"
            )
            continue
        own, sign = runs[subject.fingerprint], sign_of(subject.problem, manifest.settings)
        known = Known(subject.name, subject.problem, bound=_best_bound(own, sign))
        if best := _best_plan(own, sign):
            known = replace(known, plan=_plan_finding(*best), setups=packed(store.plan(best[0].key).setups))
        if known.plan or known.bound:
            ledger.setdefault(subject.fingerprint, known)
    return ledger


def _best_plan(runs: Sequence[tuple[Entry, Record]], sign: int) -> tuple[Entry, Record] | None:
    best = best_plan((record for _, record in runs), sign)
    return None if best is None else next(run for run in runs if run[1].checked_objective == best)


def _best_bound(runs: Sequence[tuple[Entry, Record]], sign: int) -> Finding | None:
    plan = best_plan((record for _, record in runs), sign)
    bounds = [
        _finding(entry, record, "bound", bound)
        for entry, record in runs
        if entry.built_in
        and (bound := record.result.bound) is not None
        and judge(record, plan, sign)[0] == "ok"
    ]
    return max(bounds, key=lambda finding: sign * finding.value, default=None)


def _plan_finding(entry: Entry, record: Record) -> Finding:
    assert record.checked_objective is not None
    return _finding(entry, record, "plan", record.checked_objective)


def _finding(entry: Entry, record: Record, part: str, value: float) -> Finding:
    """What came from a ledger keeps its credit."""
    if entry.is_recall and (stored := getattr(_stored(record), part)):
        return Finding(value, stored.method, stored.version, stored.seconds)
    method = record.result.details.get("route", entry.method) if entry.built_in else entry.method
    return Finding(value, method, record.environment.get("lotbench", ""), round(record.result.seconds, 3))


def _stored(record: Record) -> Known:
    stored = record.result.details[LABEL]
    return Known(**stored | {part: stored[part] and Finding(**stored[part]) for part in ("plan", "bound")})
