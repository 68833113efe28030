"""How lotbench declines to work, and how it tells what it assumed."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad data or usage. The message names the cause, and is all that a user needs to see."""


class NotApplicable(InputError):
    """A method does not apply to an instance. A study records the run as skipped, with this reason."""


class TooLarge(NotApplicable):
    """A model would be too large to build."""


class BadModel(InputError):
    """A user's Pyomo model cannot be used."""


class Note(UserWarning):
    """Something that was ignored or assumed, which a user should know of."""


def note(message: str) -> None:
    warnings.warn(message, Note, stacklevel=2)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest name or else all of them."""
    choices = list(known)
    if nearest := get_close_matches(str(name), choices, n=1):
        return InputError(f"unknown {what} {name!r}; did you mean {nearest[0]!r}?")
    return InputError(
        f"unknown {what} {name!r}; " + (f"choose from {', '.join(choices)}" if choices else "there are none")
    )
