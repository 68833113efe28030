"""Fix-and-optimize: one solver model, in which a window of the setups is free and the rest stay as they are."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..instances import Plan, Result, Tracker
from ..instances.core import tolerances
from ..instances.core.arrays import Flags
from ..models.solvers.gateway import restricted, solve_to_proof, with_infeasibility
from ..models.solvers.session import Session

Windows = Callable[[tuple[int, ...], int, np.random.Generator], Iterable[Flags]]
"""One round of masks of the given shape, each of which frees about the given number of setups."""

_GROWTH = 1.5
# One window that the solver finds hard must leave time for the others.
_SHARE_OF_TIME = 0.1


@dataclass(frozen=True)
class Setups:
    """A loaded model's binaries, as an item × period array of Pyomo variables, and its link to plans.

    `of_plan` gives the binaries' values in a plan, and `read_plan` the plan in the model's variables.
    """

    session: Session
    variables: Any
    of_plan: Callable[[Plan], Flags]
    read_plan: Callable[[], Plan]


def cells(variable: Any, shape: tuple[int, ...]) -> Any:
    """An indexed Pyomo variable as an array."""
    array = np.empty(shape, object)
    for index in np.ndindex(shape):
        array[index] = variable[index]
    return array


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
) -> Result:
    """Improve the tracker's plan, window by window, starting with `size` free setups.

    Windows grow after a round without gain, unless most were too hard already. Once they would hold all setups,
    or if there is no plan to start from, the whole model is solved. Only that solve's bound is valid.
    """
    started = tracker.plan is not None and _load(setups, tracker, setups.of_plan(tracker.plan))
    solved = 0
    while started and size < setups.variables.size and not _done(tracker):
        before, finished = tracker.objective, []
        for free in windows(setups.variables.shape, size, rng):
            if _done(tracker):
                break
            finished.append(_solve_window(setups, tracker, free))
        solved += len(finished)
        if tracker.objective == before and 2 * sum(finished) >= len(finished):
            size = math.ceil(size * _GROWTH)
    if _done(tracker):
        return tracker.result(details={"windows": solved})
    outcome = solve_to_proof(setups.session, tracker, setups.read_plan, warm_start=started)
    return with_infeasibility(tracker.result(details={"windows": solved}), outcome)


def _done(tracker: Tracker) -> bool:
    return tracker.expired or tracker.closed


def _load(setups: Setups, tracker: Tracker, values: Flags) -> bool:
    """Solve for these setups. That offers their best plan, and leaves it in the model as the next warm start."""
    fixed = values.ravel().astype(float).tolist()
    with restricted(setups.session, setups.variables.ravel().tolist(), fixed, fixed):
        if setups.session.solve(tracker.remaining, relaxed=True).objective is None:
            return False
    tracker.offer(setups.read_plan())
    return True


def _solve_window(setups: Setups, tracker: Tracker, free: Flags) -> bool:
    """Returns whether the solver finished in the window's share of the time."""
    assert tracker.plan is not None
    assert tracker.objective is not None
    fixed = setups.of_plan(tracker.plan)[~free].astype(float).tolist()
    seconds = min(tracker.remaining, _SHARE_OF_TIME * (tracker.remaining + tracker.elapsed))
    with restricted(setups.session, setups.variables[~free].tolist(), fixed, fixed):
        outcome = setups.session.solve(seconds, warm_start=True)
    if outcome.objective is not None and tolerances.exceeds(tracker.objective, outcome.objective):
        tracker.offer(setups.read_plan())
        _load(setups, tracker, setups.of_plan(tracker.plan))
    return outcome.status != "stopped" or seconds == math.inf
