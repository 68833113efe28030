"""A simplex basis in product form: a triangular matrix, and one term for each pivot after it.

Without its capacity rows, a basis of stock balances is triangular. So only the binding capacities need terms of
their own, and a trial's pivots are taken back by dropping theirs. Vectors are dense, with a bit for each entry
that may not be zero, so a row or a column of the tableau costs about as much as it has entries.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from scipy import sparse

from ..kernels import Buffer, Buffer2D, IntBuffer, IntBuffer2D, inner, kernel
from .shop import Links, links

ZERO = 1e-11
SMALLEST_PIVOT = 1e-7


class Triangle(NamedTuple):
    """At each position, a variable and its pivot's row and value. Its other entries are at later positions."""

    variable: IntBuffer
    row: IntBuffer
    diagonal: Buffer
    of_row: IntBuffer
    of_variable: IntBuffer


class Terms(NamedTuple):
    """Pivot k took place at `position[k]`, on `entry[k]`, and `left[k]` left the basis. There are `length[0]`.

    `column[k]` is that of the tableau plus a unit vector, and is zero but at `place[k, :filled[k]]`.
    """

    column: Buffer2D
    place: IntBuffer2D
    filled: IntBuffer
    position: IntBuffer
    entry: Buffer
    left: IntBuffer
    length: IntBuffer


class Basis(NamedTuple):
    """Of the equations matrix · x − r = 0. The variables are x and then r; rows from `first_side` on are few.

    `variable` is the basic one at each position, and `position` its inverse, or -1. `row` is the tableau's row
    that was read last, which is zero but at `row_place[:row_count[0]]`. The rest is scratch space.
    """

    columns: Links
    rows: Links
    first_side: int
    triangle: Triangle
    terms: Terms
    variable: IntBuffer
    position: IntBuffer
    row: Buffer
    row_place: IntBuffer
    row_count: IntBuffer
    weights: Buffer
    marks: IntBuffer
    row_marks: IntBuffer
    stack: IntBuffer
    uncovered: IntBuffer


