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
from .tables import reader, writer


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
    path, values = Path(path), values or {}
    with naming(path), without_garbage_collection():
        content = Content(path, encoding)
        if content.archive is not None and not content.is_workbook:
            document = npz_form.document(content.archive)
        elif content.is_json:
            document = json_form.parse(content.text)
        elif (own := _in_own_format(path, content.text)) is not None:
            document = own
        else:
            words = reader.vocabulary(columns)
            return reader.instance_from(content.sheets(words), words, values, decimal, path.stem)
        return json_form.instance_from(document, values, path.stem)


def _in_own_format(path: Path, text: str) -> dict[str, Any] | None:
    """The fields of a file in the format that one of the problems reads itself."""
    for problem in PROBLEMS.values():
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
            writer.write_workbook(path, writer.instance_sheets(instance))
        case _:
            raise InputError(f"{path}: an instance is saved as .json, .npz or .xlsx")
