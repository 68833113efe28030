"""A user's problem that extends another, and whose formulations may build on the other's."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from ...instances import PROBLEMS, Instance
from ...instances.core.errors import BadModel
from ...instances.core.problem import Problem


@dataclass
class Frame:
    """A formulation that is being built. `inherited` names the components of a model that it builds on."""

    problem: str
    name: str
    inherited: set[str] = field(default_factory=set)


_frames: ContextVar[tuple[Frame, ...]] = ContextVar("frames", default=())


def parent_of(kind: type[Instance]) -> type[Instance] | None:
    """The nearest base that is a problem."""
    return next(
        (base for base in kind.__mro__[1:] if issubclass(base, Instance) and "problem" in vars(base)), None
    )


def users_lineage(name: str) -> list[Problem]:
    """The users' problems that this one extends, and then itself, unless it is built in."""
    problem = PROBLEMS[name]
    if problem.built_in:
        return []
    parent = parent_of(problem.kind)
    return [*(users_lineage(parent.problem) if parent else []), problem]


@contextmanager
def building(problem: str, name: str) -> Iterator[Frame]:
    frame = Frame(problem, name)
    token = _frames.set((*_frames.get(), frame))
    try:
        yield frame
    finally:
        _frames.reset(token)


def hand_down(model: Any) -> Any:
    """Tell the formulation that is being built, if any, that it builds on this model."""
    for frame in _frames.get()[-1:]:
        frame.inherited |= {
            each.name for each in model.component_objects(active=True) if each.ctype.__name__ != "Objective"
        }
    return model


def home_of(instance: Instance, name: str | None) -> str:
    """The problem whose formulation `build_model` is to build: the nearest one that has it.

    Within a formulation, its own name and no name at all mean the parent's, as `super()` would.
    """
    lineage = [vars(base)["problem"] for base in type(instance).__mro__ if "problem" in vars(base)]
    frames = [frame for frame in _frames.get() if frame.problem in lineage]
    busy = {(frame.problem, called) for frame in frames for called in (frame.name, None)}
    if not (free := [PROBLEMS[problem] for problem in lineage if (problem, name) not in busy]):
        raise BadModel(f"the formulation {frames[-1].name} calls build_model for itself")
    return next((each for each in free if name is None or name in each.formulations), free[0]).name
