"""How methods are written: `name`, `name[option=value,...]`, and lists of them."""

import json
import re
from collections.abc import Iterable
from typing import Any

from ...instances import InputError

_WITH_OPTIONS = re.compile(r"([^\[]+)\[(.*)\]", re.DOTALL)
_WORDS = {"true": True, "false": False, "none": None, "inf": float("inf")}


def split_list(text: str) -> list[str]:
    """Split at the commas that stand outside brackets and double quotes."""
    parts, depth = [""], 0
    for token in re.findall(r'"[^"]*"|.', text, re.DOTALL):
        depth += (token == "[") - (token == "]")
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    if depth:
        raise InputError(f"the brackets in {text!r} do not match")
    return [part.strip() for part in parts if part.strip()]


def split_lists(arguments: Iterable[str]) -> list[str]:
    """The names in an option that may be repeated."""
    return [name for argument in arguments for name in split_list(argument)]


def split_options(text: str) -> tuple[str, dict[str, Any]]:
    if not (match := _WITH_OPTIONS.fullmatch(text)):
        return text, {}
    pairs = (split_assignment(option) for option in split_list(match[2]))
    return match[1].strip(), {name.replace("-", "_"): parse_value(value) for name, value in pairs}


def split_assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"expected NAME=VALUE, found {text!r}")
    return name.strip(), value.strip()


def parse_value(text: str) -> Any:
    """A number, a JSON list, true, false, none or inf; anything else is text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return json.loads(re.sub(r"^(-?)\.(?=\d)", r"\g<1>0.", text))
    except (ValueError, RecursionError):
        return text
