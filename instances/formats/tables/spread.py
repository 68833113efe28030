"""A field that is spread over several columns, as in "Demand lid, Demand jar" or "Demand Jan, Demand Feb"."""

import re

from .body import Body
from .headings import Vocabulary, is_unit
from .periods import looks_like_period
from .resemblance import qualifies_a_field
from .sheet import Cell, as_text

_JOINT = re.compile(r"[\s_:,./(\[–-]+|(?<=[a-z])(?=[A-Z\d])")
_LAST_BRACKET = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_LONGEST = 100


def field_and_label(cell: Cell, vocabulary: Vocabulary) -> tuple[str, str] | None:
    """The two parts of a heading. One that the user maps to a field is a label as a whole."""
    text, whole = as_text(cell), vocabulary.field(cell)
    if vocabulary.dismissed(cell) or len(text) > _LONGEST:
        return None
    if whole and vocabulary.is_mapped(cell):
        return whole, text
    if not isinstance(cell, str) or (whole and not re.search(r"[(\[/]", text)):
        return None
    if (bracket := _LAST_BRACKET.search(text)) and is_unit(bracket[1]):
        text = text[: bracket.start()]
    halves = [(text[: joint.start()], text[joint.end() :]) for joint in _JOINT.finditer(text)]
    for name, rest in [*reversed(halves), *((right, left) for left, right in halves)]:
        label = rest if "(" in rest or "[" in rest else rest.rstrip(")]")
        if (
            (field := vocabulary.field(name))
            and label
            and not is_unit(label)
            and not qualifies_a_field(label)
        ):
            return field, re.sub(r"^(of|for) ", "", label)
    return None


def spread_columns(body: Body, vocabulary: Vocabulary, default_field: str) -> dict[str, dict[int, str]]:
    """For each such field, the label of each of its columns."""
    meanings = [vocabulary.meaning(heading) for heading in body.headings]
    if "item" in meanings and "period" in meanings:
        return {}
    found: dict[str, dict[int, str]] = {}
    plain = set()
    for column, heading in enumerate(body.headings):
        parts = field_and_label(heading, vocabulary)
        if parts and ("item" not in meanings or looks_like_period(parts[1])):
            found.setdefault(parts[0], {})[column] = parts[1]
        else:
            plain.add(meanings[column])
    # Beside one demand, "Setup cost old" and "Setup cost new" are not those of two items.
    if default_field in plain or len(found.get(default_field, ())) == 1:
        return {}
    return {
        field: columns
        for field, columns in found.items()
        if field not in plain and vocabulary.fields[field] and 1 < len(columns) == len(set(columns.values()))
    }
