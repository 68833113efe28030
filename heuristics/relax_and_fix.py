"""Relax-and-fix: the integers of a window of periods are decided, the earlier ones fixed, the later ones relaxed."""

import math
from typing import Any

import numpy as np

from ..instances import Instance, Result, Tracker
from ..instances.core.arrays import Floats
from ..models.formulation import Formulation
from ..models.solvers.gateway import HIGHS, restricted, solve_to_proof, with_infeasibility
from ..models.solvers.session import Outcome
from .setups import Places, Setups, require_window

_INTEGERS_IN_A_WINDOW = 40
# The relaxed periods only estimate their cost, so a window's proven optimum is worth little.
_WINDOW_GAP = 1e-3
# Early windows are the hardest, and most end before their time.
_SHARES_OF_TIME = 1.5


def relax_and_fix(
    instance: Instance,
    formulation: Formulation[Any],
    time_limit: float = math.inf,
    seed: int = 0,
    solver: str = HIGHS,
    *,
    window: int | None = None,
) -> Result:
    """`window` is the number of periods that are decided at once, of which the first half is then fixed."""
    require_window(window)
    tracker = Tracker(instance, time_limit)
    setups = Setups.of(instance, formulation, solver, seed)
    build_seconds = tracker.elapsed
    outcome = construct(setups, tracker, time_limit, window)
    return with_infeasibility(tracker.result(build_seconds=build_seconds), outcome)


def construct(setups: Setups, tracker: Tracker, seconds: float, window: int | None = None) -> Outcome:
    """Offer the tracker a plan by `seconds` on its clock, or later if there is none by then.

    Where a window has no solution, earlier periods are freed again, twice as many each time. The outcome is
    `infeasible` only if the whole model is. Otherwise any solution that it has is in the model's variables.
    """
    session, places = setups.session, Places(tracker.instance, setups.session.integers)
    periods = tracker.instance.periods
    length = window or max(2, round(_INTEGERS_IN_A_WINDOW * periods / max(len(places.variables), 1)))
    step = math.ceil(length / 2)
    values = np.zeros(len(places.variables))
    first, stop, retreat = 0, length, step
    while not tracker.expired:
        if first == 0 and stop >= periods:
            return solve_to_proof(session, tracker, setups.read_plan)
        windows_left = 1 + max(math.ceil((periods - stop) / step), 0)
        share = max(seconds - tracker.elapsed, 0.0) * min(_SHARES_OF_TIME / windows_left, 1.0)
        outcome = _solve_window(setups, places, values, range(first, stop), tracker, share)
        if outcome.objective is None:
            if first == 0:
                stop = periods
            first, retreat = max(first - retreat, 0), 2 * retreat
        elif stop < periods:
            values = np.array([round(variable.value or 0.0) for variable in places.variables], float)
            first, stop, retreat = stop + step - length, stop + step, step
        else:
            return Outcome("stopped", setups.settle(tracker))
    return Outcome("stopped")


def _solve_window(
    setups: Setups, places: Places, values: Floats, window: range, tracker: Tracker, seconds: float
) -> Outcome:
    session = setups.session
    earlier = (places.period >= 0) & (places.period < window.start)
    later = places.variables[places.period >= window.stop].tolist()
    fixed = values[earlier].tolist()
    session.set_integer(later, False)
    with restricted(session, places.variables[earlier].tolist(), fixed, fixed):
        outcome = session.solve(min(seconds, tracker.remaining), gap=_WINDOW_GAP)
        if outcome.status == "stopped" and outcome.objective is None:
            # Without a solution there is no going on, so any will do.
            outcome = session.solve(tracker.remaining, gap=1.0)
    session.set_integer(later, True)
    return outcome
