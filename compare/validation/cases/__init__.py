"""For each problem, its `HARD_CASES`, its optional `FEATURES`, and a strategy of feasible `instances`."""
