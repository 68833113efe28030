"""One model in a solver, to be changed and solved again and again."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, Literal

import numpy as np
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ...instances import Progress
from ...instances.core.arrays import Flags, Floats, Integers
from ...instances.core.errors import BadModel
from . import steep_costs
from .duality import proven_bound
from .engine import Engine, Job, Run
from .matrix import Matrix, Rows, bounds_of
from .refusals import fault_in
from .scaling import unit_of

_UNPROVEN = "the LP's bound is withheld: the solver's duals do not prove it on the unscaled data"


@dataclass(frozen=True)
class Outcome:
    """One solve. Where there is an `objective`, its solution is in the Pyomo variables.

    `bound` is what is proved, or None, and `doubt` says why a solved LP has none. `root_bound` is a MIP's bound
    before it branched. The history counts seconds from the start of this solve.
    """

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    history: tuple[Progress, ...] = ()
    root_bound: float | None = None
    doubt: str = ""


class Session:
    """Speaks Pyomo to its caller and arrays to its engine. `gateway.open_session` makes one."""

    def __init__(self, matrix: Matrix, engine: Callable[[Matrix], Engine]) -> None:
        self.matrix = matrix
        self.solution: Floats = np.zeros(0)
        """The last one, by column."""
        self.integers: list[Any] = [matrix.columns[column] for column in np.flatnonzero(matrix.integer)]
        self._engine = engine(matrix)
        self._column = {id(variable): column for column, variable in enumerate(matrix.columns)}
        self._steep = steep_costs.are_steep(matrix)
        self._implied: tuple[Floats, Floats] | None = None
        if matrix.delicate:
            self.tighten()

    @property
    def size(self) -> dict[str, int]:
        return {
            "variables": len(self.matrix.columns),
            "constraints": self.matrix.rows.shape[0],
            "nonzeros": self.matrix.rows.nnz,
            "integers": len(self.integers),
        }

    def solve(
        self,
        time_limit: float,
        *,
        relaxed: bool = False,
        warm_start: bool = False,
        gap: float = 0.0,
        write_back: bool = True,
    ) -> Outcome:
        """Solve the MIP to a relative `gap`, or its LP relaxation. A warm start is the variables' values.

        Without `write_back`, the solution is left in `solution` alone.
        """
        matrix, started = self.matrix, perf_counter()
        if matrix.contradictory or (matrix.lower > matrix.upper).any():
            return Outcome("infeasible")
        if not matrix.columns:
            holds = ((matrix.row_lower <= 0) & (matrix.row_upper >= 0)).all()
            constant = matrix.sign * matrix.offset
            return Outcome("optimal", constant, constant) if holds else Outcome("infeasible")
        relaxed = relaxed or not self.integers
        start = [variable.value or 0.0 for variable in matrix.columns] if warm_start and not relaxed else None
        job = Job(
            cost=matrix.cost,
            offset=matrix.offset,
            unit=unit_of(matrix.cost * matrix.column_unit),
            lower=matrix.lower,
            upper=matrix.upper,
            deadline=started + max(time_limit, 0.0),
            relaxed=relaxed,
            gap=gap,
            start=None if start is None else np.array(start, dtype=float),
        )
        run = self._run(job)
        if relaxed and run.status == "optimal" and run.bound is None and self.tighten():
            again = self._run(job)
            run = again if again.status == "optimal" else run
        if run.solution is not None:
            self.solution = run.solution
            if write_back:
                for variable, value in zip(matrix.columns, run.solution.tolist(), strict=True):
                    variable.set_value(value, skip_validation=True)
        return self._outcome(job, run, started)

    def tighten(self) -> bool:
        """Switch to stricter tolerances, if there are any left."""
        return self._engine.tighten()

    def prepare_second_opinion(self) -> bool:
        """Switch to another way of solving, if the model's numbers make the first one doubtful."""
        return self.matrix.delicate and self._engine.change_approach()

    def bounds(self, variables: Sequence[Any]) -> tuple[list[float], list[float]]:
        """The lower and upper bounds that are in force."""
        columns = self._columns_of(variables)
        return self.matrix.lower[columns].tolist(), self.matrix.upper[columns].tolist()

    def set_bounds(self, variables: Sequence[Any], lower: Iterable[float], upper: Iterable[float]) -> None:
        """A variable that the model fixes stays fixed: bounds that exclude its value leave no solution."""
        columns = self._columns_of(variables)
        for variable, column, low, high in zip(variables, columns, lower, upper, strict=True):
            self.matrix.lower[column] = max(low, variable.value) if variable.fixed else low
            self.matrix.upper[column] = min(high, variable.value) if variable.fixed else high

    def set_integer(self, variables: Sequence[Any], whole: bool) -> None:
        """Let some of the model's integer variables take any value within their bounds, or take that back."""
        matrix, columns = self.matrix, self._columns_of(variables)
        matrix.integer[columns] = [whole and not variable.fixed for variable in variables]
        self.integers = [matrix.columns[column] for column in np.flatnonzero(matrix.integer)]

    def linear(self, expressions: Iterable[Any]) -> tuple[Any, Floats]:
        """Pyomo expressions as a sparse array of coefficients over the columns, and their constants."""
        forms = []
        for expression in expressions:
            form = generate_standard_repn(expression, quadratic=False)
            if not form.is_linear() or not np.isfinite([form.constant, *form.linear_coefs]).all():
                fault = fault_in(expression) or "has a coefficient that is not a finite number"
                raise BadModel(f"{expression!s:.80} {fault}")
            forms.append(form)
        columns = self._columns_of([variable for form in forms for variable in form.linear_vars])
        coefficients = np.array([number for form in forms for number in form.linear_coefs], dtype=float)
        starts = np.cumsum([0, *(len(form.linear_vars) for form in forms)])
        return (
            sparse.csr_array((coefficients, columns, starts), shape=(len(forms), len(self.matrix.columns))),
            np.array([form.constant for form in forms], dtype=float),
        )

    def rows_of(self, constraints: Iterable[Any]) -> Rows:
        bounded = [constraint.to_bounded_expression(evaluate_bounds=True) for constraint in constraints]
        coefficients, constants = self.linear(body for _, body, _ in bounded)
        lower = np.array([-math.inf if low is None else low for low, _, _ in bounded], dtype=float)
        upper = np.array([math.inf if high is None else high for _, _, high in bounded], dtype=float)
        return Rows(coefficients, lower - constants, upper - constants)

    def add(self, constraints: Iterable[Any]) -> None:
        """Take in constraints that were added to the model after the session was opened."""
        self.matrix.add_rows(self.rows_of(constraints))

    def _columns_of(self, variables: Sequence[Any]) -> Integers:
        """A variable that no row or cost has used so far gets a new column."""
        matrix, known = self.matrix, len(self.matrix.columns)
        if new := {id(variable): variable for variable in variables if id(variable) not in self._column}:
            matrix.add_columns(list(new.values()))
            self._column |= {key: column for column, key in enumerate(new, known)}
            self.integers += [matrix.columns[known + at] for at in np.flatnonzero(matrix.integer[known:])]
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def _run(self, job: Job) -> Run:
        if not self._steep:
            solved, run = job, self._engine.run(job)
        elif (rested := self._with_implied_bounds(job)) is None:
            return Run("stopped")
        elif (rested.lower > rested.upper).any():
            return Run("infeasible")
        else:
            solved, run = steep_costs.solve_in_windows(self.matrix, self._engine, rested)
        return replace(run, bound=proven_bound(self.matrix, solved, run)) if job.relaxed else run

    def _with_implied_bounds(self, job: Job) -> Job | None:
        """They follow from the bounds as declared, and so hold under any that a caller narrows them to."""
        if self._implied is None or len(self._implied[0]) < len(job.lower):
            lower, upper = bounds_of(self.matrix.columns)
            found = steep_costs.implied_bounds(self.matrix, replace(job, lower=lower, upper=upper))
            if found is None:
                return None
            self._implied = (
                np.where(found[0] > lower, found[0], -np.inf),
                np.where(found[1] < upper, found[1], np.inf),
            )
        lower, upper = self._implied
        return replace(job, lower=np.maximum(job.lower, lower), upper=np.minimum(job.upper, upper))

    def _outcome(self, job: Job, run: Run, started: float) -> Outcome:
        def signed(value: float | None) -> float | None:
            return None if value is None else self.matrix.sign * value + 0.0

        if run.status == "unbounded":
            return self._infeasible_or_unbounded(job)
        return Outcome(
            run.status,
            signed(run.objective),
            signed(run.bound),
            run.nodes,
            tuple(Progress(at - started, signed(found), signed(bound)) for at, found, bound in run.history),
            signed(run.root_bound),
            _UNPROVEN if job.relaxed and run.status == "optimal" and run.bound is None else "",
        )

    def _infeasible_or_unbounded(self, job: Job) -> Outcome:
        """Presolve may not know which. Without costs, a model can only be the first."""
        status = self._engine.run(replace(job, cost=np.zeros(len(job.cost)), unit=1.0, offset=0.0)).status
        if status in ("infeasible", "unbounded"):
            return Outcome("infeasible")
        open_ended: Flags = ((job.cost > 0) & np.isinf(job.lower)) | ((job.cost < 0) & np.isinf(job.upper))
        if status != "optimal" or not open_ended.any():
            return Outcome("stopped")
        suspects = dict.fromkeys(
            self.matrix.columns[at].parent_component().name for at in np.flatnonzero(open_ended)
        )
        raise BadModel(
            f"the model is unbounded: look for a missing bound or constraint on {', '.join(suspects)}"
        )
