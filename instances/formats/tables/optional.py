"""The care that optional rules need in a table, where a heading may have been meant as a mere remark."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from ...core.errors import InputError
from ...core.fields import Spec
from .dates import month_of
from .headings import Vocabulary
from .numbers import is_amount
from .resemblance import words
from .series import Key, Series, flag
from .sheet import as_text
from .tally import Tally
from .values import is_percentage

_DESCRIPTIVE = ("unit_space", "final_backlog")
"""Without the first field of their rule, these change nothing that anyone could have meant."""
_SPANS = {"day": r"d|day", "week": r"w|wk|kw|cw|week", "month": r"m|month"}


def settle_rules(
    found: dict[str, Series],
    specs: Mapping[str, Spec],
    overrides: Collection[str],
    vocabulary: Vocabulary,
    tally: Tally,
) -> None:
    """Take out of `found` the fields of rules that say nothing, and ask about those that say too little."""
    for name, series in list(found.items()):
        spec = specs.get(name)
        if (
            spec
            and spec.rule
            and spec.numeric
            and not vocabulary.is_exact(series.heading, name)
            and not any(map(is_amount, series.cells))
        ):
            tally.ignore(found.pop(name), "it holds no numbers")
    given = {*found, *overrides}
    for name, series in list(found.items()):
        if name not in specs or not (rule := specs[name].rule) or name in overrides:
            continue
        first, *others = (field for field, spec in specs.items() if spec.rule == rule)
        if name == "family" and not given.intersection(others):
            tally.ignore(found.pop(name), f"there is no {others[0]}")
        elif first not in given and (name in _DESCRIPTIVE or series.is_empty()):
            tally.ignore(found.pop(name), f"there is no {first}")
        elif first not in given:
            remedy = (
                "add a column for it" if specs[first].index_of else f"add it, or give --set {first}=VALUE"
            )
            raise InputError(
                f"{series.place(0)}: is {series.heading!r} meant as {name}? That needs {first}: {remedy}. "
                f"If not, give {flag(series.heading)}"
            )
        elif is_percentage(series) or (
            name.endswith("_inventory")
            and words(series.heading) & {*_SPANS, "cover"}
            and " per " not in series.heading
        ):
            raise InputError(
                f"{series.place(0)}: {name} is a plain amount, which {series.heading!r} does not seem to be; "
                f"convert it, or give {flag(series.heading)}"
            )
        elif (
            name == "receipts"
            and "period" not in series.keys
            and not vocabulary.is_exact(series.heading, name)
        ):
            raise InputError(
                f"{series.place(0)}: in which period do the {series.heading!r} arrive? List them by period, "
                f"or give {flag(series.heading)}"
            )


def as_stock_limit(found: dict[str, Series], specs: Mapping[str, Spec]) -> None:
    """For a single item, the room in the warehouse is its most stock."""
    is_free = "max_inventory" in specs and not found.keys() & {"max_inventory", "unit_space"}
    if "storage_capacity" in found and "storage_capacity" not in specs and is_free:
        found["max_inventory"] = replace(found.pop("storage_capacity"), field="max_inventory")


def refuse_other_span(series: Series, periods: Key | None, vocabulary: Vocabulary) -> None:
    """A lead time counts periods, so one in days beside weekly periods would be seven times too long."""
    first = next((cell for cell in series.cells if cell is not None), None)
    spans = words(f"{series.heading} {as_text(first)}") & _SPANS.keys()
    if not spans or periods is None or vocabulary.is_mapped(series.heading):
        return
    label = re.sub(r"[\W\d_]", "", periods.labels[0].casefold())
    shown = {
        span for span, marks in _SPANS.items() if span in words(periods.heading) or re.fullmatch(marks, label)
    }
    shown |= {"month"} if month_of(label) else set()
    if not spans & shown and (shown or "day" in spans):
        raise InputError(
            f"{series.place(0)}: lead_time counts periods, but is given in {min(spans)}s. Convert it, or give "
            f"{flag(series.heading)}; or, if a period is a {min(spans)}, {flag(series.heading, 'lead_time')}"
        )
