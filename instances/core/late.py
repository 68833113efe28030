"""Parts of lotbench that are named now and imported when they are needed."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

_PACKAGE = __name__.removesuffix(".instances.core.late")


@dataclass(frozen=True)
class Late:
    """`module:name` within lotbench, or a whole module. Only calling it loads that, and so Pyomo or numba."""

    target: str

    @property
    def module(self) -> str:
        return self.target.partition(":")[0]

    def __call__(self) -> Any:
        module, name = import_module(f"{_PACKAGE}.{self.module}"), self.target.partition(":")[2]
        return getattr(module, name) if name else module
