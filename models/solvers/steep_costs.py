"""Solving with costs that lie too far apart for a solver, such as 0.01 beside 1e18 for "never".

Each column *rests* at the bound at which it costs least, and a solution *spends* what it pays beyond that. The solver
gets a *window* on the costs, which is placed by what a good solution spends: far dearer costs are capped, and the unit
is such that this sum is well above the solver's tolerances. Capping is a relaxation, so its bounds hold, and a solution
that leaves all capped columns at rest is optimal. Otherwise the window moves to what that solution really spends.
"""

import math
from dataclasses import replace
from time import perf_counter

import numpy as np

from ...instances.core import tolerances
from ...instances.core.arrays import Flags, Floats
from .engine import Engine, Job, Run
from .highs import Highs
from .matrix import Matrix
from .scaling import comfortable

_STEEP_RATIO = 1e5
# What a good solution spends, in the solver's unit; and the least at which its bound is still believed.
_AIM, _LEAST_RESOLVED = 1e5, 1e3
# The least cost, in the solver's unit, that its tolerances do not blur.
_VISIBLE = 1e-2
# The cap is this many times what a good solution spends, and rises by the step while that does not deter the solver.
_HEADROOM, _HEADROOM_STEP = 10.0, 100.0
_LOWEST_CAP = 1e4
_HIGHEST_COST = 1e12
_MOST_WINDOWS = 16
# In the solver's units, a column that is this near to its rest is at rest.
_LP_NOISE, _MIP_NOISE = 1e-9, 1e-6


def are_steep(matrix: Matrix) -> bool:
    sizes = _sizes(matrix, matrix.cost)[matrix.cost != 0]
    return bool(sizes.size and sizes.max() > _STEEP_RATIO * sizes.min() and not comfortable(sizes))


def implied_bounds(matrix: Matrix, job: Job) -> tuple[Floats, Floats] | None:
    """Bounds that give a rest to the dear columns which have none, by an LP for each. None if time runs out."""
    sizes = _sizes(matrix, job.cost)
    lower, upper = job.lower.copy(), job.upper.copy()
    dear = sizes > _LOWEST_CAP * sizes[sizes > 0].min()
    restless = np.flatnonzero(dear & np.isinf(_rest(job)))
    if not restless.size:
        return lower, upper
    engine = Highs(matrix)
    for column in restless:
        cost, unit = np.zeros(len(sizes)), float(matrix.column_unit[column])
        cost[column] = np.sign(job.cost[column])
        run = engine.run(replace(job, cost=cost, offset=0.0, unit=unit, relaxed=True, start=None))
        engine.keep_feasible()
        if perf_counter() > job.deadline:
            return None
        if run.status == "infeasible":
            break
        if run.solution is not None:
            extreme = run.solution[column] if abs(run.solution[column]) > _LP_NOISE * unit else 0.0
            (lower if cost[column] > 0 else upper)[column] = extreme
    return lower, upper


def solve_in_windows(matrix: Matrix, engine: Engine, job: Job) -> tuple[Job, Run]:
    """The best solution at its true cost, with the bound or the duals of a window that resolves it, and that window."""
    windows = _Windows(matrix, engine, job)
    spending = 0.0
    if not job.relaxed:
        # The LP finds the right window, as a rule, for much less than a MIP in the wrong one would take.
        _, relaxation = solve_in_windows(matrix, engine, replace(job, relaxed=True, start=None))
        spending = 0.0 if relaxation.solution is None else windows.spending(relaxation.solution)
    window, run = windows.search(spending)
    return window, windows.polished(window, run)


