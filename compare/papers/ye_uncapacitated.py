"""Chapter 2 of Ye (2012). The search is fast enough for the paper's own sample sizes."""

from collections.abc import Iterator, Sequence
from time import perf_counter
from typing import Any

import pandas as pd

from ...heuristics.pricing.breakpoint_search import conjectured_most, search
from ...heuristics.pricing.breakpoints import cost_function
from ...instances.suites.pricing import SORTED_FAMILIES, ZERO_BASE_FAMILIES, worst_case
from .experiment import Table, published

PARAMETERS = ("α", "β", "K", "c")


def exhibits() -> Iterator[Table]:
    yield Table(
        "Table 2.2: breakpoints of the worst case",
        pd.DataFrame(map(_worst_case_row, range(4, 21))),
        published("ye", "worst_case"),
        "Breakpoints and seconds are those in exact rationals.",
    )
    descending = [family for family in SORTED_FAMILIES if family.endswith("d")]
    yield _families("Table 2.3: sort orders", "sort_orders", ["uuuu", *SORTED_FAMILIES], 50_625)
    yield _families("Table 2.4: descending unit costs", "descending_unit_cost", descending, 390_625)
    yield Table(
        "Table 2.5: descending unit costs, the rest unsorted",
        pd.DataFrame({"run": run} | _search_row("uuud", 390_625, run) for run in range(1, 11)),
        published("ye", "unsorted_runs"),
        _note(390_625),
    )
    yield _families("Table 2.6: no base demand", "no_base_demand", ZERO_BASE_FAMILIES, 1_250_000)
    yield _families("Table 2.7: ten million cases", "ten_million", ["0ddd"], 10_000_000)


def _worst_case_row(periods: int) -> dict[str, Any]:
    instance, started = worst_case(periods), perf_counter()
    return {
        "T": periods,
        "T(T − 1)/2": conjectured_most(periods),
        "breakpoints": cost_function(instance, exact=True).count(),
        "seconds": perf_counter() - started,
        "breakpoints in floats": cost_function(instance).count(),
    }


def _families(title: str, key: str, families: Sequence[str], cases: int) -> Table:
    theirs = published("ye", key)
    # The sample size is the seed, so that no table repeats the draws of another.
    rows = (
        dict(zip(PARAMETERS, family, strict=True)) | _search_row(family, cases, cases) for family in families
    )
    return Table(title, pd.DataFrame(rows)[theirs.figures.columns], theirs, _note(cases))


def _search_row(family: str, cases: int, seed: int) -> dict[str, Any]:
    started = perf_counter()
    finding = search(5, family, cases, seed)
    return {
        "most breakpoints": finding.confirmed,
        "cases with most": finding.cases_with_most,
        "seconds": perf_counter() - started,
    }


def _note(cases: int) -> str:
    return (
        f"T = 5, and {cases:,} cases a row, as in the paper. Ours are independent draws, where Ye combines a few "
        "draws of each parameter in every way. Each row's record is confirmed in rationals."
    )
