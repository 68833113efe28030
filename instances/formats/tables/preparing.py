"""What comes before any layout: leaving out what the user dismissed, and telling of what does not show."""

import re
from collections.abc import Iterator

from .headings import Vocabulary
from .numbers import is_number
from .series import flag
from .sheet import Cell, Region, Sheet, column_at, filled, quoted
from .tally import Tally

_RANGES_NAMED = 8


def prepared(tally: Tally, vocabulary: Vocabulary) -> Iterator[Sheet]:
    """The sheets that are left to read."""
    for sheet in tally.sheets:
        if not sheet.top():
            continue
        if _is_dismissed(sheet, vocabulary):
            tally.note(f"ignored the sheet {sheet.name!r}, as asked", sheet.whole())
            continue
        for cells in vocabulary.dismissed_ranges:
            region = _region(cells, sheet)
            if (cells[1] or sheet.name).strip("'").casefold() == sheet.name.casefold() and region:
                tally.note(f"{sheet.prefix}ignored {region.range}, as asked", region)
                sheet = sheet.without(region.rows, region.columns)
        if sheet.top():
            yield _with_merged_headings(sheet, vocabulary, tally) if sheet.merged else sheet


def tell_of_the_unseen(tally: Tally) -> None:
    """Name what is hidden or merged on the sheets that gave data."""
    for sheet in tally.sheets:
        if any(use.region.sheet == sheet.name for use in tally.uses):
            if sheet.is_hidden:
                tally.note(
                    f"the sheet {sheet.name!r} is hidden, but is read; {flag(sheet.name)} leaves it out"
                )
            if sheet.hidden_lines:
                tally.note(f"{sheet.prefix}hidden, but read like the rest: {'; '.join(sheet.hidden_lines)}")
            ranges = [
                sheet.region(rows, columns).range
                for rows, columns in sheet.merged
                if is_number(sheet.cell(rows[0], columns[0]))
            ]
            if ranges:
                more = f" and {len(ranges) - _RANGES_NAMED} more" if len(ranges) > _RANGES_NAMED else ""
                tally.note(
                    f"{sheet.prefix}a merged number counts in full for each row and heading that it spans: "
                    f"{', '.join(ranges[:_RANGES_NAMED])}{more}"
                )


def _is_dismissed(sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """A sheet called Demand may have a column called Demand, and then that is what the user means."""
    if not sheet.name or not vocabulary.dismissed(sheet.name):
        return False
    for row in sheet.top():
        cells = filled(sheet.rows[row][:200])
        namesakes = [
            cell for cell in cells if isinstance(cell, str) and cell.casefold() == sheet.name.casefold()
        ]
        if namesakes and any(map(vocabulary.field, cells)):
            return False
    return True


def _region(cells: re.Match[str], sheet: Sheet) -> Region | None:
    """A range such as B2:D7, F:G or 9:9, as far as it lies on the sheet."""
    _, left, top, right, bottom = cells.groups()
    _, rows, columns = sheet.whole()
    if top:
        rows = rows[max(int(top) - 1, 0) : int(bottom or top)]
    if left:
        columns = columns[column_at(left) : column_at(right or left) + 1]
    return Region(sheet.name, rows, columns) if rows and columns else None


def _with_merged_headings(sheet: Sheet, vocabulary: Vocabulary, tally: Tally) -> Sheet:
    """A heading that spans two rows of headings belongs to the lower one. What a merged cell covers is gone."""
    changes: list[tuple[int, int, Cell]] = []
    tall = {
        rows
        for rows, columns in sheet.merged
        if len(rows) > 1
        and vocabulary.meaning(sheet.cell(rows[0], columns[0])) in vocabulary.axes
        and filled(sheet.rows[rows[-1]])
    }
    for rows, columns in sheet.merged:
        cell, cells = sheet.cell(rows[0], columns[0]), [(row, at) for row in rows for at in columns]
        if covered := [(row, at) for row, at in cells[1:] if sheet.cell(row, at) not in (None, cell)]:
            unseen = quoted([sheet.cell(row, at) for row, at in covered])
            tally.note(
                f"{sheet.prefix}ignored {unseen} under the merged cell {sheet.region(rows, columns).range}"
            )
        tally.claim(*(sheet.region([row], [at]) for row, at in cells[1:] if sheet.cell(row, at) is not None))
        changes += [(row, at, None) for row, at in cells[1:] if sheet.cell(row, at) is not None]
        if rows in tall:
            changes += [(rows[0], columns[0], None), (rows[-1], columns[0], cell)]
            tally.claim(sheet.region([rows[0]], [columns[0]]))
    return sheet.with_cells(changes)
