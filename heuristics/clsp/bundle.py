"""A proximal bundle method that maximises the Lagrangean bound over the prices."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import nnls

from ...instances.core.arrays import Floats, Integers
from .overtime import Overtime
from .relaxation import Priced

# The method stops when its model promises less than this share of the cost that is at stake.
_PRECISION = 1e-8
_MOST_STEPS = 2000
_IDLE_CUTS = 30
_ROWS_WORTH_FOLDING = 4  # prices for each plane, above which a QR factorisation saves time


def ascend(
    evaluate: Callable[[Floats], Priced], overtime: Overtime, prices: Floats, step: float, cost_scale: float
) -> Iterator[tuple[float, Floats]]:
    """Yield the best bound and its prices after each evaluation, until they have converged.

    Each evaluation gives a plane that lies above the concave bound. The next prices maximise the lowest plane
    less |change|² ÷ (2 `step`). `cost_scale` is the size of the costs that the prices can affect. The planes leave
    out the profit on `overtime`, which is known exactly.
    """
    best, slope = evaluate(prices)
    slopes, heights = slope[None], np.zeros(1)
    failures, trial = 0, overtime.prices(prices + step * slope, step)
    for _ in range(_MOST_STEPS):
        yield best, prices
        try:
            weights, trial, solved = _proximal_step(
                slopes, heights, overtime, prices, trial, step, cost_scale
            )
        except RuntimeError:  # the least-squares solver cycled
            return
        change, profit = trial - prices, overtime.profit(trial) - overtime.profit(prices)
        expected = float(weights @ (heights + slopes @ change)) - profit
        if not expected > _PRECISION * cost_scale:
            return
        value, slope = evaluate(trial)
        gain = value - best
        kept = weights > 0
        kept[-_IDLE_CUTS:] = True
        # A plane's height is taken at the best prices, above the best bound.
        slopes, heights = (
            np.vstack([slopes[kept], slope]),
            np.append(heights[kept], gain + profit - slope @ change),
        )
        if gain > 0.1 * expected:
            best, prices, heights = value, trial, np.maximum(heights + slopes @ change - gain - profit, 0)
            step *= 2 if gain > 0.5 * expected else 1.2
            cost_scale, failures = cost_scale + gain, 0
        elif (failures := failures + 1) >= 3 and gain < -2 * expected:
            step, failures = step / 2, 0
        elif not solved:  # over a shorter step, fewer prices change their stage
            step /= 2


def _proximal_step(
    slopes: Floats,
    heights: Floats,
    overtime: Overtime,
    prices: Floats,
    trial: Floats,
    step: float,
    cost_scale: float,
) -> tuple[Floats, Floats, bool]:
    """The planes' weights and the prices that solve the proximal problem, through its dual, and whether they do.

    A price may come to rest at 0 or at the cost of overtime, or lie above that cost. Which ones do is guessed,
    first from the last `trial`, until the guess holds.
    """
    stages = _stages(trial, overtime)
    for _ in range(10):
        resting = stages % 2 == 0
        bought = np.where(stages == 3, overtime.most, 0.0)
        weights = _on_simplex(
            math.sqrt(step) * (slopes - bought)[:, ~resting],
            heights + slopes[:, resting] @ (trial - prices)[resting],
            cost_scale,
        )
        trial = overtime.prices(prices + step * (weights @ slopes), step)
        guessed, stages = stages, _stages(trial, overtime)
        if (stages == guessed).all():
            return weights, trial, True
    return weights, trial, False


def _stages(prices: Floats, overtime: Overtime) -> Integers:
    """0 for no price, and 1, 2 or 3 for one below, at or above the cost of overtime."""
    return np.where(prices > 0, 1 + (prices >= overtime.cost) + (prices > overtime.cost), 0)


def _on_simplex(vectors: Floats, costs: Floats, cost_scale: float) -> Floats:
    """The weights of sum 1 that minimise |weights · vectors|² ÷ 2 + weights · costs.

    As non-negative least squares: a row with a far target is as good as linear, and a heavy one holds the sum.
    """
    square = vectors.T / math.sqrt(cost_scale)
    if len(square) > _ROWS_WORTH_FOLDING * len(costs):
        square = np.asarray(np.linalg.qr(square, mode="r"))
    matrix = np.vstack([square, (costs - costs.min()) / cost_scale / 10, np.full(len(costs), 1e4)])
    weights: Floats = nnls(
        matrix, np.concatenate([np.zeros(len(square)), [-10, 1e4]]), maxiter=50 * len(costs)
    )[0]
    return weights / float(weights.sum())
