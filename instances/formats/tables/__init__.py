"""Instances and plans in CSV, TSV and xlsx files, and in data frames."""