class _Windows:
    def __init__(self, matrix: Matrix, engine: Engine, job: Job) -> None:
        self.matrix, self.engine, self.job = matrix, engine, job
        rest = _rest(job)
        self.rests: Flags = np.isfinite(rest)
        self.rest = np.where(self.rests, rest, 0.0)
        self.base = math.fsum([job.offset, *(job.cost * self.rest)[self.rest != 0]])
        self.cost = np.where(job.lower == job.upper, 0.0, job.cost)
        self.sizes = _sizes(matrix, self.cost)
        self.least = float(self.sizes[self.sizes > 0].min()) if self.sizes.any() else 1.0

    def spending(self, solution: Floats) -> float:
        return float(np.abs(self.cost) @ np.abs(self._steps(solution)))

    def search(self, spending: float) -> tuple[Job, Run]:
        headroom, nodes = _HEADROOM, 0
        best, proof = Run("stopped"), (self.job, Run("stopped"))
        for _ in range(_MOST_WINDOWS):
            window = self._window(spending, headroom)
            run = self.engine.run(window)
            nodes += run.nodes
            capped = not np.array_equal(window.cost, self.cost)
            if run.status == "unbounded" and capped:
                headroom *= _HEADROOM_STEP**2
                continue
            if run.status in ("infeasible", "unbounded") and best.solution is None:
                return window, run
            resolved = self._resolves(window, run)
            if resolved and _claim(run) >= _claim(proof[1]):
                proof = window, run
            if run.solution is not None and self._value(run.solution) < _objective(best):
                best = replace(run, objective=self._value(run.solution))
            if run.status != "optimal" or best.solution is None:
                break
            excess = _objective(best) - _claim(proof[1])
            settled = excess <= tolerances.OPTIMALITY / 100 * self.spending(best.solution)
            if settled or (resolved and not self._uses_capped(window, run)):
                return self._joined(best, *proof, nodes, finished=True)
            before, spending = spending, self.spending(best.solution)
            if spending <= 2 * before and resolved:
                headroom *= _HEADROOM_STEP
            elif spending == before:
                break
        return self._joined(best, *proof, nodes, finished=False)

    def polished(self, window: Job, run: Run) -> Run:
        """Where a huge cost must be paid, the solver was blind to the small ones. Settle those, with the rest fixed."""
        if self.job.relaxed or run.status != "optimal" or self.least >= _VISIBLE * window.unit:
            return run
        assert run.solution is not None
        dear = self.sizes >= _VISIBLE * window.unit
        level = np.where(self.matrix.integer, np.round(run.solution), run.solution)
        lower, upper = (np.where(dear, level, bound) for bound in (self.job.lower, self.job.upper))
        job = replace(self.job, lower=lower, upper=upper, start=None)
        _, rest = solve_in_windows(self.matrix, self.engine, job)
        if rest.solution is None or tolerances.exceeds(_objective(rest), _objective(run)):
            return run
        return replace(run, solution=rest.solution, objective=rest.objective, nodes=run.nodes + rest.nodes)

    def _window(self, spending: float, headroom: float) -> Job:
        """Its objective is the spending alone: beside a huge constant, a solver would stop too soon."""
        cap = headroom * max(spending, _LOWEST_CAP / _HEADROOM * self.least)
        largest = np.where(self.rests, cap / self.matrix.column_unit, np.inf)
        cost = np.clip(self.cost, -largest, largest)
        unit = max(self.least, spending / _AIM, _sizes(self.matrix, cost).max() / _HIGHEST_COST)
        offset = -float(cost @ self.rest)
        return replace(self.job, cost=cost, offset=offset, unit=2.0 ** math.floor(math.log2(unit)))

    def _resolves(self, window: Job, run: Run) -> bool:
        """Whether the costs that the window blurs are nothing beside what must be spent."""
        if self.least >= _VISIBLE * window.unit:
            return True
        if run.status == "optimal" and run.solution is not None:
            spent = float(np.abs(window.cost) @ np.abs(self._steps(run.solution)))
        else:
            spent = run.bound or 0.0
        return spent >= _LEAST_RESOLVED * window.unit

    def _uses_capped(self, window: Job, run: Run) -> bool:
        return run.solution is not None and bool(self._steps(run.solution)[window.cost != self.cost].any())

    def _steps(self, solution: Floats) -> Floats:
        """How far each column is from its rest."""
        steps = solution - self.rest
        noise = (_LP_NOISE if self.job.relaxed else _MIP_NOISE) * self.matrix.column_unit
        return np.where(self.rests & (np.sign(self.job.cost) * steps <= noise), 0.0, steps)

    def _value(self, solution: Floats) -> float:
        return float(self.cost @ self._steps(solution))

    def _joined(self, best: Run, window: Job, proof: Run, nodes: int, *, finished: bool) -> tuple[Job, Run]:
        """With the base added again. An integer keeps its noise, since that shows where production leaks."""

        def total(spent: float | None) -> float | None:
            return None if spent is None else self.base + spent

        if self.job.relaxed and not finished:
            return window, Run("stopped")
        solution = best.solution
        if solution is not None:
            at_rest = (self._steps(solution) == 0) & (self.sizes > _LOWEST_CAP * self.least)
            solution = np.where(at_rest & ~self.matrix.integer, self.rest, solution)
        return replace(window, offset=window.offset + self.base), Run(
            "optimal" if finished else "stopped",
            solution,
            total(best.objective),
            total(proof.bound),
            proof.duals,
            nodes,
            total(proof.root_bound),
        )


def _sizes(matrix: Matrix, cost: Floats) -> Floats:
    return np.abs(cost) * matrix.column_unit


def _rest(job: Job) -> Floats:
    return np.where(job.cost > 0, job.lower, np.where(job.cost < 0, job.upper, np.inf))


def _objective(run: Run) -> float:
    return math.inf if run.objective is None else run.objective


def _claim(run: Run) -> float:
    """The bound that a MIP's or an LP's run claims."""
    claim = run.objective if run.duals is not None else run.bound
    return -math.inf if claim is None else claim
