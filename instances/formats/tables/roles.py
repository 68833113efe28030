"""What each column of a table is for."""

from dataclasses import dataclass
from itertools import pairwise

from ...core.errors import InputError
from .body import Body, Column
from .dates import is_calendar_label, month_of
from .headings import Vocabulary, is_total
from .numbers import is_amount
from .periods import looks_like_period, period_likeness
from .resemblance import words
from .series import flag
from .sheet import as_text, filled
from .spread import spread_columns

_OF_A_FAMILY = {"setup_cost": "family_setup_cost", "setup_time": "family_setup_time"}


@dataclass(frozen=True)
class Roles:
    """Columns by position: those of axes and of fields, those that form a grid, and the rest."""

    keys: dict[str, int]
    fields: dict[str, int]
    grid: list[int]
    spread: dict[str, dict[int, str]]
    """The fields that have a column for each item, with the items' labels."""
    ignored: list[int]
    year: int | None
    """A column that completes the months, weeks or quarters beside it."""
    measure: int | None
    """A column that names the field of each row of a grid."""

    @property
    def values(self) -> list[int]:
        return [
            *self.fields.values(),
            *self.grid,
            *(at for columns in self.spread.values() for at in columns),
        ]

    @property
    def all(self) -> list[int]:
        return [*self.keys.values(), *self.values, *self.ignored, *filled([self.year, self.measure])]

    @property
    def first(self) -> int:
        return min(self.all)


def assign_roles(body: Body, vocabulary: Vocabulary, subject: str | None, default_field: str) -> Roles:
    """`subject` is the field that the sheet's name or title gives for a grid."""
    spread = spread_columns(body, vocabulary, default_field)
    taken = {column for columns in spread.values() for column in columns}
    named = _named_columns(body, vocabulary, taken, default_field)
    used = [
        column for column, heading in enumerate(body.headings) if heading is not None or body.sample(column)
    ]
    if used[0] not in taken:
        named = _with_first_column(body, vocabulary, subject, default_field, named, used)
    years = (column for column in used if as_text(body.headings[column]).casefold() == "year")
    year = next(years, None) if _is_part_of_a_year(body, named) else None
    others = [column for column in used if column not in {*named.values(), *taken, year}]
    is_a_list = bool(spread or named.keys() & {"component", default_field, subject})
    grid = [] if is_a_list else _grid_columns(body, vocabulary, subject, default_field, named, others)
    ignored = sorted(set(others) - set(grid))
    measures = (column for column in ignored if default_field in map(vocabulary.field, body.sample(column)))
    measure = next(measures, None) if grid and "period" not in named else None
    return Roles(
        keys={axis: named[axis] for axis in vocabulary.axes if axis in named},
        fields={name: column for name, column in named.items() if name not in vocabulary.axes},
        grid=grid,
        spread=spread,
        ignored=[column for column in ignored if column != measure],
        year=year,
        measure=measure,
    )


def row_axis(field: str | None, vocabulary: Vocabulary) -> str:
    """What a field's grid has besides periods."""
    return next((axis for axis in vocabulary.fields.get(field or "", ()) if axis != "period"), "item")


def _is_part_of_a_year(body: Body, named: dict[str, int]) -> bool:
    if "period" not in named or as_text(body.headings[named["period"]]).casefold() not in (
        "month",
        "week",
        "quarter",
    ):
        return False
    return all(
        len(label) < 4 or month_of(label)
        for label in map(as_text, body.sample(named["period"]))
        if not is_total(label)
    )


def _named_columns(body: Body, vocabulary: Vocabulary, taken: set[int], default_field: str) -> dict[str, int]:
    columns: dict[str, list[int]] = {}
    for column, heading in enumerate(body.headings):
        if column not in taken and (meaning := vocabulary.meaning(heading)):
            columns.setdefault(meaning, []).append(column)
    named = {name: _one_column(body, vocabulary, name, candidates) for name, candidates in columns.items()}
    is_grid = "period" not in named and sum(_heads_a_period(body, at) for at in range(len(body.headings))) > 1
    # Beside items, a name describes an item, and not the instance.
    if "name" in named and ("item" in named or len(set(body.sample(named["name"]))) > 1):
        del named["name"]
    # An item's own most production is no capacity that all share.
    if {"item", "capacity"} <= named.keys() and "max_lot" in vocabulary.fields and "max_lot" not in named:
        heading = body.headings[named["capacity"]]
        if (
            "production" in words(heading)
            and "capacity" not in words(heading)
            and not vocabulary.chosen(heading)
        ):
            named["max_lot"] = named.pop("capacity")
    # Beside a grid, a forecast is that of the year.
    if is_grid and default_field in named and vocabulary.is_loose(body.headings[named[default_field]]):
        del named[default_field]
    if "family" in named and "item" not in named and "family" not in vocabulary.own:
        if is_grid or named.keys() & {default_field, "period"}:
            del named["family"]
        else:
            named = {_OF_A_FAMILY.get(name, name): column for name, column in named.items()}
    return named


