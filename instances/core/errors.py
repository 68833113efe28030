"""How lotbench declines to work, and how it tells what it assumed."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad data or usage. The message names the cause, and is all that a user needs to see.

    Example:
        >>> try:
        ...     lotbench.ElspInstance(demand=[5, -1], setup_cost=1, holding_cost=1)
        ... except lotbench.InputError as error:
        ...     print(error)
        demand, period 2: -1 must not be negative
    """


class NotApplicable(InputError):
    """A method does not apply to an instance. A study records the run as skipped, with this reason.

    Example:
        >>> def mine(instance):
        ...     raise lotbench.NotApplicable("it needs a capacity")
        >>> instance = lotbench.ElspInstance(demand=[10, 20, 30], setup_cost=25, holding_cost=1)
        >>> lotbench.run([instance], [mine], reference=None, workers=0).verdict[0]
        'skipped'
    """


class TooLarge(NotApplicable):
    """A model would be too large to build."""


class BadModel(InputError):
    """A user's model, or the code of their problem, cannot be used."""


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
