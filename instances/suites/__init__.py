"""The built-in suites. Each problem's module lists its `SUITES`, and its share of `quick`."""

from collections.abc import Iterator
from importlib import import_module

from ..errors import unknown
from ..instance import Instance
from ..problems import PROBLEMS, problem_class
from .suite import Suite

_MODULES = {problem: import_module(f".{problem}", __name__) for problem in PROBLEMS}


def _quick() -> Iterator[Instance]:
    for module in _MODULES.values():
        yield from module.quick()


SUITES = {
    entry.name: entry
    for entry in [
        Suite("quick", "a few small instances of every problem", _quick),
        *(entry for module in _MODULES.values() for entry in module.SUITES),
    ]
}


def example(problem: str) -> Instance:
    """One small instance of a problem."""
    instance: Instance = next(iter(_MODULES[problem_class(problem).problem].quick()))
    return instance


def suite(name: str) -> list[Instance]:
    """The instances of a built-in suite. They are drawn from fixed seeds."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    return list(SUITES[name].draw())
