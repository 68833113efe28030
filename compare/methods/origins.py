"""Where a method's code comes from. Each origin can travel to a worker, and tell when its code has changed."""

import atexit
import importlib
import inspect
import pickle
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol
from uuid import uuid4

from ...instances import InputError, NotApplicable
from ...instances.core.errors import unknown
from ...instances.core.late import Late
from ...instances.core.problem import PROBLEMS, Row, problem_named
from ...instances.formats.files import naming
from . import sources
from .table import formulations_of, methods_of

_PACKAGE_ROOT = Path(__file__).resolve().parents[2]
_neighbours: set[str] = set()
"""The modules that users' files have imported from their own folders."""


class Origin(Protocol):
    def load(self, problem: str) -> Callable[..., Any]:
        """The function, imported and compiled."""

    def digest(self, problem: str) -> str:
        """Changes whenever the function's code does."""


@dataclass(frozen=True)
class BuiltIn:
    name: str

    def __post_init__(self) -> None:
        known = {name for problem in PROBLEMS for name in methods_of(problem)}
        if self.name not in known:
            raise unknown("method", self.name, sorted(known))

    def row(self, problem: str) -> Row:
        if (row := methods_of(problem).get(self.name)) is None:
            homes = " and ".join(other for other in PROBLEMS if self.name in methods_of(other))
            raise NotApplicable(f"{self.name} is a method for {homes}, not for {problem}")
        return row

    def load(self, problem: str) -> Callable[..., Any]:
        row = self.row(problem)
        if row.formulation:
            formulations_of(problem)
        function: Callable[..., Any] = Late(row.target)()
        return function

    def digest(self, problem: str) -> str:
        if (row := methods_of(problem).get(self.name)) is None:
            return self.name
        parts = [Late(row.target), *(problem_named(problem).formulations.values() if row.formulation else ())]
        modules = dict.fromkeys(part.module for part in parts if isinstance(part, Late))
        return repr((row.target, row.formulation, *map(_package_digest, modules)))


@cache
def _package_digest(module: str) -> str:
    return sources.digest(
        sources.imported_files(_PACKAGE_ROOT / f"{module.replace('.', '/')}.py", _PACKAGE_ROOT)
    )


class UserFile:
    """`path/to/file.py:function`. It carries the file and its local imports as they were when it was named."""

    def __init__(self, path: Path, function: str) -> None:
        self.path, self.function = path.resolve(), function
        with naming(path):
            self.files = sources.imported_files(self.path, self.path.parent)

    def load(self, problem: str) -> Callable[..., Any]:
        name = f"_lotbench_method_{sources.digest(self.files | {'': bytes(self.path)})[:16]}"
        if name not in sys.modules:
            path = self._on_this_machine()
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            sys.path.insert(0, str(path.parent))
            self._forget_namesakes()
            before = set(sys.modules)
            try:
                with _importing(self.path.name):
                    # Not through importlib, whose bytecode cache misses an edit made within the same second.
                    exec(compile(self.files[self.path.name], path, "exec", dont_inherit=True), vars(module))
            except InputError:
                del sys.modules[name]
                raise
            finally:
                _neighbours.update(self._neighbour_names() & sys.modules.keys() - before)
        return _function(sys.modules[name], self.function, self.path.name)

    def digest(self, problem: str) -> str:
        own = sources.needed_by(self.files[self.path.name], self.function)
        return sources.digest(self.files | {self.path.name: own, "": self.function.encode()})

    def _neighbour_names(self) -> set[str]:
        return {name.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for name in self.files}

    def _forget_namesakes(self) -> None:
        """Another method's `utils.py`, or an older one of this method's, must not stand in for its own."""
        for name in self._neighbour_names() & _neighbours:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()

    def _on_this_machine(self) -> Path:
        folder = self.path.parent
        if not all(
            (folder / name).is_file() and (folder / name).read_bytes() == source
            for name, source in self.files.items()
        ):
            folder = Path(tempfile.mkdtemp(prefix="lotbench-method-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            for name, source in self.files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(source)
        return folder / self.path.name


@dataclass(frozen=True)
class UserModule:
    """`package.module:function`, installed or in the current folder."""

    module: str
    function: str

    def load(self, problem: str) -> Callable[..., Any]:
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        with _importing(self.module):
            module = importlib.import_module(self.module)
        return _function(module, self.function, self.module)

    def digest(self, problem: str) -> str:
        function = self.load(problem)
        # The loaded code counts too, since in a long session it may be older than its file.
        code = getattr(function, "__code__", None)
        loaded = code and (
            code.co_code,
            [value for value in code.co_consts if isinstance(value, str | int | float)],
        )
        files = _files_behind(function) | _files_behind(sys.modules[self.module])
        return sources.digest(files | {"": repr((self, loaded)).encode()})


@dataclass(frozen=True)
class UserFunction:
    """A function that was passed as an object. It travels as it is loaded, which its file may no longer be."""

    function: Callable[..., Any]

    def load(self, problem: str) -> Callable[..., Any]:
        return self.function

    def digest(self, problem: str) -> str:
        try:
            pickled = self._pickled()
        except Exception:
            pickled = uuid4().bytes  # nothing tells whether it changed, so it always runs again
        return sources.digest({**_files_behind(self._innermost), "": pickled})

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._pickled(),)

    @property
    def _innermost(self) -> Any:
        return getattr(self.function, "func", self.function)

    def _pickled(self) -> bytes:
        import cloudpickle

        module = inspect.getmodule(self._innermost)
        is_installed = "site-packages" in Path(getattr(module, "__file__", None) or "").parts
        if (
            module is not None
            and not is_installed
            and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
        ):
            cloudpickle.register_pickle_by_value(module)
            try:
                with suppress(Exception):  # such as for a lock among its globals; it then travels by name
                    return bytes(cloudpickle.dumps(self.function))
            finally:
                cloudpickle.unregister_pickle_by_value(module)
        return bytes(cloudpickle.dumps(self.function))


def _unpickled(function: bytes) -> UserFunction:
    return UserFunction(pickle.loads(function))


def _files_behind(code: Any) -> dict[str, bytes]:
    module = inspect.getmodule(code)
    if module is None or not (file := getattr(module, "__file__", None)) or not Path(file).is_file():
        return {}
    path = Path(file).resolve()
    depth = module.__name__.count(".") + (path.name == "__init__.py")
    return sources.imported_files(path, path.parents[min(depth, len(path.parents) - 1)])


@contextmanager
def _importing(name: str) -> Iterator[None]:
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if Path(frame.filename).name == name
        ]
        place = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{name}{place}: cannot be imported ({type(error).__name__}: {error})") from None


def _function(module: ModuleType, name: str, shown: str) -> Callable[..., Any]:
    function: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(function):
        functions = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"{shown}: {unknown('function', name, functions)}")
    return function
