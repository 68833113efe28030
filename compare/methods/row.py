"""A row of the method table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any, Literal

from ...instances import Result

_PACKAGE = __name__.removesuffix(".compare.methods.row")


@dataclass(frozen=True)
class Row:
    """A built-in method. Its code is named, not imported, so that only the methods in use are compiled.

    `target` is `module:function` within lotbench. A row with a `formulation` passes that entry of its
    problem's `FORMULATIONS` to the function. An `exact` method ends with a proven optimum, given time.
    `gives_bound` puts a method into `lotbench bounds`, and `default` into `lotbench compare`.
    """

    name: str
    target: str
    summary: str
    kind: Literal["exact", "heuristic", "bound"]
    gives_bound: bool = False
    default: bool = False
    formulation: str | None = None

    def load(self, problem: str) -> Callable[..., Result]:
        module, function = self.target.split(":")
        loaded: Callable[..., Result] = getattr(import_module(f"{_PACKAGE}.{module}"), function)
        return (
            loaded
            if self.formulation is None
            else partial(loaded, formulation=formulations(problem)[self.formulation])
        )


def formulations(problem: str) -> dict[str, Any]:
    """A problem's formulations by name. The first is the one that serves it best."""
    return dict(import_module(f"{_PACKAGE}.models.{problem}").FORMULATIONS)


def model_rows(*names: str) -> list[Row]:
    """`mip` over the first formulation, and `mip-NAME` and `lp-NAME` over each."""
    mip, lp = "models.gateway:solve_mip", "models.gateway:solve_lp"
    return [
        Row("mip", mip, f"the reference: the {names[0]} MIP", "exact", formulation=names[0]),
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
