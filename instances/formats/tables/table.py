"""The series in a table whose columns have their roles."""

from collections.abc import Iterator
from itertools import accumulate, chain, pairwise

import numpy as np

from ...core.errors import InputError
from .body import Body
from .headings import AXES, Vocabulary
from .roles import Roles
from .series import Key, Series
from .sheet import Cell, as_text

_NOT_PER_PERIOD = ("component", "parent", "name", "problem", "format")


def table_series(body: Body, roles: Roles, vocabulary: Vocabulary, grid_field: str) -> Iterator[Series]:
    if roles.grid and "item" in roles.keys:
        # Among the items of a grid, a row named for a field, such as "capacity", gives it for each period.
        meanings = zip(body.rows, map(vocabulary.meaning, body.cells(roles.keys["item"])), strict=True)
        named = {row: field for row, field in meanings if field not in (None, *AXES, *_NOT_PER_PERIOD)}
        yield from (_grid(body.only([row]), roles.grid, str(field), {}) for row, field in named.items())
        body = body.only(row for row in body.rows if row not in named)
    if not body.rows:
        return
    keys = {axis: Key.of(axis, body.cells(column), body.place(column)) for axis, column in roles.keys.items()}
    if roles.year is not None:
        keys["period"] = _with_years(body, roles.year, roles.keys["period"])
    if not keys and len(body.rows) > 1 and "parent" not in roles.fields:
        keys = {"period": _counted_periods(body, roles)}
    # Beside an item, a machine is also that item's datum.
    fields = roles.fields | ({"machine": roles.keys["machine"]} if {"item", "machine"} <= keys.keys() else {})
    for name, column in fields.items():
        yield Series(name, body.cells(column), keys, body.place(column))
    if roles.grid:
        yield _grid(body, roles.grid, grid_field, keys)


def _with_years(body: Body, years: int, column: int) -> Key:
    """Labels such as 2027-7 or 2027-W7. A year may stand only in its first row."""
    mark = {"week": "W", "quarter": "Q"}.get(as_text(body.headings[column]).casefold(), "")
    year_of_row: Iterator[Cell] = accumulate(body.cells(years), lambda earlier, year: year or earlier)
    labels = [
        f"{as_text(year)}-{mark * as_text(part).isdigit()}{as_text(part)}"
        for year, part in zip(year_of_row, body.cells(column), strict=True)
    ]
    return Key.of("period", labels, body.place(column))


def _counted_periods(body: Body, roles: Roles) -> Key:
    """Without a period column, rows count in order. In a lone column, an empty row is an empty cell."""
    for row, following in pairwise(body.rows) if len(roles.fields) == 1 and not roles.ignored else ():
        if following > row + 1:
            raise InputError(
                f"{body.sheet.place(row + 1, roles.first)}: the cell is empty; write 0 if that is meant"
            )
    return Key.of("period", range(1, len(body.rows) + 1), body.place(roles.first))


def _grid(body: Body, columns: list[int], field: str, keys: dict[str, Key]) -> Series:
    """The cells row by row, with the rows' keys and one more from the headings."""
    width = len(columns)
    axis = "period" if "period" not in keys else "machine" if field == "capacity" else "item"
    across = Key.of(
        axis,
        [body.headings[column] for column in columns],
        lambda at: body.heading_place(columns[at % width]),
    )

    def spread(key: Key) -> Key:
        return Key(key.labels, np.repeat(key.codes, width), lambda at: key.place(at // width))

    return Series(
        field,
        list(chain.from_iterable(zip(*map(body.cells, columns), strict=True))),
        {name: spread(key) for name, key in keys.items()}
        | {axis: Key(across.labels, np.tile(across.codes, len(body.rows)), across.place)},
        lambda at: body.place(columns[at % width])(at // width),
    )
