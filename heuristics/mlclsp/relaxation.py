"""The Lagrangean relaxation of the multi-level CLSP.

Each machine's time has a price, as has each component's stock and each item's need of its family's setup. The
items then fall apart into Wagner-Whitin problems over their echelon demand. At its best the bound is that of the
echelon plant-location LP, but for the limit that the capacity puts on a single lot.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...instances.core import tolerances
from ...instances.core.arrays import Floats
from ...instances.core.demand import advanced
from ...instances.problems.mlclsp import MlclspInstance
from ...instances.problems.mlclsp.echelon import firm_lots, lot_cost, most_surplus, to_go
from ...instances.rules.families import NO_FAMILY
from ..kernels import Buffer, Buffer2D, IntBuffer, kernel
from ..single_item import solve_lots, workspace
from .shop import Shop

# The volume algorithm aims this share above the best bound, and steps a varying part of the way.
_AIM = 0.05
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.5, 2.0, 2e-3
_LENGTHEN, _SHORTEN, _FAILURES_TO_SHORTEN = 1.1, 0.66, 15
# The newest subgradient's weight in the direction falls with the steps, down to the least.
_FIRST_WEIGHT, _LEAST_WEIGHT, _WEIGHT_DECAY = 0.1, 0.02, 0.99


class Priced(NamedTuple):
    """A lower bound, a subgradient, the lots behind them, and the prices of time, machine × period."""

    value: float
    slope: Floats
    production: Floats
    time_prices: Floats


class Relaxation:
    """Prices stand in one array: a row for each machine, then for each component, then for each item in a family."""

    def __init__(self, instance: MlclspInstance, shop: Shop) -> None:
        self._shop, self._goes_into = shop, shop.uses.T.tocsr()
        self._due, self._surplus = firm_lots(instance)[shop.items], most_surplus(instance)[shop.items]
        self.lot_cost = lot_cost(instance)[shop.items]
        self._components = np.flatnonzero(instance.has_parents[shop.items])
        self._members = np.flatnonzero(shop.family != NO_FAMILY)
        machines, components = len(shop.capacity), len(self._components)
        self._rows = (
            slice(machines),
            slice(machines, machines + components),
            slice(machines + components, None),
        )
        self._highest = np.full((machines + components + len(self._members), instance.periods), np.inf)
        unlimited = shop.max_overtime == np.inf
        self._highest[:machines][unlimited] = shop.overtime_cost[unlimited]
        self._most_overtime = np.where(unlimited, 0.0, shop.max_overtime)
        self._home = np.zeros(len(shop.family_cost), np.int64)
        self._home[shop.family] = shop.machine

    def at(self, prices: Floats) -> Priced:
        shop, (of_time, of_stock, of_family) = self._shop, (prices[rows] for rows in self._rows)
        held = np.zeros(shop.idle.shape)
        held[self._components] = to_go(of_stock)
        on_machine = of_time[shop.machine]
        unit_cost = (
            self.lot_cost
            + on_machine * shop.unit_time
            - advanced(held, shop.lead_time)
            + self._goes_into @ held
        )
        setup_cost = shop.setup_cost + on_machine * shop.setup_time
        setup_cost[self._members] += of_family
        production = _cheapest_lots(self._due, self._surplus, shop.lead_time, setup_cost, unit_cost)
        made, stock = production > 0, shop.stock(production)
        family_cost = shop.family_cost + of_time[self._home] * shop.family_time
        np.subtract.at(family_cost, shop.family[self._members], of_family)
        family_made = family_cost < 0
        overtime = self._most_overtime * (of_time > shop.overtime_cost)
        load = shop.per_machine(
            shop.unit_time * production + shop.setup_time * made, shop.family_time * family_made
        )
        slope = np.concatenate(
            [
                load - shop.capacity - overtime,
                (shop.floor - stock)[self._components],
                1.0 * made[self._members] - family_made[shop.family[self._members]],
            ]
        )
        parts = [
            (shop.setup_cost, made), (shop.unit_cost, production), (shop.holding_cost, stock),
            (shop.family_cost, family_made), (shop.overtime_cost, overtime), (prices, slope),
        ]  # fmt: skip
        value = sum(np.vdot(rates, amounts) for rates, amounts in parts)
        # The lots are the cheapest only up to the rounding of the priced costs, which must not lift a bound.
        sizes = np.vdot(np.abs(unit_cost) + to_go(shop.holding_cost) + held, production) + np.vdot(
            of_time, load
        )
        return Priced(float(value - tolerances.ROUNDING * sizes), slope, production, of_time)

    def ascend(self) -> Iterator[Priced]:
        """The best point so far, after each step of the volume algorithm (Barahona and Anbil, 2000)."""
        centre = np.zeros(self._highest.shape)
        best = self.at(centre)
        yield best
        cost_scale, weight = self._scales(best.production)
        direction, length, failures, newest = best.slope, _FIRST_STEP, 0, _FIRST_WEIGHT
        while length > _SHORTEST_STEP:
            blocked = np.where(direction < 0, centre == 0, centre == self._highest)
            step = np.where(blocked, 0.0, weight * direction)
            if not (rise := np.vdot(step, direction)) > 0:
                return
            prices = np.clip(centre + length * _AIM * cost_scale / rise * step, 0.0, self._highest)
            trial = self.at(prices)
            if trial.value > best.value + tolerances.RELATIVE * cost_scale:
                if np.vdot(step, trial.slope) >= 0:
                    length = min(length * _LENGTHEN, _LONGEST_STEP)
                centre, best, failures = prices, trial, 0
            elif (failures := failures + 1) % _FAILURES_TO_SHORTEN == 0:
                length *= _SHORTEN
            direction = direction + newest * (trial.slope - direction)
            newest = max(newest * _WEIGHT_DECAY, _LEAST_WEIGHT)
            yield best

    def _scales(self, production: Floats) -> tuple[float, Floats]:
        """The cost that decisions affect, and for each price the cost at stake over its slope's square."""
        shop, periods = self._shop, production.shape[1]
        lots = np.maximum((production > 0).sum(axis=1), 1)
        size = np.maximum(production.sum(axis=1) / lots, shop.scale)
        setups = shop.setup_cost + shop.family_cost[shop.family]
        cost_scale = (setups.mean(axis=1) * lots / periods + 0.5 * shop.holding_cost.mean(axis=1) * size)[
            :, None
        ]
        cost_scale = np.maximum(cost_scale, 1e-3 * cost_scale.mean()) if cost_scale.any() else cost_scale + 1
        time = shop.unit_time * size[:, None] + shop.setup_time + shop.family_time[shop.family]
        spread = shop.per_machine(time * time / cost_scale, np.zeros(shop.family_cost.shape))
        of_time = 1 / np.where(spread > 0, spread, 1.0)
        rows = [of_time, (cost_scale / size[:, None] ** 2)[self._components], cost_scale[self._members]]
        return float(cost_scale.sum() * periods), np.concatenate(
            [np.broadcast_to(row, (len(row), periods)) for row in rows]
        )


@kernel
def _cheapest_lots(
    due: Buffer2D, surplus: Buffer, lead_time: IntBuffer, setup_cost: Buffer2D, unit_cost: Buffer2D
) -> Buffer2D:
    """Each item's lots for its echelon demand, with none or all of its surplus, whichever is cheaper."""
    items, periods = due.shape
    production, space = np.zeros((items, periods)), workspace(periods)
    free, more, other = np.zeros(periods), np.empty(periods), np.empty(periods)
    for item in range(items):
        last, least = periods - lead_time[item], np.inf
        for extra in range(0 if last < 1 else 2 if surplus[item] > 0 else 1):
            for period in range(last):
                more[period] = due[item, period]
            more[last - 1] += extra * surplus[item]
            cost = solve_lots(more[:last], setup_cost[item], unit_cost[item], free, other, space)
            if cost < least:
                least = cost
                for period in range(last):
                    production[item, period] = other[period]
    return production
