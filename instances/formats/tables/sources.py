"""Sheets from delimited text, from a workbook, and from a data frame."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from ...core.errors import InputError
from .headings import Vocabulary
from .sheet import Cell, Sheet, Unevaluated, from_csv, refuse_too_many_cells

LARGEST_WORKBOOK = 400 * 2**20
"""Bytes, unpacked."""

_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ ;,\t]*\n', re.IGNORECASE)
_FORMULA_WITHOUT_VALUE = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f\b[^<>]*/>)\s*(?!\s*<(\w+:)?v>[^<])")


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


def from_workbook(content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
        raise InputError(f"unpacked, the workbook is above the limit of {LARGEST_WORKBOOK // 2**20} MiB")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _stored_values(content)
            parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            if any(_FORMULA_WITHOUT_VALUE.search(archive.read(name)) for name in parts):
                _mark_formulas(content, sheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"the workbook is damaged ({error!r:.100})") from None
    return sheets


def _worksheets(content: bytes, *, values: bool) -> Iterator[Any]:
    import openpyxl

    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)) as workbook:
        for worksheet in workbook.worksheets:
            worksheet.reset_dimensions()
            yield worksheet


def _stored_values(content: bytes) -> list[Sheet]:
    sheets, cells = [], 0
    for worksheet in _worksheets(content, values=True):
        rows = []
        for row in worksheet.iter_rows():
            refuse_too_many_cells(cells := cells + len(row) + 1)
            rows.append([_workbook_cell(cell) for cell in row])
        sheets.append(Sheet(rows, worksheet.title))
    return sheets


def _workbook_cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return value.strip() or None
    # A code such as 007 is often the number 7, shown with the format 000.
    if (
        type(value) is int
        and cell.has_style
        and len(zeros := cell.number_format) > 1
        and not zeros.strip("0")
    ):
        return str(value).zfill(len(zeros))
    return value


def _mark_formulas(content: bytes, sheets: list[Sheet]) -> None:
    for sheet, formulas, values in zip(
        sheets, _worksheets(content, values=False), _worksheets(content, values=True), strict=True
    ):
        for cells, written, stored in zip(sheet.rows, formulas.iter_rows(), values.iter_rows(), strict=True):
            for column, (formula, value) in enumerate(zip(written, stored, strict=True)):
                # The type "str" marks a formula that did run, and gave empty text.
                if formula.data_type == "f" and value.value is None and value.data_type != "str":
                    cells[column] = Unevaluated()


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
