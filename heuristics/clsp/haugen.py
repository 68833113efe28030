"""The Lagrangean heuristic of Haugen, Lanquepin-Chesnais and Olstad (2012)."""

import math

import numpy as np

from ...instances import ClspInstance, InputError, Result, Tracker
from .bulldozer import bulldoze, item_ranks
from .lots import lots_around
from .net_form import Incumbent, NetForm
from .relaxation import Relaxation


def haugen_ww(
    instance: ClspInstance,
    time_limit: float = math.inf,
    *,
    iterations: int = 100,
    smoothing: float = 0.2,
    decay: float = 0.5,
    threads: int = 1,
    add_setups: bool = True,
) -> Result:
    """With the items solved exactly, which gives a lower bound."""
    return _iterate(instance, time_limit, iterations, 0, smoothing, decay, threads, add_setups)


def haugen_eoq(
    instance: ClspInstance,
    time_limit: float = math.inf,
    *,
    iterations: int = 100,
    smoothing: float = 0.2,
    decay: float = 0.5,
    threads: int = 1,
    add_setups: bool = True,
) -> Result:
    """With the items solved by the EOQ rule, which gives no bound."""
    return _iterate(instance, time_limit, iterations, iterations, smoothing, decay, threads, add_setups)


def haugen_eoq_ww(
    instance: ClspInstance,
    time_limit: float = math.inf,
    *,
    iterations: int = 100,
    eoq_iterations: int = 5,
    smoothing: float = 0.2,
    decay: float = 0.5,
    threads: int = 1,
    add_setups: bool = True,
) -> Result:
    """The paper's closing suggestion: the EOQ rule first, then exact passes."""
    return _iterate(instance, time_limit, iterations, eoq_iterations, smoothing, decay, threads, add_setups)


def _iterate(
    instance: ClspInstance,
    time_limit: float,
    iterations: int,
    eoq_iterations: int,
    smoothing: float,
    decay: float,
    threads: int,
    add_setups: bool,
) -> Result:
    """Iteration k gives the bulldozer's shadow prices the weight smoothing ÷ k^decay.

    Appendix C gives no plan for setups that have no feasible quantities. Without `add_setups` we give none
    either, and take only the prices from such an iteration.
    """
    _check_options(iterations, eoq_iterations, smoothing, decay)
    tracker = Tracker(instance, time_limit)
    form = NetForm(instance)
    data, relaxation, incumbent = form.data, Relaxation(form, threads), Incumbent(tracker, form)
    ranks = item_ranks(data)
    lots = lots_around(relaxation.production)
    prices = np.zeros(instance.periods)
    details: dict[str, float] = {}
    for iteration in range(1, iterations + 1):
        if iteration <= eoq_iterations:
            estimate = relaxation.by_eoq(prices).value
            details["eoq_estimate"] = max(estimate, details.get("eoq_estimate", estimate))
        else:
            tracker.prove(relaxation.exact(prices).value)
        barred = None if add_setups else lots.production == 0
        shadow_prices = bulldoze(data, lots, ranks)
        if barred is None or not lots.production[barred].any():
            incumbent.offer(lots)
        details["iterations"] = iteration
        if tracker.expired or tracker.closed:
            break
        prices += smoothing * iteration**-decay * (shadow_prices - prices)
    no_pattern_fits = tracker.plan is None and not add_setups
    message = "no iteration's lots fitted into its own setups: try add_setups=true" if no_pattern_fits else ""
    return tracker.result(message=message, details=details)


def _check_options(iterations: int, eoq_iterations: int, smoothing: float, decay: float) -> None:
    if iterations < 1:
        raise InputError(f"iterations: expected at least 1, found {iterations}")
    if eoq_iterations < 0:
        raise InputError(f"eoq_iterations: expected at least 0, found {eoq_iterations}")
    if not 0 < smoothing <= 1:
        raise InputError(f"smoothing: expected a weight above 0 and at most 1, found {smoothing}")
    if not decay >= 0:
        raise InputError(f"decay: expected at least 0, found {decay}")
