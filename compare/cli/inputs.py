"""From the INPUT arguments to instances."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...instances import InputError, Instance
from ...instances.formats import read
from ...instances.formats.files import naming
from ...instances.suites import suite, suites

_SUFFIXES = ("", ".json", ".npz", ".dat", ".txt", ".csv", ".tsv", ".xlsx")
_NOT_INSTANCES = (".", "~$", "readme", "license", "licence", "runs.csv")


def instances_of(inputs: Sequence[str], reading: Mapping[str, Any]) -> Iterator[Instance]:
    for name in dict.fromkeys(inputs):
        path = Path(name)
        if name in suites() and not path.is_file() and not (path.is_dir() and _instance_files(path)):
            yield from suite(name)
        elif path.is_dir():
            if not (files := _instance_files(path)):
                raise InputError(f"{path}: the folder holds no instance files")
            yield from (read(file, **reading) for file in files)
        elif path.exists():
            yield read(path, **reading)
        else:
            hint = "".join(
                f"; did you mean the suite {near!r}?" for near in get_close_matches(name, suites(), n=1)
            )
            raise InputError(f"{name}: there is no such file, folder or suite{hint}")


def _instance_files(folder: Path) -> list[Path]:
    with naming(folder):
        files = [
            file
            for file in folder.iterdir()
            if file.is_file()
            and file.suffix.lower() in _SUFFIXES
            and not file.name.lower().startswith(_NOT_INSTANCES)
        ]
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(12), file.name))
