"""Instances in files. A file's form is recognised by its content, not by its name."""

import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..instance import Instance
from . import json_form, npz_form, trigeiro
from .files import decode, naming, read_bytes, write_text


def read(path: str | os.PathLike[str], *, values: Mapping[str, Any] | None = None, **_: Any) -> Instance:
    path = Path(path)
    with naming(path):
        content = read_bytes(path)
        if content.startswith(b"PK"):
            document = npz_form.document(zipfile.ZipFile(io.BytesIO(content)))
        else:
            text = decode(content)
            document = (
                trigeiro.document(text, path.stem) if trigeiro.recognises(text) else json_form.parse(text)
            )
        return json_form.instance_from(document, values or {}, path.stem)


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as .json or, for large ones, as .npz."""
    path = Path(path)
    if path.suffix.lower() == ".npz":
        npz_form.write(instance, path)
    elif path.suffix.lower() == ".json":
        write_text(path, json_form.dumps(json_form.instance_document(instance)))
    else:
        raise InputError(f"{path}: an instance is saved as .json or .npz")
