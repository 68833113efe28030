"""The items, periods and other labels of an instance, from the keys of all its fields."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter

from ...core.errors import InputError
from ...core.fields import Spec
from .assembly import Labels
from .headings import axis_of
from .keys import missing_key
from .periods import Gap, in_order
from .series import Key, Series, flag
from .sparse import horizon


def labels_of(
    found: Mapping[str, Series], specs: Mapping[str, Spec], problem: str, *, is_sparse: bool
) -> dict[str, list[str]]:
    """Each axis' labels in the order of their first mention, and periods in the order of time."""
    sources: dict[str, dict[str, Key]] = {}
    for field, series in found.items():
        for slot, key in series.keys.items():
            if not key.regions and series.is_empty():
                continue
            # The one row of a grid of storage may be called anything, and is no item.
            is_caption = (
                len(key.labels) == 1
                and field in specs
                and slot not in specs[field].axes
                and not key.dependent
            )
            if key.labels and not is_caption:
                known = sources.setdefault(axis_of(slot), {})
                known |= {label: key for label in key.labels if label not in known}
    labels = {axis: list(known) for axis, known in sources.items()}
    axes = {axis for spec in specs.values() for axis in spec.axes}
    for axis in {"item", "machine"} & labels.keys() - axes:
        if len(labels[axis]) > 1 and not all(key.dependent for key in sources[axis].values()):
            hint = "; say which machine makes each item" if "item" in axes else ""
            raise InputError(f"the table has several {axis}s, but {problem} has one{hint}")
    if "period" in labels:
        timed = [series for series in found.values() if "period" in series.keys and not series.is_empty()]
        labels["period"] = _periods(timed, sources["period"], is_sparse=is_sparse)
    return labels


def twins(labels: Labels) -> str:
    """A remark on two labels that differ only in case, spacing or accents, if there are such."""
    for axis, names in labels.items():
        seen: dict[str, str] = {}
        for label in names if axis != "period" else ():
            bare = re.sub(r"[\s\u0300-\u036f]", "", unicodedata.normalize("NFKD", label.casefold()))
            if seen.setdefault(bare, label) != label:
                return f"{seen[bare]!r} and {label!r} are spelt differently, and so count as two {axis}s"
    return ""


def _periods(timed: list[Series], sources: Mapping[str, Key], *, is_sparse: bool) -> list[str]:
    def place(label: str) -> str:
        return sources[label].place_of(label)

    written = {label for series in timed if (key := series.keys["period"]).regions for label in key.labels}
    for series in timed:
        if written and written.isdisjoint((key := series.keys["period"]).labels) and not key.regions:
            raise InputError(
                f"{series.place(0)}: nothing says which items or periods these rows of {series.field} are for"
                f"{missing_key(series) or '; add a column that does'}; or give {flag(series.region.address)}"
            )
    if is_sparse:
        tables = {id(series.keys): series for series in timed}.values()
        return horizon(list(sources), [run for series in tables for run in _runs(series)], place)
    try:
        return in_order(list(sources), place)
    except Gap as gap:
        raise InputError(f"{gap}; --set missing_demand=0 reads it as one without demand") from None


def _runs(series: Series) -> list[list[str]]:
    """The periods of each item, in the order of the file."""
    periods, items = series.keys["period"], series.keys.get("item")
    owners = items.codes.tolist() if items else [0] * len(series.cells)
    rows = sorted(zip(owners, periods.codes.tolist(), strict=True), key=itemgetter(0))
    return [
        list(dict.fromkeys(periods.labels[code] for _, code in run))
        for _, run in groupby(rows, itemgetter(0))
    ]
