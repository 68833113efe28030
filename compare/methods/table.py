"""The methods and the formulations that each problem has."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ...instances import Instance
from ...instances.core.errors import unknown
from ...instances.core.problem import TIGHTEST, Row, problem_named

if TYPE_CHECKING:
    from ...models.formulation import Formulation


def methods_of(problem: str) -> dict[str, Row]:
    """Those that its formulations give, and those that it declares, which take the place of a namesake."""
    declared = problem_named(problem)
    own = {row.name: row for row in declared.methods}
    return {row.name: row for row in model_rows(declared.formulations) if row.name not in own} | own


def model_rows(formulations: Iterable[str], gateway: str = "models.solvers.gateway") -> list[Row]:
    """`mip` over the first formulation that applies, and `mip-NAME` and `lp-NAME` over each."""
    names = list(formulations)
    mip, lp = f"{gateway}:solve_mip", f"{gateway}:solve_lp"
    return [
        *(
            Row("mip", mip, f"the reference: the {name} MIP", "exact", formulation=TIGHTEST)
            for name in names[:1]
        ),
        *(Row(f"mip-{name}", mip, f"the {name} MIP", "exact", formulation=name) for name in names),
        *(
            Row(
                f"lp-{name}",
                lp,
                f"the LP relaxation of the {name} model",
                "bound",
                gives_bound=True,
                formulation=name,
            )
            for name in names
        ),
    ]


def formulations_of(problem: str) -> dict[str, "Formulation[Any]"]:
    """Loaded, in the order of preference."""
    return {name: load() for name, load in problem_named(problem).formulations.items()}


def formulation_for(instance: Instance, name: str = TIGHTEST) -> "Formulation[Any]":
    known = formulations_of(instance.problem)
    if name == TIGHTEST:
        return next(
            (each for each in known.values() if each.applies_to(instance)), next(iter(known.values()))
        )
    if name not in known:
        raise unknown(f"{instance.problem} formulation", name, known)
    return known[name]
