"""Instances of a user's problem: from its generator, or else guessed from its fields."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...instances import PROBLEMS, InputError, Instance
from ...instances.core.fields import Spec
from ..methods.solving import solve
from .lineage import parent_of

_SUITE_SIZE = 20
_EXAMPLE_TRIES = 30
_EXAMPLE_SECONDS = 2.0
# Nothing tells a rate from a limit, so each field gets one of these ranges.
_LARGEST_VALUES = (3, 10, 100, 300)
_LARGEST_COUNT, _LARGEST_DEMAND = 4, 20


def generated(kind: type[Instance]) -> Iterator[Instance]:
    """The problem's suite."""
    for number in range(1, _SUITE_SIZE + 1):
        instance = generate(kind, np.random.default_rng(number))
        yield replace(instance, name=instance.name or f"{kind.problem}-{number}")


def generate(kind: Any, rng: np.random.Generator) -> Instance:
    instance = kind.generate(rng)
    if not isinstance(instance, kind):
        raise InputError(f"{kind.__name__}.generate must return an instance, not {instance!r:.40}")
    checked: Instance = instance
    return checked


def examples(kind: type[Instance]) -> Iterator[Instance]:
    """For a template: a guess that has a plan, if one is found, and else any."""
    if PROBLEMS[kind.problem].suites:
        yield next(generated(kind))
        return
    parent = parent_of(kind)
    base = next(iter(PROBLEMS[parent.problem].examples())) if parent else None
    guesses = (guess(kind, np.random.default_rng(seed), base, smallest=3) for seed in range(_EXAMPLE_TRIES))
    valid = [instance for instance in guesses if instance is not None]
    if not valid:
        raise InputError(
            f"no instance of {kind.problem} could be made up: give {kind.__name__} a method generate"
        )
    yield next(
        (each for each in valid if solve(each, time_limit=_EXAMPLE_SECONDS).plan is not None), valid[0]
    )


def guess(
    kind: type[Instance], rng: np.random.Generator, base: Instance | None, smallest: int = 1
) -> Instance | None:
    """Small whole numbers for the fields that `base`, an instance of the parent problem, lacks. None if invalid."""
    values: dict[str, Any] = {} if base is None else base.to_fields() | {"name": ""}
    sizes = {} if base is None else base.sizes
    for position, (name, spec) in enumerate(kind.specs().items()):
        for axis in spec.axes:
            sizes.setdefault(axis, int(rng.integers(smallest, 7 if axis == "period" else 4)))
        if (base is None or name not in base.specs()) and (spec.required or rng.random() < 0.5):
            if spec.flag:
                values[name] = bool(rng.integers(2))
            elif spec.index_of:
                length = sizes.setdefault(spec.index_of, int(rng.integers(smallest, 4)))
                values[name] = rng.integers(length, size=sizes[spec.axes[0]]).tolist()
            elif spec.numeric:
                values[name] = _numbers(spec, sizes, rng, is_demand=position == 0)
    with suppress(InputError, TypeError, ValueError):
        return kind(**values)
    return None


def _numbers(spec: Spec, sizes: Mapping[str, int], rng: np.random.Generator, *, is_demand: bool) -> Any:
    shape = [sizes[axis] for axis in spec.axes]
    if is_demand:
        return rng.integers(0, _LARGEST_DEMAND + 1, shape)
    if spec.axes[-1:] == ("period",) and rng.random() < 0.5:
        shape.pop()
    return rng.integers(1, (_LARGEST_COUNT if spec.whole else rng.choice(_LARGEST_VALUES)) + 1, shape)
