"""Methods for `plsp`."""
