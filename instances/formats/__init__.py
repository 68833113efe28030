"""Instances in files. A file's form is recognised by its content, not by its name."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.instance import Instance
from ..core.problem import PROBLEMS
from . import json_form, npz_form
from .content import Content
from .files import naming, without_garbage_collection, write_text
from .shorthands import SHORTHANDS, Shorthands
from .tables import reader, writer
from .tables.guide import guide_sheet
from .tables.inference import widest_vocabulary
from .tables.instance_sheets import instance_sheets
from .tables.ledger import Ledger


def read(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """An instance from JSON, .npz, Trigeiro's format, CSV, TSV or .xlsx.

    `columns` maps a table's headings to fields, and `values` gives or replaces fields. `decimal` and `encoding`
    settle what a file leaves open. What is ignored is named in a warning.
    """
    instance, ledger = read_with_ledger(Path(path), columns or {}, values or {}, decimal, encoding)
    if ledger is not None:
        ledger.tell()
    return instance


def read_with_ledger(
    path: Path,
    columns: Mapping[str, str],
    values: Mapping[str, Any],
    decimal: str | None,
    encoding: str | None,
) -> tuple[Instance, Ledger | None]:
    """The instance and, if the file is a table, the account of its cells, whose notes are not told yet."""
    with naming(path), without_garbage_collection():
        content = Content(path, encoding)
        if content.archive is not None and not content.is_workbook:
            document = npz_form.document(content.archive)
        elif content.is_json:
            document = json_form.parse(content.text)
        elif (own := _in_own_format(path, content.text)) is not None:
            document = own
        else:
            try:
                return reader.instance_from(
                    content.sheets(widest_vocabulary(columns)), columns, values, decimal, path.stem
                )
            except reader.NoTable as error:
                raise InputError(str(error) if content.is_workbook else _none_of_the_formats()) from None
        return _from_document(document, dict(values), path.stem), None


def _from_document(document: Any, values: dict[str, Any], name: str) -> Instance:
    problem = values.get("problem") or (document.get("problem") if isinstance(document, dict) else None)
    fields = PROBLEMS[problem].kind.specs() if isinstance(problem, str) and problem in PROBLEMS else {}
    shorthands = Shorthands.taken_from(values, SHORTHANDS.keys() - fields.keys())
    return shorthands.applied(json_form.instance_from(document, values, name))


def _none_of_the_formats() -> str:
    own = dict.fromkeys(each.name for problem in PROBLEMS.values() for each in problem.readers)
    return (
        "this is none of the formats that lotbench reads: "
        f"JSON, .npz, {''.join(f'{name}, ' for name in own)}and tables with headings as CSV, TSV or .xlsx"
    )


def _in_own_format(path: Path, text: str) -> dict[str, Any] | None:
    """The fields of a file in the format that one of the problems reads itself. Users' readers come first."""
    for problem in reversed(PROBLEMS.values()):
        for own in problem.readers:
            if own.recognises(path, text):
                return {"problem": problem.name, **own.fields(path, text)}
    return None


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as .json, as .npz if it is large, or as an .xlsx workbook."""
    path = Path(path)
    match path.suffix.lower():
        case ".json":
            write_text(path, json_form.dumps(json_form.instance_document(instance)))
        case ".npz":
            npz_form.write(instance, path)
        case ".xlsx":
            writer.write_workbook(path, instance_sheets(instance))
        case _:
            raise InputError(f"{path}: an instance is saved as .json, .npz or .xlsx")


def write_template(instance: Instance, path: Path) -> None:
    """Save an example to type over. A workbook gets a last sheet that tells of the problem's optional rules."""
    if path.suffix.lower() == ".xlsx":
        writer.write_workbook(path, {**instance_sheets(instance), **guide_sheet(instance)})
    else:
        write(instance, path)
