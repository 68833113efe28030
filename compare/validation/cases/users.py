"""What `validate` tries for a user's problem."""

from collections.abc import Set

import numpy as np
from hypothesis import strategies as st

from ....instances import PROBLEMS, Instance
from ...problems.drawing import generate, guess
from ...problems.lineage import parent_of
from . import Cases

_GENERATORS = st.integers(0, 2**32).map(np.random.default_rng)


def cases_of(kind: type[Instance]) -> Cases:
    """From its generator; or else guesses, on top of its parent's cases if it extends a problem."""
    if PROBLEMS[kind.problem].suites:
        return Cases((), (), lambda _: _GENERATORS.map(lambda rng: generate(kind, rng)))
    parent = parent_of(kind)
    load = None if parent is None else PROBLEMS[parent.problem].cases
    inherited: Cases | None = None if load is None else load()

    def instances(features: Set[str]) -> st.SearchStrategy[Instance]:
        bases = st.none() if inherited is None else inherited.instances(features)
        guesses = st.builds(guess, st.just(kind), _GENERATORS, bases)
        return guesses.flatmap(lambda instance: st.nothing() if instance is None else st.just(instance))

    return Cases((), (), instances) if inherited is None else inherited._replace(hard=(), instances=instances)
