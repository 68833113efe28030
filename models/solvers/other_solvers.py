"""A session with any other solver that Pyomo can call, such as CBC, GLPK, SCIP, Gurobi or CPLEX."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from ...instances import InputError
from ..formulation import Model
from .highs import HighsSession
from .matrix import compile_model, declared_bounds
from .session import Outcome

# Each solver's names for the time limit and the relative gap. With any other solver, the gap is unknown, and
# so its "optimal" proves nothing beyond the bound that it reports.
_OPTIONS = {
    "cbc": ("seconds", "ratioGap"),
    "glpk": ("tmlim", "mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "xpress": ("maxtime", "miprelstop"),
}


def find_solver(name: str) -> Any:
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        if name not in pyo.SolverFactory or not (solver := pyo.SolverFactory(name)).available(
            exception_flag=False
        ):
            raise InputError(f"the solver {name!r} is not installed, or Pyomo does not know it")
    return solver


class PyomoSession:
    """Implements `Session`. Each solve hands over the whole model again, and starts cold."""

    def __init__(self, model: Model, name: str) -> None:
        self._model, self._solver = model, find_solver(name)
        self._option_names = _OPTIONS.get(name.split("_")[0])
        self._objective = next(model.component_data_objects(pyo.Objective, active=True))
        try:
            self._columns: list[Any] | None = compile_model(model).columns
        except InfeasibleConstraintException:
            self._columns = None
        self.integers = [variable for variable in self._columns or () if not variable.is_continuous()]

    @property
    def size(self) -> dict[str, int]:
        return {"variables": len(self._columns or ()), "constraints": self._model.nconstraints()}

    def solve(
        self, time_limit: float, *, relaxed: bool = False, warm_start: bool = False, gap: float = 0.0
    ) -> Outcome:
        if self._columns is None:
            return Outcome("infeasible")
        if not self._columns:
            return Outcome("optimal", pyo.value(self._objective), pyo.value(self._objective))
        if relaxed and self.integers and all(variable.lb == variable.ub for variable in self.integers):
            # Only the quantities are left. Some solvers print them too coarsely for the checker (CBC: 8 digits).
            return HighsSession(self._model).solve(time_limit, relaxed=True)
        seconds = max(1, math.ceil(min(time_limit, 1e6)))
        limits = (
            {"options": dict(zip(self._option_names, (seconds, gap), strict=True))}
            if self._option_names
            else {"timelimit": seconds}
        )
        with (
            self._continuous(self.integers if relaxed else []),
            LoggingIntercept(module="pyomo", level=logging.CRITICAL),
        ):
            results = self._solver.solve(self._model, load_solutions=False, **limits)
            return self._outcome(
                results, as_lp=relaxed or not self.integers, exact=gap == 0 and bool(self._option_names)
            )

    def tighten(self) -> bool:
        return False

    def prepare_second_opinion(self) -> bool:
        return False

    def bounds(self, variables: Sequence[Any]) -> tuple[list[float], list[float]]:
        pairs = [declared_bounds(variable) for variable in variables]
        return [lower for lower, _ in pairs], [upper for _, upper in pairs]

    def set_bounds(self, variables: Sequence[Any], lower: Iterable[float], upper: Iterable[float]) -> None:
        for variable, low, high in zip(variables, lower, upper, strict=True):
            variable.bounds = float(low), float(high)

    def add(self, constraints: Iterable[Any]) -> None:
        """They are in the model already."""

    @contextmanager
    def _continuous(self, variables: list[Any]) -> Iterator[None]:
        domains = [variable.domain for variable in variables]
        for variable in variables:
            variable.bounds, variable.domain = variable.bounds, pyo.Reals
        yield
        for variable, domain in zip(variables, domains, strict=True):
            variable.domain = domain

    def _outcome(self, results: Any, *, as_lp: bool, exact: bool) -> Outcome:
        ending = results.solver.termination_condition
        if ending == TerminationCondition.infeasible:
            return Outcome("infeasible")
        optimal = ending == TerminationCondition.optimal
        if (
            not len(results.solution)
            or (as_lp and not optimal)
            or ending == TerminationCondition.intermediateNonInteger
        ):
            return Outcome("stopped")
        self._model.solutions.load_from(results)
        for variable in self._columns or ():
            variable.set_value(variable.value or 0.0, skip_validation=True)
        objective = float(pyo.value(self._objective))
        bound = objective if optimal and (as_lp or exact) else self._reported_bound(results, objective)
        return Outcome("optimal" if optimal else "stopped", objective, bound)

    def _reported_bound(self, results: Any, objective: float) -> float | None:
        """Some interfaces copy the incumbent's value into the bound, or turn its sign: neither is a bound."""
        if not self._objective.is_minimizing():
            return None
        bound = results.problem.lower_bound
        return (
            float(bound)
            if isinstance(bound, int | float) and -math.inf < bound < objective - 1e-5 * abs(objective)
            else None
        )
