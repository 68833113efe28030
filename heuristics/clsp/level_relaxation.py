"""The relaxation for rules that net demand cannot stand for. Items are solved over their stock levels.

Under carry-over two more rows for each period are priced, after the capacity's: at most one setup is carried out
of it, and (setups ÷ items) + (setups that last through it) ≤ 1.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Tracker
from ...instances.core import tolerances
from ...instances.core.arrays import Floats, stored
from ..kernels import Buffer, Buffer2D, IntBuffer, IntVector, Vector, inner, kernel
from ..stock_levels import Stocks, Supply, no_supply, solve_levels, stocks_of
from .lots import NO_ITEM, Data, no_losses
from .net_form import NetForm, plan_of
from .overtime import Overtime
from .relaxation import Priced, Relaxation

_CARRYING, _LASTING = 1, 2


class _Decisions(NamedTuple):
    production: Buffer2D
    lost: Buffer2D
    links: IntBuffer


class LevelRelaxation(Relaxation):
    """Its bound is that of the instance itself. `netted` still gives lots in the kernels' form."""

    def __init__(self, form: NetForm, threads: int = 1) -> None:
        super().__init__(form, threads)
        data, self._instance = self.data, form.instance
        self._stocks = stocks_of(form.instance)
        links = np.empty(len(data.capacity) + 1, np.int64)
        self.decisions = _Decisions(np.zeros(data.demand.shape), no_losses(data), links)
        # The rows of carry-over count in an average cell's time, so that one step suits all prices.
        self._row_time = float((data.unit_time * data.demand + data.setup_time).mean()) or 1.0
        rows = np.zeros(2 * len(data.capacity) * data.carry_over)
        self._limits = np.append(data.capacity, rows + self._row_time)
        self.overtime = Overtime(np.append(data.overtime, rows), np.append(data.overtime_cost, rows))

    def widened(self, prices: Floats) -> Floats:
        """To carry a setup starts out as dear as the dearest setup usually is, which few items then pay."""
        if not self.data.carry_over:
            return prices
        cost, time = (
            np.median(stored(values), axis=1) for values in (self.data.setup_cost, self.data.setup_time)
        )
        carrying = np.append((cost + np.outer(prices[1:], time)).max(axis=1), 0.0)
        return np.concatenate([prices, carrying / self._row_time, np.zeros(len(prices))])

    def exact(self, prices: Floats) -> Priced:
        def solve(first: int, stop: int, load: Floats) -> float:
            rows = self.data, self._stocks, self._instance.lead_time, self._row_time
            return _level_lots(*rows, prices, self.decisions, first, stop, load)

        self.decisions.links[:] = NO_ITEM
        return self._solve(solve, prices, self._limits, self.overtime, 0.0)

    def offer(self, tracker: Tracker, prices: Floats, priced: Priced) -> None:
        """Offer the latest plan if it fits and promises a gain: it may be one that net demand cannot express."""
        excess, overtime = priced.excess, self.overtime
        if (excess > overtime.most + tolerances.allowance(self._limits)).any():
            return
        cost = (
            priced.value + overtime.profit(prices) - prices @ excess + overtime.cost @ np.maximum(excess, 0)
        )
        if tracker.objective is None or tolerances.exceeds(tracker.objective, float(cost)):
            production, lost, links = self.decisions
            tracker.offer(plan_of(self._instance, production, lost, links))


def forgone_for_stock(form: NetForm, threads: int) -> Floats | None:
    """The demand that is best dropped even with capacity to spare, while stock or receipts are kept, if any."""
    instance = form.instance
    if form.exact or instance.lost_sales_cost is None:
        return None
    relaxation = LevelRelaxation(form, threads)
    relaxation.exact(relaxation.widened(np.zeros(instance.periods)))
    lost = relaxation.decisions.lost
    kept = instance.idle_stock + np.cumsum(lost, axis=1) > instance.noise
    lost = np.where(lost > instance.demand - instance.noise, instance.demand, lost)
    forgone = np.where(kept & (lost > instance.noise), lost, 0.0)
    return forgone if forgone.any() else None


@inner
def _price_item(
    data: Data, prices: Vector, row_time: float, item: int, lead_time: int, supply: Supply
) -> None:
    items, periods = data.demand.shape
    for arrival in range(periods):
        supply.setup_cost[arrival] = supply.carry_cost[arrival] = np.inf
    for period in range(periods - lead_time):
        arrival, price = period + lead_time, prices[period]
        supply.setup_cost[arrival] = data.setup_cost[item, period] + price * data.setup_time[item, period]
        supply.unit_cost[arrival] = data.unit_cost[item, period] + price * data.unit_time[item, period]
        if data.carry_over:
            supply.through_cost[arrival] = prices[_LASTING * periods + period] * row_time
            supply.setup_cost[arrival] += supply.through_cost[arrival] / items
            if arrival + 1 < periods:
                supply.carry_cost[arrival] = prices[_CARRYING * periods + period] * row_time


@inner
def _add_load(data: Data, supply: Supply, row_time: float, item: int, lead_time: int, load: Buffer) -> None:
    items, periods = data.demand.shape
    carried_in = False
    for period in range(periods - lead_time):
        arrival = period + lead_time
        lot, carried_out = supply.production[arrival], supply.carried[arrival]
        lasts = carried_in and carried_out and supply.through_cost[arrival] < supply.setup_cost[arrival]
        set_up = not lasts and (carried_out or (lot > 0 and not carried_in))
        load[period] += data.unit_time[item, period] * lot + set_up * data.setup_time[item, period]
        if data.carry_over:
            load[_CARRYING * periods + period] += row_time * carried_out
            load[_LASTING * periods + period] += row_time * (lasts + set_up / items)
        carried_in = carried_out


@inner
def _write(supply: Supply, item: int, lead_time: int, decisions: _Decisions) -> None:
    for period in range(len(supply.lost)):
        if len(decisions.lost):
            decisions.lost[item, period] = supply.lost[period]
        if period >= lead_time:
            decisions.production[item, period - lead_time] = supply.production[period]
            if supply.carried[period]:
                decisions.links[period - lead_time + 1] = item


@kernel
def _level_lots(
    data: Data,
    stocks: Stocks,
    lead_time: IntVector,
    row_time: float,
    prices: Vector,
    decisions: _Decisions,
    first: int,
    stop: int,
    load: Buffer,
) -> float:
    """Add up the load of some items' cheapest plans on each row, and return their priced cost."""
    supply, cost = no_supply(len(data.capacity)), 0.0
    for item in range(first, stop):
        _price_item(data, prices, row_time, item, lead_time[item], supply)
        cost += solve_levels(stocks, item, supply)
        _add_load(data, supply, row_time, item, lead_time[item], load)
        _write(supply, item, lead_time[item], decisions)
    return cost
