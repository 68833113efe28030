"""An LP's bound by weak duality, from the model's own numbers, so that it does not rest on the solver's word."""

import numpy as np

from ...instances.core import tolerances
from ...instances.core.arrays import Floats
from .engine import Job, Run
from .matrix import Matrix

# A reduced cost below this share of the terms that it is the sum of is their rounding.
_ROUNDING = 1e-11
# In the solver's units, a column without a bound may move this many times as far as any number of the solution.
_REACH = 10.0
_EPSILON = float(np.finfo(float).eps)


def proven_bound(matrix: Matrix, job: Job, run: Run) -> float | None:
    """The run's objective as far as its duals prove it at the job's costs, or None if they fall short of it.

    For any duals y, cost · x = y · (rows · x) + (cost − y · rows) · x, and each term has a least value within the
    limits of its row or column. A column that lacks the limit which it needs must have no reduced cost to speak of.
    """
    if run.duals is None or run.solution is None or run.objective is None:
        return None
    limit = np.where(run.duals > 0, matrix.row_lower, matrix.row_upper)
    duals = np.where(np.isfinite(limit), run.duals, 0.0)
    reduced = job.cost - duals @ matrix.rows
    summed = np.abs(job.cost) + np.abs(duals) @ abs(matrix.rows)
    reach = _REACH * np.abs(run.solution / matrix.column_unit).max(initial=1.0) * matrix.column_unit
    farthest = run.solution - np.where(np.abs(reduced) > _ROUNDING * summed, np.sign(reduced) * reach, 0.0)
    cheapest = np.where(reduced > 0, job.lower, job.upper)
    cheapest = np.where(np.isfinite(cheapest), cheapest, farthest)
    terms: Floats = np.concatenate([duals * np.where(duals != 0, limit, 0.0), reduced * cheapest])
    bound = float(terms.sum() - _EPSILON * np.abs(terms).sum()) + job.offset
    size = float(np.abs(job.cost) @ np.abs(run.solution)) + abs(job.offset)
    if not run.objective - bound <= tolerances.OPTIMALITY * max(size, job.unit):
        return None
    return (
        run.objective if abs(run.objective - bound) <= _ROUNDING * abs(bound) else min(bound, run.objective)
    )
