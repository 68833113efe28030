"""Parts of lotbench that are named now and imported when they are needed."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

_PACKAGE = __name__.removesuffix(".instances.core.late")


@dataclass(frozen=True)
class Late:
    """`module:name` within lotbench. Calling it gives that object, and only then loads Pyomo or numba."""

    target: str

    @property
    def module(self) -> str:
        return self.target.partition(":")[0]

    def __call__(self) -> Any:
        module, name = self.target.split(":")
        return getattr(import_module(f"{_PACKAGE}.{module}"), name)
