"""Passing over the columns, sheets and cells whose names mean nothing, and keeping the names for questions."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from ...core.errors import InputError
from .body import Body, Column
from .headings import is_total
from .margins import WIDEST
from .numbers import is_amount, is_number
from .periods import looks_like_period
from .roles import Roles
from .series import flag
from .sheet import MARGIN_ROWS, Sheet, as_text, filled, filled_columns, runs
from .tally import Stranger, Tally

_CODE = re.compile(r"[=:]\s*[\[{]|:=|^<\w+>|^\{|\];")
_ROWS_SEARCHED = 4 * MARGIN_ROWS


def pass_over_columns(body: Body, roles: Roles, tally: Tally) -> None:
    """Name a table's unknown columns. A number under no heading is refused where it may belong to the table."""
    own = [*roles.keys.values(), *roles.values]
    among = [*roles.keys, *(["period"] if roles.grid else [])]
    for column in (Column(body, position) for position in roles.ignored if body.sample(position)):
        if column.heading is None and own and column.position > min(own) and not _is_set_off(column, own):
            _refuse_numbers(column, roles)
        tally.strangers.append(Stranger.in_column(column, among))
        tally.pass_over(column)


def pass_over_sheet(sheet: Sheet, tally: Tally) -> None:
    if not (left := list(islice(tally.unclaimed(sheet).items(), _ROWS_SEARCHED))):
        return
    numbers = [cell for row, _ in left for cell in sheet.rows[row][:WIDEST] if is_amount(cell)]
    if sheet.name:
        tally.strangers.append(
            Stranger(sheet.name, sheet.name, f"sheet {sheet.name!r}", numbers[:1], is_sheet=True)
        )
    # A legend has the fields' names too, but with words beside them.
    tally.strangers += (
        each for each in strangers_among(sheet, left) if re.search(r"\d", as_text(each.sample[0]))
    )
    hidden = "hidden " if sheet.is_hidden else ""
    tally.note(
        f"ignored the {hidden}sheet {sheet.name!r}, which has no data under a known heading", sheet.whole()
    )


def strangers_left(tally: Tally) -> Iterator[Stranger]:
    """The names among the cells of which nothing was said yet."""
    for sheet in tally.sheets:
        yield from strangers_among(sheet, islice(tally.unclaimed(sheet).items(), _ROWS_SEARCHED))


def strangers_among(sheet: Sheet, cells: Iterable[tuple[int, list[int]]]) -> Iterator[Stranger]:
    """Each text with the cells after it or the number below it. Its place is that of the first number."""
    left = {row: columns[:WIDEST] for row, columns in cells}
    for row, columns in left.items():
        for at, column in enumerate(columns):
            if isinstance(name := sheet.cell(row, column), str) and not is_amount(name):
                near = [(row, other) for other in columns[at + 1 : at + 4]]
                near += [(row + 1, column)] if column in left.get(row + 1, ()) else []
                numbers = [place for place in near if is_amount(sheet.cell(*place))]
                if values := numbers or [place for place in near[:1] if place[0] == row and at == 0]:
                    sample = [sheet.cell(*place) for place in values]
                    last_row, last_column = values[0]
                    around = sheet.region([row, last_row], [column, last_column])
                    yield Stranger(name, sheet.name, sheet.place(*values[0]), sample, cells=around)


def unknown_headings(sheet: Sheet) -> list[Stranger]:
    """Those of what a person would take for a table, though the reader knows none of them."""
    body = _apparent_table(sheet)
    return (
        [Stranger.in_column(Column(body, at)) for at in filled_columns(body.headings[:WIDEST])]
        if body
        else []
    )


def _apparent_table(sheet: Sheet) -> Body | None:
    top = sheet.top()
    if any(isinstance(cell, str) and _CODE.search(cell) for row in top for cell in sheet.rows[row][:WIDEST]):
        return None
    widest = max(len(filled(sheet.rows[row])) for row in top) if top else 0
    for row, below in pairwise(top):
        headings, cells = filled(sheet.rows[row]), filled(sheet.rows[below])
        words = [cell for cell in headings if any(map(str.isalpha, as_text(cell)))]
        periods = [as_text(cell) for cell in headings if looks_like_period(as_text(cell))]
        is_header = len(words) == len(headings) or (len(periods) > 1 and not is_number(cells[0]))
        if is_header and 2 * len(headings) > widest and any(map(is_number, cells)):
            is_lone_column = all(is_number(filled(sheet.rows[other])[0]) for other in top if other > row)
            return Body.under(sheet.between(0, top[-1] + 1), row) if widest > 1 or is_lone_column else None
    return None


def _is_set_off(column: Column, own: list[int]) -> bool:
    """Whether an empty column or a column of totals stands between the table's own columns and this one."""
    body = column.body
    # A row that is longer than the headings' has probably had a number split at its comma.
    is_padded = body.sheet.delimiter is None or len(body.sheet.rows[body.header]) > column.position
    return any(
        (body.headings[at] is None and not body.sample(at))
        or (
            is_padded
            and body.headings[at] is not None
            and (is_total(body.headings[at]) or body.sheet.delimiter is None)
        )
        for at in range(max(own) + 1, column.position)
    )


def _refuse_numbers(column: Column, roles: Roles) -> None:
    body = column.body
    last_heading = max(filled_columns(body.headings))
    if column.position < min([last_heading, *roles.grid]):
        return
    hint = "a number with a comma in it needs quotation marks; " if body.sheet.delimiter == "," else ""
    unheaded = [at for at in roles.ignored if at >= column.position and body.headings[at] is None]
    for position, cell in enumerate(column.cells()):
        if is_number(cell):
            raise InputError(
                f"{column.place(position)}: a number stands under no heading; {hint}"
                f"if it is no data, give {flag(body.sheet.region(body.rows, runs(unheaded)[0]).address)}"
            )
