"""The table of problems."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .clsp import ClspInstance
from .elsp import ElspInstance
from .emission import EmissionInstance
from .errors import InputError, unknown
from .instance import Instance
from .plsp import PlspInstance
from .pricing import PricingInstance

_CLASSES: tuple[type[Instance], ...] = (
    ElspInstance,
    EmissionInstance,
    PricingInstance,
    ClspInstance,
    PlspInstance,
)
PROBLEMS = {kind.problem: kind for kind in _CLASSES}


def problem_class(problem: object) -> type[Instance]:
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return PROBLEMS[problem]


def make_instance(problem: object, values: Mapping[str, Any]) -> Instance:
    """An instance from its fields, with unknown and missing ones named."""
    kind = problem_class(problem)
    known = [entry.name for entry in fields(kind)]
    for name in values:
        if name not in known:
            raise unknown("field", name, known)
    if missing := [name for name, spec in kind.specs().items() if spec.required and name not in values]:
        raise InputError(f"{kind.problem} needs the field{'s' * (len(missing) > 1)} {', '.join(missing)}")
    return kind(**values)
