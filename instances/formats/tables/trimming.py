"""Leaving out the rows of a table that hold no data: totals, units and footnotes. Each is named in a note."""

import math
from collections.abc import Callable, Set

from ...core.errors import InputError
from .body import Body
from .headings import TOTAL_WORD, Vocabulary, is_mean, is_total, is_unit
from .numbers import is_number, readings
from .periods import looks_like_period
from .roles import Roles
from .series import flag
from .sheet import Cell, as_text, filled, quoted
from .tally import Tally


def trimmed(body: Body, roles: Roles, vocabulary: Vocabulary, tally: Tally, real_labels: Set[str]) -> Body:
    """`real_labels` are never taken for the word of a totals row."""

    def without(what: str, rows: Set[int]) -> Body:
        if rows:
            ordered, line = sorted(rows), "column" if body.sheet.transposed else "row"
            labels = list(dict.fromkeys(filled(body.sheet.rows[row])[0] for row in ordered))
            region = body.sheet.region(ordered, roles.all)
            more = f" and in {len(rows) - 1} more {line}s of {region.range}" if len(rows) > 1 else ""
            tally.note(
                f"ignored {what} ({quoted(labels)}) at {body.sheet.place(ordered[0], roles.first)}{more}",
                region,
            )
        return body.only(row for row in body.rows if row not in rows) if rows else body

    if vocabulary.dismisses_names:
        labelled = {roles.first, *roles.keys.values(), *filled([roles.measure])}
        body = without(
            "as asked", set().union(*(_rows_where(body, at, vocabulary.dismissed) for at in labelled))
        )
    body = without("totals", _labelled_totals(body, roles, vocabulary, real_labels))
    if len(body.rows) > 1 and all(cell is None or is_unit(cell) for cell in body.sheet.rows[body.rows[0]]):
        body = without("units", {body.rows[0]})
    body = without("the text", _footnotes(body))
    if beside := _rows_beside(body, roles):
        body = body.only(row for row in body.rows if row not in beside)
    if len(body.rows) > 2 and _ends_with_totals(body, roles):
        body = without("totals", {body.rows[-1]})
    return body


def _rows_where(body: Body, column: int, test: Callable[[Cell], bool]) -> set[int]:
    cells = body.cells(column)
    words = set(filter(test, set(cells)))
    return {row for row, cell in zip(body.rows, cells, strict=True) if cell in words} if words else set()


def _rows_beside(body: Body, roles: Roles) -> set[int]:
    """Rows with nothing under the table's own headings, as where a list at its side is the longer one."""
    own = [*roles.keys.values(), *roles.values]
    if not roles.ignored or not own:
        return set()
    beside = {
        row
        for row in _rows_where(body, own[0], lambda cell: cell is None)
        if all(body.sheet.cell(row, column) is None for column in own)
    }
    # Where rows count as periods, or have a label that is not understood, such a row has empty cells.
    if roles.keys:
        return beside
    last = max(set(body.rows) - beside, default=0)
    return {row for row in beside if row > last and body.sheet.cell(row, roles.first) is None}


def _labelled_totals(body: Body, roles: Roles, vocabulary: Vocabulary, real_labels: Set[str]) -> set[int]:
    def marked(column: int, test: Callable[[Cell], object]) -> set[int]:
        def is_word(cell: Cell) -> bool:
            return bool(test(cell)) and as_text(cell) not in real_labels and vocabulary.chosen(cell) != "item"

        return _rows_where(body, column, is_word)

    items = roles.keys.get("item")
    totals = set().union(
        *(marked(column, is_total) for column in {roles.first, *roles.keys.values()} - {items})
    )
    if items is not None and (doubtful := marked(items, is_total) - totals):
        fields = marked(items, vocabulary.meaning)
        for row in sorted(doubtful):
            others = body.only(
                other for other in body.rows if other != row and other not in totals and other not in fields
            )
            if _is_no_item(
                body.only([row]), others, roles, max((total for total in totals if total < row), default=0)
            ):
                totals.add(row)
    return totals


def _is_no_item(line: Body, others: Body, roles: Roles, previous_total: int) -> bool:
    """Whether a row whose item is called something like Total is a total, as its keys or its figures show."""
    (label,), (row,) = line.cells(roles.keys["item"]), line.rows
    stated = [column for column in roles.values if any(map(is_number, line.cells(column)))]
    if is_mean(label) or not stated or not all(map(line.sample, roles.keys.values())):
        return True
    rows = others.rows
    if (periods := roles.keys.get("period")) is not None:
        (period,) = line.cells(periods)
        rows = [other for other, cell in zip(rows, others.cells(periods), strict=True) if cell == period]
    # It may add up the rows above it, its own group, or the rows below it.
    for low, high in [(-1, row), (previous_total, row), (row, math.inf)]:
        group = line.only([*(other for other in rows if low < other < high), row])
        if any(_ends_with_its_sum(group, column) for column in stated):
            return True
    if TOTAL_WORD.fullmatch(label):
        place = line.place(roles.keys["item"])(0)
        raise InputError(
            f"{place}: {label!r} is not the sum of the other items; "
            f"give {flag(label)}, or {flag(label, 'item')} if it is an item"
        )
    return False


def _footnotes(body: Body) -> set[int]:
    """The last rows, if each is a lone text, from where an empty row or a mark sets them off from the table."""
    start = len(body.rows)
    for position in range(len(body.rows) - 1, 0, -1):
        text, *others = (cell for cell in body.sheet.rows[body.rows[position]] if cell is not None)
        if others or not isinstance(text, str) or is_number(text) or looks_like_period(text):
            break
        if body.rows[position] > body.rows[position - 1] + 1 or text.startswith(("#", "*")):
            start = position
    return set(body.rows[start:])


def _ends_with_totals(body: Body, roles: Roles) -> bool:
    """Whether the last row has no label, and the sum of its column in every filled cell."""
    last = body.only(body.rows[-1:])
    filled = list(filter(last.sample, roles.values))
    if any(map(last.sample, roles.keys.values())) or not filled:
        return False
    if not all(_ends_with_its_sum(body, column) for column in filled):
        return False
    if roles.keys or len(filled) < len(roles.values):
        return True
    # Such a row would pass as data. In a few short columns it may well be chance.
    if len(filled) > 1 and len(body.rows) > 3:
        raise InputError(
            f"{last.place(filled[0])(0)}: the last row is the sum of the others; label it Total, or add a period column"
        )
    return False


def _ends_with_its_sum(body: Body, column: int) -> bool:
    *parts, total = (readings(as_text(cell)) or {".": 0.0, ",": 0.0} for cell in body.cells(column))
    marks = [mark for mark in total if all(mark in part for part in parts)]
    return any(
        total[mark] != 0 and math.isclose(sum(part[mark] for part in parts), total[mark], rel_tol=1e-6)
        for mark in marks
    )
