"""A Pyomo model as arrays, in units that a solver's absolute tolerances suit."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from ...instances import InputError, NotApplicable
from ...instances.core.arrays import Flags, Floats
from ..formulation import Model

# A model whose numbers all lie in this range goes to the solver as it was written.
_COMFORTABLE = (1e-2, 1e5)
_COMFORTABLE_LIMITS = (1e-2, 1e6)
_DELICATE_SPREAD = 1e4
# HiGHS drops smaller coefficients and rejects larger ones.
_REPRESENTABLE = (1e-12, 1e15)


@dataclass
class Matrix:
    """Minimise cost · x over row_lower ≤ rows · x ≤ row_upper.

    A Pyomo variable is `column_unit` × x, and the model's objective is `cost_unit` × cost · x + `offset`.
    A `delicate` model has numbers of such different sizes that no choice of units brings them together.
    """

    columns: list[Any]
    integer: Flags
    column_unit: Floats
    cost: Floats
    cost_unit: float
    offset: float
    rows: Any
    row_lower: Floats
    row_upper: Floats
    delicate: bool


def compile_model(model: Model) -> Matrix:
    """Raises Pyomo's InfeasibleConstraintException for a violated row without variables."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"a model needs one active objective, not {len(objectives)}")
    form = LinearStandardFormCompiler().write(
        model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
    )
    rows, limits = sparse.csr_array(form.A, dtype=float), np.asarray(form.rhs, dtype=float)
    rows.eliminate_zeros()
    cost = form.c.toarray().ravel().astype(float)
    if not all(np.isfinite(numbers).all() for numbers in (rows.data, limits, cost, form.c_offset)):
        raise InputError("the model has a coefficient that is not a finite number")
    integer = np.array([not variable.is_continuous() for variable in form.columns], dtype=bool)
    row_unit, column_unit, delicate = _units(rows, limits, integer)
    rows = sparse.csr_array(rows * column_unit / row_unit[:, None])
    refuse_unrepresentable(rows.data)
    cost *= column_unit
    cost_unit = unit_of(cost) * (1 if objectives[0].is_minimizing() else -1)
    side = np.array([int(bound_type) for _, bound_type in form.rows])
    return Matrix(
        columns=list(form.columns),
        integer=integer,
        column_unit=column_unit,
        cost=cost / cost_unit,
        cost_unit=cost_unit,
        offset=float(form.c_offset[0]),
        rows=rows,
        row_lower=np.where(side <= 0, limits / row_unit, -np.inf),
        row_upper=np.where(side >= 0, limits / row_unit, np.inf),
        delicate=delicate,
    )


def declared_bounds(component: Any) -> tuple[float, float]:
    lower, upper = component.lb, component.ub
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def unit_of(numbers: Floats) -> float:
    """A power of two that brings the numbers' range around 1, or 1 if they are comfortable as they are."""
    sizes = np.abs(numbers[numbers != 0])
    if not sizes.size or (_within(sizes, _COMFORTABLE) and sizes.max() >= 1):
        return 1.0
    return float(np.exp2(np.round((np.log2(sizes.min()) + np.log2(sizes.max())) / 2)))


def refuse_unrepresentable(coefficients: Floats) -> None:
    if not _within(coefficients, _REPRESENTABLE):
        raise NotApplicable("the model's coefficients span more orders of magnitude than the solver can hold")


def _within(numbers: Floats, limits: tuple[float, float]) -> bool:
    sizes = np.abs(numbers[numbers != 0])
    return bool(((sizes > limits[0]) & (sizes < limits[1])).all())


def _units(rows: Any, limits: Floats, integer: Flags) -> tuple[Floats, Floats, bool]:
    """Powers of two for rows and continuous columns by geometric-mean scaling, and whether the model is delicate.

    The right-hand side counts as one more column, which like the integer columns keeps the unit 1.
    """
    height, width = rows.shape
    if _within(rows.data, _COMFORTABLE) and _within(limits, _COMFORTABLE_LIMITS):
        return np.ones(height), np.ones(width), False
    entries = sparse.hstack([rows, sparse.csr_array(limits[:, None])], format="coo")
    exponent = np.log2(np.abs(entries.data))
    row, column = np.zeros(height), np.zeros(width + 1)
    for _ in range(20):
        row = _means(entries.row, exponent + column[entries.col], height)
        column = np.where([*integer, True], 0.0, -_means(entries.col, exponent - row[entries.row], width + 1))
    spread = np.ptp(exponent + column[entries.col] - row[entries.row])
    return np.exp2(np.round(row)), np.exp2(np.round(column[:-1])), bool(spread > np.log2(_DELICATE_SPREAD))


def _means(groups: Any, numbers: Floats, count: int) -> Floats:
    means: Floats = np.bincount(groups, numbers, count) / np.maximum(np.bincount(groups, minlength=count), 1)
    return means
