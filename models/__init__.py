"""Pyomo formulations, a file for each problem, and the one gateway to the solver."""
