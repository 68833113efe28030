"""Output on a console or in a pipe whose code page lacks some characters, as on Windows."""

import codecs
import io
import json
import re
import sys

_LOOKALIKES = {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "×": "x", "…": "...", "’": "'", "·": "*"}


def never_fail_on_characters() -> None:
    codecs.register_error("lotbench", _lookalike)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lotbench")


def print_json(text: str) -> None:
    """JSON must be UTF-8, so any other stream gets escapes."""
    is_utf8 = codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8"
    print(text if is_utf8 else re.sub(r"[^\0-\x7f]", lambda letter: json.dumps(letter[0])[1:-1], text))


def _lookalike(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_LOOKALIKES.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end
