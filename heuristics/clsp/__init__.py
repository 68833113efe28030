"""Methods for `clsp`."""
