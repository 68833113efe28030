"""A named, reproducible set of instances."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..instance import Instance


class Suite(NamedTuple):
    name: str
    summary: str
    draw: Callable[[], Iterable[Instance]]
