"""What `validate` tries: a module for each built-in problem."""

from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

from hypothesis.strategies import SearchStrategy

from ....instances import Instance


class Cases(NamedTuple):
    """`features` are what a user may leave out, and `rules` the optional ones that they may ask for.

    Each of the `hard` cases stands with the features and rules that it needs, and `instances` takes both too.
    """

    features: Sequence[str]
    hard: Sequence[tuple[Set[str], Instance]]
    instances: Callable[[Set[str]], SearchStrategy[Instance]]
    rules: Sequence[str] = ()
