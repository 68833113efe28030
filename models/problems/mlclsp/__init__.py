"""Formulations of the multi-level CLSP."""
