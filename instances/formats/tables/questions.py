"""What the reader asks before it passes over a likely field, and the flags that answer."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from ...core.errors import InputError
from .headings import Vocabulary, is_total
from .ledger import Ledger, Stranger
from .numbers import is_amount, is_number
from .periods import looks_like_period, period_likeness
from .resemblance import has_planning_word, is_bare_limit, is_planning_talk, names_a_limit, resembled_field
from .series import Key, Series, flag
from .sheet import as_text, quoted
from .values import NO_VALUE

_LIMITS = ("capacity", "storage_capacity", "max_inventory", "max_lot", "max_overtime", "emission_cap")
_STOCKS = ("initial_inventory", "final_inventory")
_MOST_FLAGS = 12
_HAS_A_WORD = re.compile(r"[^\W\d_]{4}")


def refuse_lookalikes(
    strangers: Sequence[Stranger], vocabulary: Vocabulary, wanted: Collection[str], read: Collection[str]
) -> None:
    """Ask about a name like one of the fields that are `wanted` and not given, or like a limit that was `read`."""
    for stranger in strangers:
        if (field := _likely_field(stranger, vocabulary)) is None:
            continue
        name, is_known = stranger.name, vocabulary.field(stranger.name) is not None
        if field == "storage_capacity" and field not in wanted and field not in read:
            field = "max_inventory"
        if (
            field in read
            and field in _LIMITS
            and names_a_limit(name)
            and not is_known
            and name != stranger.sheet
        ):
            raise InputError(
                f"{stranger.place}: {name!r} looks like a second {field}, and there can be only one; "
                f"put the tighter one in its place, or give {flag(name)}"
            )
        if field not in wanted:
            continue
        if name == stranger.sheet and not stranger.table:
            columns = [other for other in strangers if other.sheet == name and other.table]
            answer = advice(field, columns, vocabulary) or f"give --set {field}=VALUE"
            raise InputError(
                f"{stranger.place} seems to be about {field}, but has no heading for it; {answer}; or give {flag(name)}"
            )
        if stranger.table and not is_known:
            raise InputError(
                f"{stranger.place}: is {name!r} meant as {field}? Give {flag(name, field)}, or {flag(name)}"
            )
        answer = f"--set {field}=VALUE" if is_known else flag(name, field)
        raise InputError(
            f"{stranger.place}: is this meant as {field}? Outside a table, a field takes a row of its own, with its "
            f"name and then one number. Give {answer}, or {flag(name)}"
        )


def _likely_field(stranger: Stranger, vocabulary: Vocabulary) -> str | None:
    name, sample, among = stranger.name, stranger.sample, set(stranger.among)
    if not name or not sample or vocabulary.dismissed(name) or vocabulary.meaning(name) in vocabulary.axes:
        return None
    if not any(map(is_amount, sample)):
        # "Capacity, two shifts" is asked about, and "Capacity, unlimited" is not.
        is_setting = not stranger.table and as_text(sample[0]).casefold() not in NO_VALUE
        return vocabulary.field(name) if is_setting and not vocabulary.meaning(sample[0]) else None
    # Beside a grid or outside a table, a "Max" is a statistic.
    is_statistic = (
        name.casefold().startswith("max") and " " not in name and (not among or {"item", "period"} <= among)
    )
    if is_bare_limit(name) and not is_statistic:
        return resembled_field(name, vocabulary) or "capacity"
    field = resembled_field(name, vocabulary)
    return None if field in _STOCKS and among == {"period"} and not vocabulary.near_miss(name) else field


def advice(
    field: str, strangers: Sequence[Stranger], vocabulary: Vocabulary, *, is_demand: bool = False
) -> str:
    """The flags most likely to bring a field to light, with the headings that there are to choose from."""
    open_ = [
        each
        for each in strangers
        if not vocabulary.dismissed(each.name) and vocabulary.field(each.name) in (None, "name")
    ]
    likely = [
        each
        for each in open_
        if _likely_field(each, vocabulary) == field and (each.table or each.name != each.sheet)
    ]
    tables = dict.fromkeys(each.table for each in [*likely, *open_] if each.table)
    if likely and not likely[0].table:
        return f"if {likely[0].name!r} is the {field}, give {flag(likely[0].name, field)}"
    for table in tables:
        columns = [each for each in open_ if each.table == table and each.name]
        if answer := _advice_for_table(field, columns, likely, vocabulary, is_demand):
            return answer
    settings = [
        each
        for each in open_
        if not each.table and each.name != each.sheet and any(map(is_amount, each.sample))
    ]
    if settings and not is_demand:
        names = quoted(list(dict.fromkeys(each.name for each in settings)))
        return f"if it is among {names}, say which, as in {flag(settings[0].name, field)}"
    return ""


def _advice_for_table(
    field: str, columns: list[Stranger], likely: list[Stranger], vocabulary: Vocabulary, is_demand: bool
) -> str:
    columns = [each for each in columns if each.sample and not is_total(each.name)]
    unknown = [each for each in columns if vocabulary.meaning(each.name) in (None, "name")]
    if not unknown:
        return ""
    among = {*columns[0].among, *(vocabulary.meaning(each.name) for each in columns)}
    texts = [each for each in unknown if not is_amount(each.sample[0]) and not looks_like_period(each.name)]
    if sum(looks_like_period(each.name) for each in unknown) > 1 and "period" not in among:
        return _advice_for_grid(field, columns[0], is_demand)
    periods = [each for each in unknown if "period" not in among and _counts_periods(each)][:1]
    amounts = [each for each in unknown if each not in periods and is_amount(each.sample[0])]
    if not amounts:
        return ""
    items = [
        each for each in texts if each not in periods and "item" not in among and len(set(each.sample)) > 1
    ]
    repeats = any(len(set(each.sample)) < len(each.sample) for each in periods)
    keys = [flag(each.name, "period") for each in periods]
    keys += [flag(each.name, "item") for each in items[:1] if repeats or not (periods or "period" in among)]
    chosen = next((each for each in amounts if each in likely), amounts[0])
    one = " ".join([*keys, flag(chosen.name, field)])
    opening = f"the unknown headings are {quoted([each.name for each in unknown])}"
    if (
        is_demand
        and 1 < len(amounts) <= _MOST_FLAGS
        and chosen not in likely
        and "item" not in among
        and not repeats
    ):
        each_an_item = " ".join([*keys, *(flag(each.name, field) for each in amounts)])
        return (
            f"{opening}: if each is an item, give {each_an_item}, and else name the one that is the {field}"
        )
    return f"{opening}: say what they are, as in {one}"


def _advice_for_grid(field: str, corner: Stranger, is_demand: bool) -> str:
    is_labelled = not looks_like_period(corner.name) and not is_number(corner.sample[0])
    if is_labelled and (
        len(corner.sample) == 1 or not is_demand or any(map(has_planning_word, corner.sample))
    ):
        return (
            f"the rows are {quoted(corner.sample)}: say what they are, as in {flag(corner.sample[0], field)}"
        )
    if is_labelled:
        return f"if {quoted(corner.sample, 3)} are items, give {flag(corner.name, 'item')}, and else name the row that is the {field}"
    return (
        f"if the sheet {corner.sheet!r} holds the {field}, give {flag(corner.sheet, field)}"
        if corner.sheet
        else ""
    )


def _counts_periods(column: Stranger) -> bool:
    labels = list(dict.fromkeys(map(as_text, column.sample)))
    if all(label.isdigit() for label in labels):
        return len(labels) > 1 and all(int(later) == int(earlier) + 1 for earlier, later in pairwise(labels))
    return len(labels) > 1 and min(map(period_likeness, labels)) > 0


def refuse_doubtful_items(
    demand: Series, others: Iterable[Series], vocabulary: Vocabulary, ledger: Ledger
) -> None:
    """Ask about an item that is named like a field, unless it has an item's data somewhere else."""
    key, others = demand.keys["item"], list(others)
    apart = _set_apart(key)
    for label in filter(_HAS_A_WORD.search, key.labels):
        is_field_like = vocabulary.field(label) is not None or is_planning_talk(label)
        if not (is_field_like or has_planning_word(label)) or vocabulary.chosen(label) == "item":
            continue
        if any(_has_value(series, label) for series in others):
            continue
        if is_field_like or label in apart:
            raise InputError(
                f"{key.place_of(label)}: is {label!r} an item? If not, give {flag(label)}, "
                f"and if so, {flag(label, 'item')}"
            )
        ledger.note(f"planned {label!r} at {key.place_of(label)} as an item; {flag(label)} leaves it out")


def _set_apart(key: Key) -> list[str]:
    """The labels of a grid that come after an empty row, a total or a field's row."""
    lines = max(key.regions[0].rows, key.regions[0].columns, key=len) if key.regions else ()
    gaps = (at for at, (line, following) in enumerate(pairwise(lines), 1) if following > line + 1)
    return key.labels[next(gaps, len(lines)) :] if len(lines) == len(key.labels) else []


def _has_value(series: Series, item: str) -> bool:
    key = series.keys.get("item")
    if key is None or item not in key.labels:
        return False
    return any(series.cells[at] is not None for at in (key.codes == key.labels.index(item)).nonzero()[0])


def twins(labels: Mapping[str, Sequence[str]]) -> str:
    """A remark on two labels that differ only in case, spacing or accents, if there are such."""
    for axis, names in labels.items():
        seen: dict[str, str] = {}
        for label in names if axis != "period" else ():
            bare = re.sub(r"[\s\u0300-\u036f]", "", unicodedata.normalize("NFKD", label.casefold()))
            if seen.setdefault(bare, label) != label:
                return f"{seen[bare]!r} and {label!r} are spelt differently, and so count as two {axis}s"
    return ""
