"""The experiments of the five papers. Each module has a `reproduce` function: see `experiment`."""
