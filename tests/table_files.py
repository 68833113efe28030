"""Writing tables for the reader's tests, and doing what its messages say."""

import re
import shlex
import warnings

import openpyxl

import lotbench
from lotbench.compare.cli.options import reading

_FLAG = r"--(?:column|set) (?:'(?:[^']|'\"'\"')*'|[^\s,;]+)"
_FLAGS = re.compile(rf"{_FLAG}(?: {_FLAG})*")


def save(path, content, edit=None):
    """Text as it is, or a dict of sheets as a workbook, which `edit` may change first."""
    if isinstance(content, str):
        path.write_text(content, encoding="utf-8")
        return path
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in content.items():
        sheet = workbook.create_sheet(name)
        for row in cells(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    if edit:
        edit(workbook)
    workbook.save(path)
    return path


def cells(text):
    def cell(word):
        return float(word) if re.fullmatch(r"\d+(\.\d+)?", word) else word or None

    return [[cell(word) for word in line.split(",")] for line in text.split("\n")]


def read(path, flags=""):
    """The instance under some command-line flags, and its notes as one text."""
    words = shlex.split(flags)
    given = {
        option: [value for name, value in zip(words[::2], words[1::2], strict=True) if name == option]
        for option in ("--column", "--set")
    }
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        instance = lotbench.read(path, **reading(given["--column"], given["--set"], None, None))
    return instance, "\n".join(str(note.message) for note in notes)


def offers(message):
    """The runs of flags in a message that can be typed as they stand."""
    return [flags for flags in _FLAGS.findall(message) if "=VALUE" not in flags]


def outcomes(path, flags="", depth=3):
    """The instances at the end of every path of suggested flags. A flag that gives the same error fails."""
    try:
        return [read(path, flags)[0]]
    except lotbench.InputError as error:
        message = str(error)
    found = []
    for offer in offers(message) if depth else ():
        assert offer not in flags, f"{offer} is suggested though it was given: {message}"
        found += outcomes(path, f"{flags} {offer}", depth - 1)
    return found
