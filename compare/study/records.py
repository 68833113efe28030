"""What a study asks for, and what comes back."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ...instances import Instance, Result

Failure = Literal["timeout", "crash", "skipped"]


@dataclass(frozen=True)
class Task:
    """One run. `method` is a position in the list of methods that the workers were started with."""

    instance: Instance
    method: int
    seed: int
    time_limit: float
    solver: str = "highs"


@dataclass(frozen=True)
class Record:
    """A finished run: the method's claims and the checker's findings, not yet held against other runs."""

    result: Result
    failure: Failure | None = None
    checked_objective: float | None = None
    """The objective of a plan that passed the check."""
    violation: str | None = None
    environment: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def failed(cls, failure: Failure, message: str, seconds: float = 0.0) -> "Record":
        return cls(Result("no_solution", seconds=seconds, message=message), failure)


@dataclass(frozen=True)
class Subject:
    """What the reports need to know of an instance."""

    name: str
    problem: str
    fingerprint: str
    factors: dict[str, Any]
    unavoidable_cost: float
    best_known: float | None = None


@dataclass(frozen=True)
class Entry:
    """A run's place in a study. Several entries may share one `key`, and so one run."""

    subject: int
    method: str
    seed: int
    key: str
    built_in: bool
    is_reference: bool


@dataclass(frozen=True)
class Manifest:
    """One study: its settings, and the runs that belong to it."""

    settings: dict[str, Any]
    subjects: list[Subject]
    entries: list[Entry]
