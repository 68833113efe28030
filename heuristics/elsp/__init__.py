"""Methods for `elsp`."""
