"""A method as a user names it, and the one way in which any method is called."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from time import perf_counter
from typing import Any, get_args

from ...instances import InputError, Instance, Plan, Progress, Result
from ...instances.errors import unknown
from .command import Command
from .origins import BuiltIn, Origin, UserFile, UserFunction, UserModule
from .syntax import split_options

MethodLike = str | Callable[..., Any]


@dataclass(frozen=True)
class Method:
    label: str
    origin: Origin
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def named(cls, method: MethodLike, **more_options: Any) -> "Method":
        if callable(method):
            label = getattr(getattr(method, "func", method), "__name__", type(method).__name__)
            return cls(label, UserFunction(method), more_options)
        if not isinstance(method, str):
            raise InputError(f"a method is a name or a function, not {method!r:.40}")
        if method.startswith("command:"):
            return cls(method, Command(method.removeprefix("command:")), more_options)
        name, options = split_options(method)
        place, _, function = name.rpartition(":")
        if name.endswith(".py"):
            raise InputError(f"name the function too, as in {name}:plan")
        origin: Origin
        if not place:
            origin = BuiltIn(name)
        else:
            origin = UserFile(Path(place), function) if place.endswith(".py") else UserModule(place, function)
        return cls(method, origin, options | more_options)

    @property
    def built_in(self) -> bool:
        return isinstance(self.origin, BuiltIn)

    def prepare(self, problem: str) -> "Prepared":
        """Import and compile the method, and check its options."""
        function = self.origin.load(problem)
        parameters = _parameters(function)
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
            for name in self.options.keys() - parameters.keys():
                raise InputError(
                    f"{self.label}: {unknown('option', name, parameters.keys() - {'time_limit', 'seed'})}"
                )
        for name in self.options.keys() & {"time_limit", "seed"}:
            raise InputError(f"{self.label}: {name} is set for the whole run, not as a method's option")
        for name, parameter in parameters.items():
            if name in self.options and self.built_in:
                _refuse_wrong_type(f"{self.label}: {name}", self.options[name], parameter.annotation)
            needed = parameter.default is parameter.empty and parameter.kind not in (
                parameter.VAR_KEYWORD,
                parameter.VAR_POSITIONAL,
            )
            if needed and name not in {*self.options, "time_limit", "seed", "solver", "threads"}:
                raise InputError(f"{self.label}: the option {name} needs a value, as in [{name}=...]")
        return Prepared(function, frozenset(parameters), self.options, self.built_in)


@dataclass(frozen=True)
class Prepared:
    function: Callable[..., Any]
    parameters: frozenset[str]
    options: Mapping[str, Any]
    built_in: bool

    def __call__(
        self,
        instance: Instance,
        time_limit: float,
        seed: int,
        solver: str = "highs",
        threads: int | None = None,
    ) -> Result:
        """What the method claims, timed here and not yet checked."""
        offered = {
            "time_limit": time_limit,
            "seed": seed,
            "solver": solver,
            "threads": threads or os.cpu_count() or 1,
        }
        arguments = {name: value for name, value in offered.items() if name in self.parameters} | dict(
            self.options
        )
        if self.built_in and (reason := instance.infeasibility()):
            return Result("infeasible", message=reason)
        started = perf_counter()
        answer = self.function(instance, **arguments)
        seconds = perf_counter() - started
        if hasattr(answer, "component_data_objects"):
            return _lp_bound(instance, answer, seconds, time_limit, solver)
        result = _as_result(answer)
        history = result.history or (Progress(seconds, result.objective, result.bound),)
        return replace(result, seconds=seconds, history=history)


def _as_result(answer: Any) -> Result:
    if isinstance(answer, Result):
        return answer
    if answer is None:
        return Result("no_solution", message="the method returned None")
    if isinstance(answer, Mapping) and all(isinstance(name, str) for name in answer):
        from ...instances.formats.json_form import answer_from

        return _as_result(answer_from(dict(answer)))
    return Result("feasible", plan=answer if isinstance(answer, Plan) else Plan(answer))


def _lp_bound(instance: Instance, model: Any, build_seconds: float, time_limit: float, solver: str) -> Result:
    """A method that returns a Pyomo model stands for that model's LP relaxation."""
    from ...models.formulation import Formulation
    from ...models.gateway import solve_lp

    result = solve_lp(
        instance,
        Formulation(lambda _: model, lambda _: 0),
        time_limit=time_limit - build_seconds,
        solver=solver,
    )
    seconds = build_seconds + result.seconds
    return replace(
        result,
        seconds=seconds,
        build_seconds=build_seconds + result.build_seconds,
        history=(Progress(seconds, None, result.bound),),
    )


def _parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Those after the instance, but for the formulation that a table row has bound."""
    try:
        parameters = dict(inspect.signature(function).parameters)
    except ValueError:
        return {}
    if not parameters:
        raise InputError(
            f"{getattr(function, '__name__', function)} must take the instance as its first argument"
        )
    bound = {"formulation"} if isinstance(function, partial) else set()
    return {name: parameter for name, parameter in list(parameters.items())[1:] if name not in bound}


def _refuse_wrong_type(option: str, value: Any, annotation: Any) -> None:
    expectations = [
        (bool, bool, "true or false"),
        (int, Integral, "a whole number"),
        (float, Real, "a number"),
        (str, str, "a word"),
    ]
    if value is None and type(None) in get_args(annotation):
        return
    for declared, accepted, wording in expectations:
        fits = (
            isinstance(value, accepted) and isinstance(value, bool) == (declared is bool) and value == value
        )
        if annotation in (declared, declared | None) and not fits:
            raise InputError(f"{option} must be {wording}, not {value!r}")
