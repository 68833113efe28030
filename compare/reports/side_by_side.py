"""The table that papers print: a row for each instance or group, a column for each method, the best in bold."""

from collections.abc import Mapping

import pandas as pd

from ...instances.core import tolerances
from . import metrics
from .document import Table

_MOST_INSTANCES = 1000
_RULE = "The best of each row is bold, and a dash is a method without a value."


def by_instance(runs: pd.DataFrame, column: str) -> Table:
    instances = runs.drop_duplicates("instance").set_index("instance").head(_MOST_INSTANCES)
    gaps = metrics.by_instance(runs, column).reindex(instances.index)
    if gaps.columns.empty:
        return Table("", pd.DataFrame())
    front = pd.DataFrame({"reference": instances.reference, "kind": instances.reference_kind})
    more = runs.instance.nunique() - len(instances)
    return Table(
        "Gap on each instance",
        pd.concat([front, gaps], axis="columns").reset_index(allow_duplicates=True),
        f"In percent, as the mean over seeds. {_RULE}"
        + f" {more} more instances are in runs.csv." * (more > 0),
        bold=_best(gaps, first_column=3),
    )


def by_group(levels: Mapping[str, pd.DataFrame], column: str, factor: str) -> Table:
    """Only a method that covers a whole group can be its best."""
    gaps = {level: metrics.by_instance(runs, column) for level, runs in levels.items()}
    sizes = {level: runs.instance.nunique() for level, runs in levels.items()}
    methods = list(dict.fromkeys(method for own in gaps.values() for method in own))
    if not methods:
        return Table("", pd.DataFrame())
    gaps = {level: own.reindex(columns=methods) for level, own in gaps.items()}
    rows = [
        [
            level,
            sizes[level],
            *(metrics.covering(own[each].mean(), own[each].count(), sizes[level]) for each in methods),
        ]
        for level, own in gaps.items()
    ]
    whole = pd.DataFrame([own.mean().where(own.count() == sizes[level]) for level, own in gaps.items()])
    return Table(
        f"Mean gap by {factor}",
        pd.DataFrame(rows, columns=[factor, "instances", *methods], dtype=object),
        f"In percent. {_RULE} A mean that lacks instances says how many it covers, and is never the best.",
        bold=_best(whole, first_column=2),
    )


def _best(gaps: pd.DataFrame, first_column: int) -> frozenset[tuple[int, int]]:
    distances = gaps.abs()
    rows, columns = (
        distances.le(distances.min(axis="columns") + tolerances.TIED_GAP, axis="index").to_numpy().nonzero()
    )
    return frozenset(zip(rows.tolist(), (columns + first_column).tolist(), strict=True))
