"""One instance at a time: solve it, check a plan, or build a model."""

from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from ...instances import CheckReport, InputError, Instance, Plan, Result
from ...instances.core.problem import TIGHTEST, make_instance, problem_named
from ...instances.core.result import SOLVED_FOR
from ..problems.lineage import home_of
from .method import Method, MethodLike
from .table import formulation_for


def solve(
    instance: Instance,
    method: MethodLike = "mip",
    *,
    time_limit: float = 60.0,
    seed: int = 0,
    solver: str = "highs",
    **options: Any,
) -> Result:
    """Run a method, by name or as a function, in this process, and check its plan.

    The objective is the checker's. A plan that fails the check comes back with the status `no_solution` and
    the violation as the message. Raises `NotApplicable` if the method does not apply to the instance.
    """
    instance = as_declared(instance)
    require_limits(time_limit, seed)
    prepared = Method.named(method, **options).prepare(instance.problem, with_rules=bool(instance.rules))
    result = checked(instance, prepared(instance, float(time_limit), int(seed), solver))
    SOLVED_FOR[result] = instance
    return result


def checked(instance: Instance, result: Result) -> Result:
    if result.plan is None:
        return result
    report = instance.check(result.plan)
    if not report.feasible:
        return replace(
            result,
            status="no_solution",
            objective=None,
            message=f"the plan fails the check: {report.summary()}",
        )
    return replace(result, objective=report.objective, plan=instance.scheduled(result.plan))


def check(instance: Instance, plan: Plan | Any) -> CheckReport:
    """Recompute the objective of a plan, or of bare production quantities, and list what it violates."""
    instance = as_declared(instance)
    if isinstance(plan, Result):
        plan = plan.plan
    if plan is None:
        raise InputError("there is no plan to check")
    return instance.check(plan if isinstance(plan, Plan) else Plan(plan))


def build_model(instance: Instance, formulation: str | None = None) -> Any:
    """A Pyomo model of the instance, to extend or to solve. By default, the formulation that `mip` uses.

    Within a formulation of your subclass of a built-in problem, it gives the built-in model to build on.
    """
    require_instance(instance)
    name = TIGHTEST if formulation is None else formulation
    return formulation_for(instance, name, home_of(instance, formulation)).model(instance)


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, such as lotbench.read gives, not {instance!r:.60}")
    if not hasattr(instance, "problem"):
        raise InputError(f'{type(instance).__name__} needs a name, as in problem = "mine"')


def as_declared(instance: Instance) -> Instance:
    """The instance under its class's latest definition, since a notebook's cell may have been run again."""
    require_instance(instance)
    if isinstance(instance, problem_named(instance.problem).kind):
        return instance
    return make_instance(instance.problem, instance.to_fields())


def require_limits(time_limit: object, seed: object) -> None:
    require_positive("the time limit", time_limit)
    require_seed(seed)


def require_positive(what: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise InputError(f"{what} must be a number above 0, not {value!r}")


def require_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise InputError(f"a seed must be a whole number from 0 to 2^32 − 1, not {seed!r}")
