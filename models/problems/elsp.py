"""Formulations of the single-item problem: those of the CLSP, with the capacity as a limit on each lot."""

from .clsp import NATURAL, PLANT_LOCATION, SHORTEST_PATH, natural

__all__ = ["NATURAL", "PLANT_LOCATION", "SHORTEST_PATH", "natural"]
