"""A Lagrangean heuristic for the multi-level CLSP that bounds its own gap."""

import math

import numpy as np

from ...instances import InputError, Result, Tracker
from ...instances.problems.mlclsp import MlclspInstance
from .search import PRICED_RULES, Search


def lagrangean(
    instance: MlclspInstance, time_limit: float = math.inf, seed: int = 0, *, rounds: int | None = None
) -> Result:
    """Price the capacities and the components, make a plan at those prices, repair it, and anneal it.

    Each of the `rounds` of annealing is twice as long as the last. By default the time limit decides on them.
    """
    if rounds is not None and rounds < 0:
        raise InputError(f"rounds: expected at least 0, found {rounds}")
    instance.refuse_other_rules("lagrangean", PRICED_RULES)
    tracker = Tracker(instance, time_limit)
    search = Search(tracker, np.random.default_rng(seed), time_limit)
    search.run(rounds)
    message = (
        ""
        if tracker.plan
        else "no plan was found that keeps the capacities; mip can tell whether there is one"
    )
    return tracker.result(message=message, details=search.counts)
