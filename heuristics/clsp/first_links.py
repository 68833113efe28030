"""Carry-over for lots that were planned without it."""

from ..kernels import Vector, kernel
from .lots import NO_ITEM, Data, Lots, is_alone


@kernel
def link_lots(data: Data, lots: Lots, prices: Vector) -> None:
    """Into each period in turn, carry the dearest setup that is made both there and just before."""
    items, periods = lots.production.shape
    for period in range(1, periods):
        lots.links[period], most = NO_ITEM, 0.0
        for item in range(items):
            saving = data.setup_cost[item, period] + prices[period] * data.setup_time[item, period]
            if saving <= most or min(lots.production[item, period - 1], lots.production[item, period]) <= 0:
                continue
            if item != lots.links[period - 1] or is_alone(data, lots, item, period - 1):
                lots.links[period], most = item, saving
