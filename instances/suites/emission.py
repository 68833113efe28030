from collections.abc import Iterator

from ..instance import Instance
from .suite import Suite


def quick() -> Iterator[Instance]:
    yield from ()


SUITES: list[Suite] = []
