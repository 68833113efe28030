"""The settings of a study, checked once."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Literal

from ...instances import InputError
from ..ledger.entries import Ledger
from ..methods.solving import require_positive, require_seed

Kind = Literal["compare", "bounds", "formulations"]

_UNITS = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


@dataclass(frozen=True)
class Settings:
    kind: Kind = "compare"
    time_limit: float = 10.0
    reference: str | None = "mip"
    reference_time_limit: float = 60.0
    seeds: int | Sequence[int] = 1
    workers: int | None = None
    scheduler: str | None = None
    memory_limit: str | None = None
    threads: int = 1
    solver: str = "highs"
    group_by: Sequence[str] = ()
    best_known: Mapping[str, float] = field(default_factory=dict)
    ledger: Ledger = field(default_factory=dict)
    out: Path | None = None

    def __post_init__(self) -> None:
        require_positive("the time limit", self.time_limit)
        require_positive("the reference time limit", self.reference_time_limit)
        _require_count("threads", self.threads, 1)
        if self.workers is not None:
            _require_count("workers", self.workers, 0)
        if not self.seed_list:
            raise InputError("seeds: the list is empty")
        for seed in self.seed_list:
            require_seed(seed)
        for name, value in self.best_known.items():
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"the best known value of {name} must be a finite number, not {value!r}")
        if self.memory_bytes and self.workers == 0:
            raise InputError("a memory limit needs worker processes")

    @property
    def seed_list(self) -> list[int]:
        if isinstance(self.seeds, Iterable) and not isinstance(self.seeds, str):
            return list(dict.fromkeys(self.seeds))
        _require_count("seeds", self.seeds, 1)
        return list(range(self.seeds))

    @property
    def memory_bytes(self) -> int | None:
        """From a size such as 512M or 4GB. A bare number is mebibytes."""
        if self.memory_limit is None:
            return None
        match = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmgt])i?b?)?", str(self.memory_limit).strip().lower())
        if not match or float(match[1]) == 0:
            raise InputError(f"the memory limit must be a size such as 512M or 4G, not {self.memory_limit!r}")
        return int(float(match[1]) * _UNITS[match[2] or "m"])


def _require_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")
