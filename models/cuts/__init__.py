"""Cutting planes: the loop, and the (l, S) inequalities."""
