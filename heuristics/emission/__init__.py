"""Methods for `emission`."""