def _one_column(body: Body, vocabulary: Vocabulary, name: str, candidates: list[int]) -> int:
    """A week and a date may both tell the period, but two columns of demand are a conflict."""
    headings = body.headings
    if name in vocabulary.axes:
        chosen = [
            column for column in candidates if vocabulary.is_exact(headings[column], name)
        ] or candidates[:1]
    else:
        chosen = [column for column in candidates if not vocabulary.is_loose(headings[column])] or candidates
    if len(chosen) > 1:
        first, second = chosen[:2]
        raise InputError(
            f"{body.heading_place(second)}: {headings[second]!r} and {headings[first]!r} both give {name}; "
            f"leave one out, as with {flag(Column(body, second).address)}"
        )
    return chosen[0]


def _with_first_column(
    body: Body,
    vocabulary: Vocabulary,
    subject: str | None,
    default_field: str,
    named: dict[str, int],
    used: list[int],
) -> dict[str, int]:
    """Take the first column for the key that it plainly is, whatever its heading."""
    first, heading = used[0], body.headings[used[0]]
    labels = [as_text(cell) for cell in body.sample(first) if not is_total(cell)]
    across = max((period_likeness(as_text(body.headings[column])) for column in used[1:]), default=0)
    down = min(map(period_likeness, labels), default=0)
    other_axis = row_axis(subject, vocabulary)
    # Codes such as P1 or 1001 may be items or periods: dates and months decide.
    if named == {"period": first} and across > down:
        return {other_axis: first}
    if named.keys() & {*vocabulary.axes, "parent"}:
        return named
    if subject and named.keys() <= {subject} and len(used) > 1 and named.get(subject, first) == first:
        if _is_matrix(subject, vocabulary):
            return {other_axis: first}
        # Under the field's own name, numbers are its values unless they count up.
        if down > across and (down > 1 or not named or _counts_up(labels)):
            return {"period": first}
        if across:
            return {} if _heads_a_period(body, first) else {other_axis: first}
    is_free = first not in named.values() and not vocabulary.dismissed(heading)
    is_grid = sum(_heads_a_period(body, column) for column in used[1:]) > 1 and across >= down
    if is_free and named and is_grid and (heading is None or subject) and default_field not in named:
        return named | {other_axis: first}
    if is_free and labels and (heading is None or all(map(is_calendar_label, labels))):
        return named | {"period": first}
    return named


def _grid_columns(
    body: Body,
    vocabulary: Vocabulary,
    subject: str | None,
    default_field: str,
    named: dict[str, int],
    others: list[int],
) -> list[int]:
    """Periods across; or, on a sheet about one field that has periods down, items across."""
    headings = {
        column: body.headings[column]
        for column in others
        if body.headings[column] is not None and not _stands_apart(body, column)
    }
    unknown = [
        column
        for column, heading in headings.items()
        if not (is_total(heading) or vocabulary.dismissed(heading))
    ]
    numeric = [column for column in unknown if all(map(is_amount, body.sample(column)[:1]))]
    if not named.keys() & set(vocabulary.axes):
        return unknown if subject and not named and len(body.rows) == 1 else []
    if _is_matrix(subject, vocabulary):
        return unknown if len(set(vocabulary.fields[str(subject)]) - named.keys()) == 1 else []
    if "period" in named:
        has_items = subject == default_field and len(numeric) > 1
        return numeric if subject and (len(named) == 1 or has_items) else []
    periods = {column for column in unknown if _heads_a_period(body, column)}
    # Of months in a language that is not known here, one or two may look familiar.
    if (2 * len(periods) <= len(numeric) and (subject or len(numeric) > 3)) or not periods:
        return numeric if subject else []
    # An odd label between two periods is a period too: leaving it out would shorten the horizon.
    between = range(min(periods), max(periods))
    return sorted(periods | {column for column in numeric if column in between})


def _counts_up(labels: list[str]) -> bool:
    return not all(map(str.isdecimal, labels)) or all(int(b) > int(a) for a, b in pairwise(labels))


def _heads_a_period(body: Body, column: int) -> bool:
    return looks_like_period(as_text(body.headings[column]))


def _is_matrix(subject: str | None, vocabulary: Vocabulary) -> bool:
    """Whether a sheet is about a user's field whose last axis is not the period."""
    axes = vocabulary.fields.get(subject or "", ())
    return len(axes) > 1 and axes[-1] != "period"


def _stands_apart(body: Body, column: int) -> bool:
    """Whether a heading has nothing below it, and an empty column parts it from the table."""
    if body.sample(column):
        return False
    gap = next((at for at in reversed(range(column)) if body.headings[at] is None), 0)
    return not body.sample(gap) and any(_heads_a_period(body, at) for at in range(gap))
