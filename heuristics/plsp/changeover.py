"""A Lagrangean bound in which each changeover of each period has its own price of capacity.

With one price for a period, as in Kimms' relaxation, a schedule that overloads the period is made up for by any
that leaves it idle. Here only a schedule with the same two states can do that.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...instances import InputError, NotApplicable, PlspInstance, Result, Tracker
from ...instances.core.arrays import Floats
from ...models.solvers.gateway import HIGHS, open_session
from .forward import PricedSchedule, Recursion, TooManyLabels
from .uncapacitated import no_schedule, refuse_initial_stock

# The weight of the best prices so far in the next ones, which keeps the cutting planes from zigzagging.
_SMOOTHING = 0.7
# The LP aims no further above the bound than this share, and so proposes no wild prices.
_AIM = 0.1
# For a period's capacity, in units of the first bound.
_HIGHEST_PRICE = 1e4


def lagrangean_changeover(
    instance: PlspInstance,
    time_limit: float = math.inf,
    solver: str = HIGHS,
    *,
    iterations: int = 500,
    tolerance: float = 0.001,
) -> Result:
    """A bound, and never a plan. Stops once no prices can raise it by more than the share `tolerance`."""
    if iterations < 1:
        raise InputError(f"iterations: expected at least 1, found {iterations}")
    if tolerance < 0:
        raise InputError(f"tolerance: expected at least 0, found {tolerance}")
    refuse_initial_stock(instance)
    tracker = Tracker(instance, time_limit)
    try:
        return _ascend(instance, tracker, solver, iterations, tolerance)
    except TooManyLabels:
        reason = "the instance has too many partial schedules for the forward recursion"
        if tracker.bound is None:
            raise NotApplicable(reason) from None
        return tracker.result(message=reason, bound_only=True)


def _ascend(
    instance: PlspInstance, tracker: Tracker, solver: str, iterations: int, tolerance: float
) -> Result:
    recursion = Recursion(instance)
    prices = best_prices = np.zeros(recursion.price_shape)
    master, best, done = None, -math.inf, 0
    while done < iterations and (schedules := recursion.solve(prices, tracker)) is not None:
        if not schedules:
            return no_schedule(tracker)
        done += 1
        if schedules[0].value > best:
            best, best_prices = schedules[0].value, prices
            tracker.prove(best)
        master = master or _Master(instance, best, solver)
        master.add(schedules, prices)
        ceiling, proposal = master.solve(best, prices.shape, tracker.remaining)
        if ceiling - best <= tolerance * best:
            break
        prices = _SMOOTHING * best_prices + (1 - _SMOOTHING) * proposal
    return tracker.result(details={"iterations": done}, bound_only=True)


class _Master:
    """The LP for the prices at which the cheapest known schedule is dearest, in units near 1.

    It only proposes prices. The bound is always the recursion's own value at them.
    """

    def __init__(self, instance: PlspInstance, first_bound: float, solver: str) -> None:
        self._money = first_bound or float(instance.holding_cost @ instance.gross_demand.sum(axis=1)) or 1.0
        useful = np.minimum(instance.capacity.max(axis=1), instance.load(instance.gross_demand).sum(axis=1))
        self._time = float(useful.max()) or 1.0
        model = self._model = pyo.ConcreteModel("changeover prices")
        model.value = pyo.Var(bounds=(0, None))
        model.price = pyo.Var(pyo.Any, dense=False, bounds=(0, _HIGHEST_PRICE))
        model.dearest = pyo.Objective(expr=model.value, sense=pyo.maximize)
        model.schedules = pyo.ConstraintList()
        self._session = open_session(model, solver=solver)

    def add(self, schedules: list[PricedSchedule], prices: Floats) -> None:
        self._session.add([self._model.schedules.add(self._row(schedule, prices)) for schedule in schedules])

    def solve(self, bound: float, shape: tuple[int, ...], seconds: float) -> tuple[float, Floats]:
        """The most that the bound can rise to, as far as is known, and the prices for it."""
        aim = (bound + _AIM * max(bound, self._money)) / self._money
        self._session.set_bounds([self._model.value], [0], [aim])
        value, prices = self._session.solve(seconds).objective, np.zeros(shape)
        for cell, price in self._model.price.items():
            prices[cell] = max(price.value or 0.0, 0.0) * self._money / self._time
        return (value or 0.0) * self._money, prices

    def _row(self, schedule: PricedSchedule, prices: Floats) -> Any:
        cost = max(schedule.value - float(np.vdot(prices, schedule.excess)), 0.0) / self._money
        # Rounded and clipped, so that a crumb or a boundless capacity does not upset the solver.
        excess = np.clip(schedule.excess / self._time, -1e3, 1e3).round(9)
        return self._model.value <= cost + pyo.quicksum(
            float(excess[cell]) * self._model.price[cell] for cell in map(tuple, np.argwhere(excess).tolist())
        )
