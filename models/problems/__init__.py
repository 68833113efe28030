"""The formulations of the built-in problems."""
