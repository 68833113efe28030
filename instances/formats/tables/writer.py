"""Writing sheets, in which users' text stays text, and an instance as a workbook."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import compact
from ...core.errors import InputError
from ...core.instance import Instance
from ..files import replacing, write_text
from ..json_form import FORMAT
from .sheet import inert

Rows = list[Sequence[Any]]

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


def write_csv(
    path: Path, rows: Iterable[Sequence[Any]], delimiter: str = ",", *, for_excel: bool = False
) -> None:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\r\n").writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Without the mark, Excel reads any label outside ASCII in the local code page.
    write_text(path, text.getvalue(), "utf-8-sig" if for_excel and not text.getvalue().isascii() else "utf-8")


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    if any(len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS for rows in sheets.values()):
        raise InputError(f"{path}: a sheet holds at most {_SHEET_ROWS:,} rows and {_SHEET_COLUMNS:,} columns")
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row_number, row in enumerate(rows, 1):
            for column_number, value in enumerate(row, 1):
                cell = sheet.cell(
                    row_number,
                    column_number,
                    ILLEGAL_CHARACTERS_RE.sub("\ufffd", value) if isinstance(value, str) else value,
                )
                if isinstance(value, str):
                    cell.data_type = "s"  # or a leading = would make it a formula
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(
                20 if cell.column == 1 else 8, len(str(cell.value)) + 3
            )
        sheet.freeze_panes = "B2"
    with replacing(path) as scratch:
        workbook.save(scratch)


def instance_sheets(instance: Instance) -> dict[str, Rows]:
    """Settings; a list for each axis; a grid for each field that has two axes; the bill of materials."""
    sheets: dict[str, Rows] = {
        "settings": [["setting", "value"], ["format", FORMAT], ["problem", instance.problem]]
    }
    if instance.name:
        sheets["settings"].append(["name", instance.name])
    lists: dict[str, dict[str, list[Any]]] = {}
    grids: dict[str, Rows] = {}
    for position, (name, spec) in enumerate(instance.specs_in_force().items()):
        value = getattr(instance, name)
        if name == "bom":
            arcs = [
                [instance.label("item", int(child)), instance.label("item", int(parent)), amount]
                for child, parent, amount in value
            ]
            grids["bill of materials"] = [["component", "parent", "quantity"], *arcs]
        elif not spec.axes:
            sheets["settings"].append([name, value])
        elif value is not None and len(spec.axes) == 2 and (position == 0 or compact(value).ndim == 2):
            rows = zip(instance.labels(spec.axes[0]), value.tolist(), strict=True)
            grids[name] = [
                [spec.axes[0], *instance.labels("period")],
                *([label, *row] for label, row in rows),
            ]
        elif value is not None:
            lists.setdefault(spec.axes[0], {})[name] = _column(instance, name, value)
    for axis, columns in lists.items():
        sheets[f"{axis}s"] = [[axis, *columns], *zip(instance.labels(axis), *columns.values(), strict=True)]
    return sheets | grids


def _column(instance: Instance, name: str, value: Any) -> list[Any]:
    if axis := {"machine": "machine", "initial_setup": "item"}.get(name):
        return [None if index is None else instance.label(axis, int(index)) for index in value]
    return list(np.reshape(value, (len(value), -1))[:, 0].tolist())
