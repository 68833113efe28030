"""Fix-and-optimize: one solver model, in which a window of the setups is free and the rest stay as they are."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..instances import Instance, Result, Tracker
from ..instances.core import tolerances
from ..instances.core.arrays import Flags, Floats
from ..models.formulation import Formulation
from ..models.solvers.gateway import HIGHS, restricted, solve_to_proof, with_infeasibility
from .relax_and_fix import construct
from .setups import Places, Setups, require_window

Windows = Callable[[tuple[int, ...], int, np.random.Generator], Iterable[Flags]]
"""One round of masks of the given shape, each of which frees about the given number of setups."""

_GROWTH = 1.5
# One window that the solver finds hard must leave time for the others.
_SHARE_OF_TIME = 0.1
_START_SHARE = 0.4


def fix_and_optimize(
    instance: Instance,
    formulation: Formulation[Any],
    time_limit: float = math.inf,
    seed: int = 0,
    solver: str = HIGHS,
    *,
    window: int = 40,
) -> Result:
    """From the plan of relax-and-fix. `window` is the number of cells, item × period, that are free at first."""
    require_window(window)
    tracker = Tracker(instance, time_limit)
    setups = Setups.of(instance, formulation, solver, seed)
    build_seconds = tracker.elapsed
    start = construct(setups, tracker, _START_SHARE * time_limit)
    if start.status == "infeasible":
        return with_infeasibility(tracker.result(build_seconds=build_seconds), start)
    result = improve(setups, tracker, np.random.default_rng(seed), window, loaded=start.objective is not None)
    return replace(result, build_seconds=build_seconds)


def period_windows(shape: tuple[int, ...], size: int, rng: np.random.Generator) -> Iterator[Flags]:
    """Half-overlapping runs of periods, for all items or for as many as leave a run four periods."""
    items, periods = shape
    length = min(max(size // items, 4), periods)
    for start in [*range(0, periods - length, max(length // 2, 1)), periods - length]:
        free = np.zeros(shape, bool)
        free[rng.permutation(items)[: max(size // length, 1)], start : start + length] = True
        yield free


def item_windows(shape: tuple[int, ...], size: int, rng: np.random.Generator) -> Iterator[Flags]:
    """Random groups of items over the whole horizon."""
    items, periods = shape
    for group in np.array_split(rng.permutation(items), math.ceil(items / max(size // periods, 1))):
        free = np.zeros(shape, bool)
        free[group] = True
        yield free


def period_and_item_windows(shape: tuple[int, ...], size: int, rng: np.random.Generator) -> Iterator[Flags]:
    yield from period_windows(shape, size, rng)
    yield from item_windows(shape, size, rng)


def improve(
    setups: Setups,
    tracker: Tracker,
    rng: np.random.Generator,
    size: int,
    windows: Windows = period_and_item_windows,
    *,
    loaded: bool = False,
) -> Result:
    """Improve the tracker's plan, window by window, starting with `size` free setups.

    Windows grow after a round without gain, unless most were too hard already. Once they would hold all setups,
    or if there is no plan to start from, the whole model is solved. Only that solve's bound is valid.
    With `loaded`, the model's variables hold the start already.
    """
    places = Places(tracker.instance, setups.session.integers)
    value = None
    if tracker.plan is not None and not _done(tracker):
        value = setups.settle(tracker) if loaded else setups.load(tracker)
    incumbent = None if value is None else _Incumbent(setups, places, tracker, value)
    solved = 0
    while incumbent and size < math.prod(places.shape) and not _done(tracker):
        before, finished = tracker.objective, []
        for window in windows(places.shape, size, rng):
            if _done(tracker):
                break
            finished.append(incumbent.improve(places.within(window)))
        solved += len(finished)
        if tracker.objective == before and 2 * sum(finished) >= len(finished):
            size = math.ceil(size * _GROWTH)
    if _done(tracker):
        return tracker.result(details={"windows": solved})
    outcome = solve_to_proof(setups.session, tracker, setups.read_plan, warm_start=incumbent is not None)
    return with_infeasibility(tracker.result(details={"windows": solved}), outcome)


def _done(tracker: Tracker) -> bool:
    return tracker.expired or tracker.closed


class _Incumbent:
    """The integers of the best solution so far. Between windows it is in the model, as the next warm start."""

    def __init__(self, setups: Setups, places: Places, tracker: Tracker, objective: float) -> None:
        self._setups, self._variables, self._tracker = setups, places.variables, tracker
        self._objective, self._values = objective, self._in_model()

    def improve(self, free: Flags) -> bool:
        """Solve for the free variables. Returns whether the solver finished in the window's share of the time."""
        session, tracker = self._setups.session, self._tracker
        fixed = self._values[~free].tolist()
        seconds = min(tracker.remaining, _SHARE_OF_TIME * (tracker.remaining + tracker.elapsed))
        with restricted(session, self._variables[~free].tolist(), fixed, fixed):
            outcome = session.solve(seconds, warm_start=True)
        if outcome.objective is not None:
            self._take(outcome.objective)
        return outcome.status != "stopped" or seconds == math.inf

    def _take(self, claimed: float) -> None:
        """An equally good solution is taken too, since it opens other moves."""
        sign = self._tracker.instance.sign
        objective = self._setups.settle(self._tracker) if self._beaten_by(claimed) else claimed
        if objective is not None and not tolerances.exceeds(sign * objective, sign * self._objective):
            self._objective = objective if self._beaten_by(objective) else self._objective
            self._values = self._in_model()
        elif not self._tracker.expired:
            for variable, value in zip(self._variables, self._values, strict=True):
                variable.set_value(value, skip_validation=True)
            self._setups.settle(self._tracker)

    def _beaten_by(self, objective: float) -> bool:
        sign = self._tracker.instance.sign
        return tolerances.exceeds(sign * self._objective, sign * objective)

    def _in_model(self) -> Floats:
        return np.array([round(variable.value or 0.0) for variable in self._variables], float)
