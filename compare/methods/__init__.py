"""The method table: a module of rows for each problem."""

from importlib import import_module

from ...instances import PROBLEMS
from .row import Row

TABLE: dict[str, dict[str, Row]] = {
    problem: {row.name: row for row in import_module(f".{problem}", __name__).METHODS} for problem in PROBLEMS
}
