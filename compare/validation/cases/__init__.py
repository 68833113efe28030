"""What `validate` tries: a module for each built-in problem."""

from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

from hypothesis.strategies import SearchStrategy

from ....instances import Instance


class Cases(NamedTuple):
    """`features` are what a user may leave out. Each of the `hard` cases stands with the features that it needs."""

    features: Sequence[str]
    hard: Sequence[tuple[Set[str], Instance]]
    instances: Callable[[Set[str]], SearchStrategy[Instance]]
