"""Methods for the multi-level CLSP."""
