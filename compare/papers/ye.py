"""Ye (2012): how many breakpoints a pricing problem has, and how long its exact algorithms take."""

from collections.abc import Iterator

from . import ye_capacitated, ye_uncapacitated
from .experiment import Exhibit, Experiment


def reproduce(experiment: Experiment) -> Iterator[Exhibit]:
    yield from ye_uncapacitated.exhibits()
    yield from ye_capacitated.exhibits(experiment)
