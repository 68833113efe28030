"""The custom methods: a folder for each problem, and the kernels that they share."""

from collections.abc import Callable
from contextvars import ContextVar

on_compilation: ContextVar[Callable[[], None]] = ContextVar("on_compilation", default=lambda: None)
"""Called whenever numba starts to compile. It is here, so that setting it does not import numba."""
