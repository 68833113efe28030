"""Fills numba's cache, so that test processes that run side by side only read it."""

import importlib
import pkgutil

import lotbench.heuristics

for module in pkgutil.walk_packages(lotbench.heuristics.__path__, "lotbench.heuristics."):
    importlib.import_module(module.name)
