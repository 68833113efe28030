"""What the formats share that spread an instance over several files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import InputError
from .files import decode, naming, read_bytes

Line = tuple[int, list[str]]
"""A line's number and its words."""


def file_named(folder: Path, name: str) -> Path | None:
    """The file of this name, in any case: copies from DOS come in both."""
    if (folder / name).is_file():
        return folder / name
    return next((file for file in sorted(folder.iterdir()) if file.name.lower() == name.lower()), None)


@contextmanager
def companion(folder: Path, name: str, holds: str) -> Iterator[str]:
    """The text of a file that must lie in `folder`. Complaints about it carry its name."""
    if (path := file_named(folder, name)) is None:
        raise InputError(f"the companion file {folder / name}, which holds {holds}, is missing")
    with naming(path.name):
        yield decode(read_bytes(path))


def lines_of(text: str, separator: str | None = None) -> list[Line]:
    """The lines that have words. Separators at a line's end, which spreadsheets add, count for nothing."""
    stripped = (line.strip().rstrip(f"{separator or ''} \t") for line in text.split("\n"))
    return [(number, line.split(separator)) for number, line in enumerate(stripped, 1) if line]


def numbers_in(line: Line, what: str, counts: Sequence[int] = ()) -> list[float]:
    """A line's numbers, of which there must be one of the `counts`, if any are given."""
    number, words = line
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if not values or (counts and len(values) not in counts):
        size = f" ({counts[0]} numbers)" if counts else ""
        raise InputError(f"line {number}: expected {what}{size}, found {' '.join(words)!r:.80}")
    return values


def position(line: Line, what: str, value: float, count: int) -> int:
    """The index of a thing that the file numbers from 1."""
    if not (1 <= value <= count and value == int(value)):
        raise InputError(f"line {line[0]}: expected {what} from 1 to {count}, found {value:g}")
    return int(value) - 1
