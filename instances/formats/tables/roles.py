"""What each column of a table is for."""

from dataclasses import dataclass

from ...core.errors import InputError, note
from .body import Body
from .dates import is_calendar_label, month_of
from .headings import AXES, Vocabulary, is_total
from .numbers import is_number
from .periods import looks_like_period, period_likeness
from .sheet import as_text


@dataclass(frozen=True)
class Roles:
    """Columns by position: those of axes and of fields, those that form a grid, and the rest."""

    keys: dict[str, int]
    fields: dict[str, int]
    grid: list[int]
    ignored: list[int]
    year: int | None
    """A column that completes the months, weeks or quarters beside it."""

    @property
    def values(self) -> list[int]:
        return [*self.fields.values(), *self.grid]

    @property
    def first(self) -> int:
        return min(
            [*self.keys.values(), *self.values, *self.ignored, *([] if self.year is None else [self.year])]
        )


def assign_roles(body: Body, vocabulary: Vocabulary, subject: str | None, default_field: str) -> Roles:
    """`subject` is the field that the sheet's name or title gives for a grid."""
    named = _named_columns(body, vocabulary)
    used = [
        column for column, heading in enumerate(body.headings) if heading is not None or body.sample(column)
    ]
    named = _with_first_column(body, vocabulary, subject, named, used)
    years = (column for column in used if as_text(body.headings[column]).casefold() == "year")
    year = next(years, None) if _is_part_of_a_year(body, named) else None
    others = [column for column in used if column not in named.values() and column != year]
    is_a_list = bool(named.keys() & {"component", default_field, subject})
    grid = [] if is_a_list else _grid_columns(body, vocabulary, subject, named, others)
    return Roles(
        keys={axis: named[axis] for axis in AXES if axis in named},
        fields={name: column for name, column in named.items() if name not in AXES},
        grid=grid,
        ignored=sorted(set(others) - set(grid)),
        year=year,
    )


def report_ignored(body: Body, roles: Roles, vocabulary: Vocabulary) -> None:
    """Name the ignored columns, but refuse one that is probably data."""
    last_heading = max(column for column, heading in enumerate(body.headings) if heading is not None)
    names = []
    for column in filter(body.sample, roles.ignored):
        heading = body.headings[column]
        if heading is None and column > min([last_heading, *roles.grid]):
            _refuse_numbers(body, column)
        field = vocabulary.near_miss(heading)
        if field and field not in roles.fields and any(map(is_number, body.sample(column))):
            raise InputError(
                f"{body.heading_place(column)}: is {heading!r} meant as {field}? "
                f"Give --column '{heading}={field}', or =ignore"
            )
        names.append(
            f"the one at {body.heading_place(column)}" if heading is None else repr(as_text(heading))
        )
    if names:
        note(
            f"{body.sheet.prefix}ignored {'rows' if body.sheet.transposed else 'columns'}: {', '.join(names)}"
        )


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


def _refuse_numbers(body: Body, column: int) -> None:
    hint = "; a number with a comma in it needs quotation marks" if body.sheet.delimiter == "," else ""
    for position, cell in enumerate(body.cells(column)):
        if is_number(cell):
            raise InputError(f"{body.place(column)(position)}: a number stands under no heading{hint}")


def _named_columns(body: Body, vocabulary: Vocabulary) -> dict[str, int]:
    columns: dict[str, list[int]] = {}
    for column, heading in enumerate(body.headings):
        if meaning := vocabulary.meaning(heading):
            columns.setdefault(meaning, []).append(column)
    named = {}
    for name, candidates in columns.items():
        # A week and a date may both tell the period, but two columns of demand are a conflict.
        exact = [column for column in candidates if vocabulary.is_exact(body.headings[column], name)]
        chosen = (exact or candidates[:1]) if name in AXES else candidates
        if len(chosen) > 1:
            first, second = (body.headings[column] for column in chosen[:2])
            raise InputError(
                f"{body.heading_place(chosen[1])}: {second!r} and {first!r} both give {name}; "
                "rename one, or map it with --column HEADING=ignore"
            )
        named[name] = chosen[0]
    # Beside items, a name describes an item, and not the instance.
    if "name" in named and ("item" in named or len(set(body.sample(named["name"]))) > 1):
        del named["name"]
    return named


def _with_first_column(
    body: Body, vocabulary: Vocabulary, subject: str | None, named: dict[str, int], used: list[int]
) -> dict[str, int]:
    """Take the first column for the key that it plainly is, whatever its heading."""
    first, heading = used[0], body.headings[used[0]]
    labels = [as_text(cell) for cell in body.sample(first) if not is_total(cell)]
    across = max((period_likeness(as_text(body.headings[column])) for column in used[1:]), default=0)
    down = min(map(period_likeness, labels), default=0)
    other_axis = "machine" if subject == "capacity" else "item"
    # Codes such as P1 or 1001 may be items or periods: dates and months decide.
    if named == {"period": first} and across > down:
        return {other_axis: first}
    if named.keys() & {*AXES, "parent"}:
        return named
    if subject and named.keys() <= {subject} and len(used) > 1 and named.get(subject, first) == first:
        if down > across:
            return {"period": first}
        if across:
            return {} if _heads_a_period(body, first) else {other_axis: first}
    is_free = first not in named.values() and not vocabulary.dismissed(heading)
    if is_free and labels and (heading is None or all(map(is_calendar_label, labels))):
        return named | {"period": first}
    return named


def _grid_columns(
    body: Body, vocabulary: Vocabulary, subject: str | None, named: dict[str, int], others: list[int]
) -> list[int]:
    """Periods across; or, on a sheet about one field that has periods down, items across."""
    headings = {column: body.headings[column] for column in others if body.headings[column] is not None}
    unknown = [
        column
        for column, heading in headings.items()
        if not (is_total(heading) or vocabulary.dismissed(heading))
    ]
    numeric = [column for column in unknown if all(map(is_number, body.sample(column)[:1]))]
    if not named.keys() & set(AXES):
        return unknown if subject and not named and len(body.rows) == 1 else []
    if "period" in named:
        return numeric if subject and len(named) == 1 else []
    periods = {column for column in unknown if _heads_a_period(body, column)}
    # Of months in a language that is not known here, one or two may look familiar.
    if (2 * len(periods) <= len(numeric) and (subject or len(numeric) > 3)) or not periods:
        return numeric if subject else []
    # An odd label between two periods is a period too: leaving it out would shorten the horizon.
    between = range(min(periods), max(periods))
    return sorted(periods | {column for column in numeric if column in between})


def _heads_a_period(body: Body, column: int) -> bool:
    return looks_like_period(as_text(body.headings[column]))
