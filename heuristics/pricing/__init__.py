"""Methods for `pricing`."""
