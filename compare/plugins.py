"""Loading users' problems: from the files and modules that they name, and from installed packages."""

import sys
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ..instances import PROBLEMS, InputError
from ..instances.core.errors import note
from ..instances.formats.files import naming
from .methods.table import require_formulation
from .methods.user_files import SourceFile, import_module
from .problems.users import enter, is_users_problem

ENTRY_POINTS = "lotbench.plugins"


def load_plugins(names: list[str]) -> None:
    """Each is a .py file or a module, and must define a problem that no other of them does."""
    homes: dict[str, str] = {}
    for name in dict.fromkeys(names):
        for problem in _load(name):
            if homes.setdefault(problem, name) != name:
                raise InputError(f"{name}: the problem name {problem!r} is taken by {homes[problem]}")


@cache
def load_installed() -> None:
    """A broken one is named in a note, so that it cannot stop work on other problems."""
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            import_module(entry.module)
        except InputError as error:
            note(f"the plug-in {entry.name} is left out: {error}")


def _load(name: str) -> list[str]:
    """The problems that are defined in the plug-in itself. It may also only import some."""
    before = set(PROBLEMS)
    is_file = name.endswith(".py") or Path(name).is_file()
    module = SourceFile(Path(name)).module() if is_file else import_module(name)
    if is_file:  # so that a method's file that imports the plug-in gets the same class
        sys.modules.setdefault(Path(name).stem, module)
    kinds: list[Any] = [
        kind for kind in vars(module).values() if isinstance(kind, type) and is_users_problem(kind)
    ]
    if not kinds and PROBLEMS.keys() == before:
        raise InputError(
            f'{name} defines no problem: it needs a subclass of lotbench.Instance with a name, as in problem = "mine"'
        )
    with naming(name):
        for kind in kinds:
            enter(kind)  # if the module was loaded before, another class may have had the name since
            require_formulation(kind.problem)
    return [kind.problem for kind in kinds if kind.__module__ == module.__name__]
