"""A block in the units that the annealing runs in: an average cell's time, and an average setup's cost."""

import numpy as np

from ...instances.core.arrays import Flags, Floats
from .annealing import Found
from .lots import CRUMB, Data, Lots, lots_around
from .quantities import Block

# A dearer setup, or a dearer rate for an average demand, counts as this many setups. The flow adds costs up and
# takes them off again, so a prohibitive one would drown the rest.
_DEAREST = 1e3


class ScaledBlock:
    """`relaxed_cost` is that of the block's items at the prices. It tells which costs are prohibitive."""

    def __init__(self, data: Data, prices: Floats, fixed_links: Flags, relaxed_cost: float) -> None:
        self._data = data
        time = (data.unit_time * data.demand).mean()
        setups = data.setup_cost + prices * data.setup_time
        ordinary = setups[setups <= 10 * relaxed_cost]
        money = (ordinary.mean() if ordinary.any() else relaxed_cost / setups.size) or 1.0
        self._unit = unit = time / data.unit_time
        demand = data.demand / unit
        usual = demand.mean(axis=1, keepdims=True)
        dearest = _DEAREST / np.where(usual > 0, usual, 1.0) + prices.max() * time / money

        def scaled(rates: Floats) -> Floats:
            return np.where(rates < np.inf, np.minimum(rates * unit / money, dearest), np.inf)

        holding_cost = scaled(data.holding_cost)
        held_so_far = np.cumsum(holding_cost, axis=1) - holding_cost
        folded = scaled(data.unit_cost) - held_so_far
        base = folded.min(axis=1, keepdims=True)
        capacity, setup_time = data.capacity / time, data.setup_time / time
        enough = np.maximum(demand.sum() + setup_time.sum(axis=0) - capacity, 0.0) + 1
        self.prices = prices * time / money
        self.block = Block(
            demand=demand,
            unit_cost=folded - base,
            setup_cost=np.minimum(data.setup_cost / money, _DEAREST * setups.size),
            setup_time=setup_time,
            capacity=capacity,
            ceiling=np.empty(len(prices)),
            overtime=np.minimum(data.overtime / time, enough),
            overtime_cost=np.minimum(data.overtime_cost * time / money, dearest.max()),
            carry_over=data.carry_over,
            fixed=fixed_links,
            crowded=data.crowded > 0,
        )
        if data.may_wait or data.may_lose:
            self.block = self.block._replace(
                shortages=True,
                late_cost=scaled(data.backlog_cost) + holding_cost,
                losable=data.losable / unit,
                unmet_cost=scaled(data.unmet_cost) - held_so_far - base,
            )

    def lots(self, found: Found) -> Lots:
        unmet = None
        if self._data.may_lose:
            # A demand that is dropped whole must leave no crumb to be served.
            whole = found.unmet >= self.block.losable * (1 - CRUMB)
            unmet = np.where(whole, self._data.losable, found.unmet * self._unit)
        return lots_around(found.production * self._unit, unmet, found.links)
