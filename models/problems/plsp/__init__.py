"""Formulations of the PLSP."""
