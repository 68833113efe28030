"""Two more ways to compile, for kernels that pass named tuples of arrays around."""

from typing import TypeVar, cast

import numba

from ..kernels import Function, _numba_type

Record = TypeVar("Record", bound=type)


def inner(function: Function) -> Function:
    """A `step` that allocates nothing. It is inlined, and counts no references to its arrays."""
    return cast(Function, numba.njit(nogil=True, _nrt=False, forceinline=True, error_model="numpy")(function))


def record(kind: Record) -> Record:
    """Let a named tuple hold inputs of any strides: numba takes its type from the annotations."""
    declared = _numba_type(kind)
    numba.extending.typeof_impl.register(kind)(lambda value, context: declared)
    return kind
