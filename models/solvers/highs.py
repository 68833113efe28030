"""A session with HiGHS, through highspy.

Pyomo's own interface is slower to load a model, keeps options between solves, and swallows Ctrl-C.
"""

import math
from collections.abc import Iterable, Sequence
from threading import Event, Thread
from time import perf_counter
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn import generate_standard_repn

from ...instances import InputError, Progress
from ..formulation import Model
from .matrix import compile_model, declared_bounds, refuse_unrepresentable, unit_of
from .session import Outcome

_STATUS = highspy.HighsModelStatus
_TOLERANCES = ("mip_feasibility_tolerance", "primal_feasibility_tolerance", "dual_feasibility_tolerance")


class HighsSession:
    """Implements `Session`, on one thread."""

    def __init__(self, model: Model, seed: int = 0) -> None:
        self.integers: list[Any] = []
        self._highs: Any = highspy.Highs()
        self._column: dict[int, int] = {}
        self._bounds: dict[int, tuple[float, float]] = {}
        self._set(
            output_flag=False, threads=1, random_seed=seed % 2**31, mip_abs_gap=0.0, small_matrix_value=1e-12
        )
        try:
            self._matrix = compile_model(model)
        except InfeasibleConstraintException:
            self._contradictory = True
            return
        self._contradictory = False
        self._load()
        if self._matrix.delicate:
            self.tighten()

    @property
    def size(self) -> dict[str, int]:
        return {"variables": self._highs.getNumCol(), "constraints": self._highs.getNumRow()}

    def solve(
        self, time_limit: float, *, relaxed: bool = False, warm_start: bool = False, gap: float = 0.0
    ) -> Outcome:
        if self._contradictory:
            return Outcome("infeasible")
        if not self._matrix.columns:
            return Outcome("optimal", self._matrix.offset, self._matrix.offset)
        as_lp = relaxed or not self.integers
        # The clock of an LP runs on from earlier solves; that of a MIP starts again.
        limit = max(time_limit, 0.0) + (self._highs.getRunTime() if as_lp else 0.0)
        self._set(time_limit=limit, solve_relaxation=relaxed, mip_rel_gap=gap)
        if warm_start and not as_lp:
            start = (
                np.array([variable.value or 0.0 for variable in self._matrix.columns])
                / self._matrix.column_unit
            )
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        elif self.integers:
            self._highs.clearSolver()
        return self._outcome(as_lp, self._run())

    def tighten(self) -> bool:
        self._set(**dict.fromkeys(_TOLERANCES, 1e-9))
        return not self._matrix.delicate

    def prepare_second_opinion(self) -> bool:
        if self._contradictory or not self._matrix.delicate:
            return False
        self._set(presolve="off")
        return True

    def bounds(self, variables: Sequence[Any]) -> tuple[list[float], list[float]]:
        pairs = [self._bounds.get(id(variable)) or declared_bounds(variable) for variable in variables]
        return [lower for lower, _ in pairs], [upper for _, upper in pairs]

    def set_bounds(self, variables: Sequence[Any], lower: Iterable[float], upper: Iterable[float]) -> None:
        if self._contradictory:
            return
        changes = [
            (variable, float(low), float(high))
            for variable, low, high in zip(variables, lower, upper, strict=True)
        ]
        self._bounds |= {id(variable): (low, high) for variable, low, high in changes}
        columns = np.array([self._column_of(variable) for variable, _, _ in changes], dtype=np.int32)
        scaled = (
            np.array([change[1:] for change in changes]).reshape(-1, 2)
            / self._matrix.column_unit[columns, None]
        )
        self._require(
            self._highs.changeColsBounds(len(columns), columns, scaled[:, 0].copy(), scaled[:, 1].copy())
        )

    def add(self, constraints: Iterable[Any]) -> None:
        for constraint in () if self._contradictory else constraints:
            row = generate_standard_repn(constraint.body, quadratic=False)
            if not row.is_linear() or not np.isfinite([row.constant, *row.linear_coefs]).all():
                raise InputError(f"the constraint {constraint.name} is not linear with finite coefficients")
            columns = np.array([self._column_of(variable) for variable in row.linear_vars], dtype=np.int32)
            coefficients = np.array(row.linear_coefs, dtype=float) * self._matrix.column_unit[columns]
            unit = unit_of(coefficients)
            refuse_unrepresentable(coefficients / unit)
            lower, upper = ((limit - row.constant) / unit for limit in declared_bounds(constraint))
            self._require(self._highs.addRow(lower, upper, len(columns), columns, coefficients / unit))

    def _load(self) -> None:
        matrix, lp = self._matrix, highspy.HighsLp()
        self._column = {id(variable): column for column, variable in enumerate(matrix.columns)}
        self.integers = [
            variable for variable, whole in zip(matrix.columns, matrix.integer, strict=True) if whole
        ]
        lower, upper = self.bounds(matrix.columns)
        lp.num_row_, lp.num_col_ = matrix.rows.shape
        lp.col_cost_, lp.offset_ = matrix.cost, matrix.offset / matrix.cost_unit
        lp.col_lower_, lp.col_upper_ = lower / matrix.column_unit, upper / matrix.column_unit
        lp.row_lower_, lp.row_upper_ = matrix.row_lower, matrix.row_upper
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
            matrix.rows.indptr,
            matrix.rows.indices,
            matrix.rows.data,
        )
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in matrix.integer]
        self._require(self._highs.passModel(lp))

    def _column_of(self, variable: Any) -> int:
        """The variable's column, which is new if no row or cost has used the variable so far."""
        if id(variable) not in self._column:
            matrix = self._matrix
            self._column[id(variable)] = len(matrix.columns)
            matrix.columns.append(variable)
            matrix.column_unit = np.append(matrix.column_unit, 1.0)
            self._require(self._highs.addVar(*declared_bounds(variable)))
            if not variable.is_continuous():
                self.integers.append(variable)
                self._require(
                    self._highs.changeColIntegrality(len(matrix.columns) - 1, highspy.HighsVarType.kInteger)
                )
        return self._column[id(variable)]

    def _run(self) -> list[Progress]:
        """Solve in a thread of its own, so that this one still hears Ctrl-C. Returns the incumbents' history."""
        history: list[Progress] = []
        failures: list[BaseException] = []
        started, finished = perf_counter(), Event()

        def record(event: Any) -> None:
            objective, bound = event.data_out.objective_function_value, event.data_out.mip_dual_bound
            history.append(
                Progress(
                    perf_counter() - started, self._in_model_units(objective), self._in_model_units(bound)
                )
            )

        def run() -> None:
            try:
                self._highs.run()
            except BaseException as failure:
                failures.append(failure)
            self._highs.resetThreadScheduler(False)
            finished.set()

        self._highs.cbMipImprovingSolution.subscribe(record)
        Thread(target=run, name="highs", daemon=True).start()
        try:
            finished.wait()
        except KeyboardInterrupt:
            self._highs.setOptionValue("time_limit", 0.0)
            self._highs.HandleUserInterrupt = True
            self._highs.cancelSolve()
            finished.wait(0.5)
            raise
        self._highs.cbMipImprovingSolution.unsubscribe(record)
        if failures:
            raise failures[0]
        return history

    def _outcome(self, as_lp: bool, history: list[Progress]) -> Outcome:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        nodes = 0 if as_lp else max(int(info.mip_node_count), 0)
        if status == _STATUS.kInfeasible:
            return Outcome("infeasible", nodes=nodes)
        if status == _STATUS.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory")
        optimal = status == _STATUS.kOptimal
        # A stopped LP's objective is no bound, and after an error a MIP's bound means nothing either.
        if not optimal and (as_lp or status != _STATUS.kTimeLimit):
            return Outcome("stopped", nodes=nodes)
        objective = None
        if optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible:
            objective = self._in_model_units(info.objective_function_value)
            solution = np.array(self._highs.getSolution().col_value) * self._matrix.column_unit
            for variable, value in zip(self._matrix.columns, solution.tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
        bound = objective if as_lp else self._in_model_units(info.mip_dual_bound)
        return Outcome("optimal" if optimal else "stopped", objective, bound, nodes, tuple(history))

    def _in_model_units(self, objective: float) -> float | None:
        return objective * self._matrix.cost_unit if math.isfinite(objective) else None

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._require(self._highs.setOptionValue(name, value))

    @staticmethod
    def _require(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS rejected a change to its model or its options")
