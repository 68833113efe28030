"""Sheets from delimited text, and from a data frame."""

import csv
import io
import re
from itertools import islice
from typing import Any

from ...core.errors import InputError
from .headings import Vocabulary
from .sheet import Sheet, from_csv, refuse_too_many_cells

_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ ;,\t]*\n', re.IGNORECASE)


def from_text(text: str, vocabulary: Vocabulary) -> Sheet:
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text, candidate, vocabulary))
    refuse_too_many_cells(text.count(delimiter) + text.count("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Any]]
    try:
        # Most files need nothing but their empty cells marked, which is several times as quick.
        if "'" in text or _has_outer_spaces(text, delimiter):
            rows = [list(map(from_csv, row)) for row in reader]
        else:
            rows = [[cell or None for cell in row] if "" in row else row for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quotation mark left open?") from None
    if len(rows) < reader.line_num and _ends_inside_quotes(text, delimiter):
        raise InputError(f"row {len(rows)}: a quotation mark is left open")
    return Sheet(rows, delimiter=delimiter)


def _has_outer_spaces(text: str, delimiter: str) -> bool:
    space, edge = rf"[^\S\n{re.escape(delimiter)}]", rf'[\n"{re.escape(delimiter)}]'
    return re.search(rf"{space}(?:{edge}|$|(?<={edge}.)|(?<=^.))", text) is not None or '\n"' in text


def _fit(text: str, delimiter: str, vocabulary: Vocabulary) -> tuple[int, int]:
    """How many headings a delimiter brings to light in the first lines, and how many of those lines it splits."""
    try:
        rows = [
            row
            for row in islice(
                csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True), 60
            )
            if len(row) > 1
        ]
    except csv.Error:
        return 0, 0
    return len({vocabulary.meaning(cell.strip()) for row in rows for cell in row[:50]} - {None}), len(rows)


def _ends_inside_quotes(text: str, delimiter: str) -> bool:
    try:
        for _ in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            pass
    except csv.Error as error:
        return "end of data" in str(error)
    return False


def from_data_frame(frame: Any, name: str = "") -> Sheet:
    """The index becomes the first column, unless it is just pandas' row numbers."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, or a dict of them, not {type(frame).__name__}")
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError("the frame has several levels of column headings; flatten them first")
    headings = list(frame.columns)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        headings = [*frame.index.names, *headings]
        frame = frame.reset_index(allow_duplicates=True)
    rows = [headings, *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    return Sheet(
        [[cell.strip() or None if isinstance(cell, str) else cell for cell in row] for row in rows], name
    )
