"""The suites: a module of generators for each built-in problem."""

from collections.abc import Iterator

from ..core.errors import InputError, unknown
from ..core.instance import Instance
from ..core.problem import PROBLEMS, Suite, problem_named

_IN_QUICK = ("elsp", "emission", "pricing", "clsp", "plsp")
"""A released suite never changes."""


def suites() -> dict[str, Suite]:
    """Those of all declared problems, by name."""
    quick = Suite("quick", "a few small instances each of elsp, emission, pricing, clsp and plsp", _quick)
    return {entry.name: entry for entry in [quick, *(s for each in PROBLEMS.values() for s in each.suites)]}


def example(problem: str) -> Instance:
    """One small instance of a problem."""
    return next(iter(problem_named(problem).examples()))


def suite(name: str) -> list[Instance]:
    """The instances of a suite. They are drawn from fixed seeds, and so are the same everywhere.

    Args:
        name: One that `lotbench list` shows, such as "quick" or "elsp".

    Raises:
        InputError: If there is no such suite.

    Example:
        >>> len(lotbench.suite("elsp"))
        90
    """
    known = suites()
    if name not in known and name in PROBLEMS and not PROBLEMS[name].built_in:
        raise InputError(f"{name} has no suite, since its class has no method generate")
    if name not in known:
        raise unknown("suite", name, known)
    return list(known[name].draw())


def _quick() -> Iterator[Instance]:
    for problem in _IN_QUICK:
        yield from PROBLEMS[problem].examples()
