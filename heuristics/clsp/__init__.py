"""Methods for `clsp`."""

LAGRANGEAN_RULES = (
    "backlog",
    "lost-sales",
    "min-inventory",
    "receipts",
    "lead-time",
    "overtime",
    "carry-over",
)
