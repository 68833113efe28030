"""The flags that would most likely bring a lacking field to light. Each is a guess, for the user to confirm."""

from collections.abc import Sequence
from itertools import pairwise

from .headings import Vocabulary, is_total
from .numbers import is_amount, is_number
from .periods import looks_like_period, period_likeness
from .resemblance import has_planning_word, likely_field
from .series import flag
from .sheet import as_text, quoted
from .tally import Stranger

_MOST_FLAGS = 12


def advice(
    field: str, strangers: Sequence[Stranger], vocabulary: Vocabulary, *, is_demand: bool = False
) -> str:
    """With the headings that there are to choose from. Empty if none of them could be the field."""
    names = [
        each
        for each in strangers
        if each.name
        and each.sample
        and not each.is_sheet
        and not vocabulary.dismissed(each.name)
        and not is_total(each.name)
        and vocabulary.field(each.name) in (None, "name")
    ]
    likely = [each for each in names if likely_field(each, vocabulary) == field]
    if likely and not likely[0].table and not is_demand:
        return f"if {likely[0].name!r} is the {field}, give {flag(likely[0].name, field)}"
    for table in dict.fromkeys(each.table for each in [*likely, *names] if each.table):
        columns = [each for each in names if each.table == table]
        among = {*columns[0].among, *filter(None, (vocabulary.meaning(each.name) for each in columns))}
        unknown = [each for each in columns if vocabulary.meaning(each.name) not in vocabulary.axes]
        if sum(looks_like_period(each.name) for each in unknown) > 1 and "period" not in columns[0].among:
            answer = _for_a_grid(field, columns[0], vocabulary, is_demand=is_demand)
        else:
            answer = _for_a_list(field, unknown, among, likely, is_demand=is_demand)
        if answer:
            return answer
    settings = [each.name for each in names if not each.table and any(map(is_amount, each.sample))]
    if settings and not is_demand:
        return f"if it is among {quoted(list(dict.fromkeys(settings)))}, say which, as in {flag(settings[0], field)}"
    return ""


def _for_a_list(
    field: str, unknown: list[Stranger], among: set[str], likely: list[Stranger], *, is_demand: bool
) -> str:
    periods = [each for each in unknown if "period" not in among and _counts_periods(each)][:1]
    others = [each for each in unknown if each not in periods]
    if not (amounts := [each for each in others if is_amount(each.sample[0])]):
        return ""
    keys = [flag(each.name, "period") for each in periods]
    has_items = "item" in among or any(len(set(each.sample)) < len(each.sample) for each in periods)
    if "item" not in among and (has_items or not (periods or "period" in among)):
        keys += [
            flag(each.name, "item") for each in others if each not in amounts and len(set(each.sample)) > 1
        ][:1]
    opening = f"the unknown headings are {quoted([each.name for each in unknown])}"
    best = next((each for each in amounts if each in likely), None)
    one = " ".join([*keys, flag((best or amounts[0]).name, field)])
    if is_demand and not best and not has_items and 1 < len(amounts) <= _MOST_FLAGS:
        all_items = " ".join([*keys, *(flag(each.name, field) for each in amounts)])
        return f"{opening}: if each is an item, give {all_items}, and else name the one that is the {field}"
    return f"{opening}: say what they are, as in {one}"


def _for_a_grid(field: str, corner: Stranger, vocabulary: Vocabulary, *, is_demand: bool) -> str:
    rows = corner.sample
    if looks_like_period(corner.name) or is_number(rows[0]):
        is_news = corner.sheet and not vocabulary.meaning(corner.sheet)
        return (
            f"if the sheet {corner.sheet!r} holds the {field}, give {flag(corner.sheet, field)}"
            if is_news
            else ""
        )
    if (
        is_demand
        and len(rows) > 1
        and vocabulary.meaning(corner.name) != "item"
        and not any(map(has_planning_word, rows))
    ):
        as_items = flag(corner.name, "item")
        return f"if {quoted(rows, 3)} are items, give {as_items}, and else name the row that is the {field}"
    row = next((row for row in rows if not vocabulary.meaning(row)), None)
    return f"the rows are {quoted(rows)}: say what they are, as in {flag(row, field)}" if row else ""


def _counts_periods(column: Stranger) -> bool:
    labels = list(dict.fromkeys(map(as_text, column.sample)))
    if all(label.isdecimal() for label in labels):
        return len(labels) > 1 and all(int(later) == int(earlier) + 1 for earlier, later in pairwise(labels))
    return len(labels) > 1 and min(map(period_likeness, labels)) > 0