def basis_of_rows(matrix: sparse.csr_array, first_side: int, spare_terms: int) -> Basis:
    height, width = matrix.shape
    whole = sparse.hstack([matrix, -sparse.eye_array(height)], format="csr")
    whole.eliminate_zeros()
    most, size = height - first_side + spare_terms, width + height

    def integers(*shape: int) -> IntBuffer:
        return np.zeros(shape, np.int64)

    basis = Basis(
        links(whole.T),
        links(whole),
        first_side,
        Triangle(integers(height), integers(height), np.zeros(height), integers(height), integers(size)),
        Terms(
            np.zeros((most, height)),
            integers(most, height + 1),
            integers(most),
            integers(most),
            np.zeros(most),
            integers(most),
            integers(1),
        ),
        variable=np.arange(width, size),
        position=np.maximum(np.arange(size) - width, -1),
        row=np.zeros(size),
        row_place=integers(size + 1),
        row_count=integers(1),
        weights=np.zeros(height),
        marks=integers(height // 64 + 1),
        row_marks=integers(size // 64 + 1),
        stack=integers(height + most),
        uncovered=integers(size),
    )
    factorise(basis)
    return basis


@inner
def mark(bits: IntBuffer, index: int) -> None:
    bits[index >> 6] |= 1 << (index & 63)


@inner
def _collect(bits: IntBuffer, values: Buffer, place: IntBuffer) -> int:
    """List the marked values that are more than rounding, clear the others and the marks, and count them."""
    count = 0
    for word in range(len(bits)):
        rest, bits[word] = bits[word], 0
        while rest:
            index = 64 * word + trailing_zeros(rest)
            rest &= rest - 1
            real = abs(values[index]) > ZERO
            place[count], values[index] = index, values[index] if real else 0.0
            count += real
    return count


@inner
def erase_column(terms: Terms, term: int) -> None:
    for at in range(terms.filled[term]):
        terms.column[term, terms.place[term, at]] = 0.0
    terms.filled[term] = 0


@kernel
def read_column(basis: Basis, variable: int) -> None:
    """Write into the next term by how much each basic variable rises with this one."""
    terms, triangle, columns, marks = basis.terms, basis.triangle, basis.columns, basis.marks
    term = terms.length[0]
    erase_column(terms, term)
    column, amount, own, word, done = terms.column[term], 1.0, -1, 0, 0
    while word < len(marks):
        for at in range(columns.start[variable], columns.start[variable + 1]):
            position = triangle.of_row[columns.to[at]]
            if position != own:
                column[position] -= amount * columns.quantity[at]
                mark(marks, position)
        while word < len(marks):
            rest = marks[word] & ~done
            if not rest:
                word, done = word + 1, 0
                continue
            done |= rest & -rest
            own = 64 * word + trailing_zeros(rest)
            if column[own] != 0:
                variable = triangle.variable[own]
                column[own] = amount = column[own] / triangle.diagonal[own]
                break
    for earlier in range(term):
        factor = column[terms.position[earlier]]
        if abs(factor) > ZERO:
            factor /= terms.entry[earlier]
            for at in range(terms.filled[earlier]):
                position = terms.place[earlier, at]
                column[position] -= factor * terms.column[earlier, position]
                mark(marks, position)
    terms.filled[term] = _collect(marks, column, terms.place[term])


@kernel
def read_row(basis: Basis, position: int) -> None:
    """Write into `row` by how much the variable at this position rises with each that is outside the basis."""
    terms, triangle, rows, marks = basis.terms, basis.triangle, basis.rows, basis.marks
    row, weights, support = basis.row, basis.weights, basis.stack
    for at in range(basis.row_count[0]):
        row[basis.row_place[at]] = 0.0
    weights[position], support[0], count = 1.0, position, 1
    mark(marks, position)
    for term in range(terms.length[0] - 1, -1, -1):
        total, position = 0.0, terms.position[term]
        for at in range(count):
            total += weights[support[at]] * terms.column[term, support[at]]
        if abs(total) > ZERO:
            weights[position] -= total / terms.entry[term]
            support[count] = position
            count += not marks[position >> 6] >> (position & 63) & 1
            mark(marks, position)
    for word in range(len(marks) - 1, -1, -1):
        while marks[word]:
            bit = 63 - leading_zeros(marks[word])
            position = 64 * word + bit
            price = (weights[position] + row[triangle.variable[position]]) / triangle.diagonal[position]
            equation, weights[position] = triangle.row[position], 0.0
            if abs(price) > ZERO:
                for at in range(rows.start[equation], rows.start[equation + 1]):
                    variable = rows.to[at]
                    row[variable] -= price * rows.quantity[at]
                    mark(basis.row_marks, variable)
                    if triangle.of_variable[variable] >= 0:
                        mark(marks, triangle.of_variable[variable])
            marks[word] &= ~(1 << bit)
    basis.row_count[0] = _collect(basis.row_marks, row, basis.row_place)


@inner
def exchange(basis: Basis, position: int, entering: int) -> None:
    """Put the variable whose column was read last at this position."""
    terms, term, leaving = basis.terms, basis.terms.length[0], basis.variable[position]
    terms.position[term], terms.entry[term], terms.left[term] = (
        position,
        terms.column[term, position],
        leaving,
    )
    terms.column[term, position] += 1.0
    basis.variable[position], basis.position[leaving], basis.position[entering] = entering, -1, position
    terms.length[0] = term + 1


@inner
def undo_exchanges(basis: Basis, length: int) -> None:
    terms = basis.terms
    for term in range(terms.length[0] - 1, length - 1, -1):
        position, left = terms.position[term], terms.left[term]
        basis.position[basis.variable[position]] = -1
        basis.variable[position], basis.position[left] = left, position
    terms.length[0] = length


@inner
def _triangulate(basis: Basis) -> None:
    """Cover the rows, last position first, each by a basic variable that has no other entry in uncovered rows.

    The side rows, and any at which that comes to a stop, are covered by their own variables.
    """
    triangle, columns, rows, uncovered = basis.triangle, basis.columns, basis.rows, basis.uncovered
    height, ready = len(basis.variable), 0
    for variable in range(len(uncovered)):
        triangle.of_variable[variable] = -1
        uncovered[variable] = (
            columns.start[variable + 1] - columns.start[variable] if basis.position[variable] >= 0 else 0
        )
        if uncovered[variable] == 1:
            basis.stack[ready] = variable
            ready += 1
    for row in range(height):
        triangle.of_row[row] = -1
    last, taken = height - 1, 0
    for position in range(height - 1, -1, -1):
        while taken < ready and uncovered[basis.stack[taken]] != 1:
            taken += 1
        while triangle.of_row[last] >= 0:
            last -= 1
        variable = (
            basis.stack[taken]
            if taken < ready and last < basis.first_side
            else len(uncovered) - height + last
        )
        at = columns.start[variable]
        while triangle.of_row[columns.to[at]] >= 0:
            at += 1
        row = columns.to[at]
        triangle.variable[position], triangle.row[position], triangle.diagonal[position] = (
            variable,
            row,
            columns.quantity[at],
        )
        triangle.of_row[row] = triangle.of_variable[variable] = position
        for at in range(rows.start[row], rows.start[row + 1]):
            uncovered[rows.to[at]] -= 1
            if uncovered[rows.to[at]] == 1:
                basis.stack[ready] = rows.to[at]
                ready += 1


@kernel
def factorise(basis: Basis) -> bool:
    """Write the same basis afresh, with few terms. False if it is singular, and is then of no further use."""
    _triangulate(basis)
    terms, triangle, wanted = basis.terms, basis.triangle, basis.uncovered
    for variable in range(len(wanted)):
        wanted[variable], basis.position[variable] = (
            basis.position[variable] >= 0,
            triangle.of_variable[variable],
        )
    for position in range(len(basis.variable)):
        basis.variable[position] = triangle.variable[position]
    terms.length[0] = 0
    for variable in range(len(wanted)):
        if wanted[variable] and basis.position[variable] < 0:
            read_column(basis, variable)
            term, size, chosen = terms.length[0], SMALLEST_PIVOT, -1
            for at in range(terms.filled[term]):
                position = terms.place[term, at]
                if not wanted[basis.variable[position]] and abs(terms.column[term, position]) > size:
                    size, chosen = abs(terms.column[term, position]), position
            if chosen < 0 or term + 2 >= len(terms.filled):
                return False
            exchange(basis, chosen, variable)
    return True
