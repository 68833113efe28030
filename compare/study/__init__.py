"""Running a study: tasks, workers, the store, and judging."""
