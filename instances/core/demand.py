"""Demand that is left for production."""

import numpy as np

from . import tolerances
from .arrays import Floats, read_only, stored


def net_demand(demand: Floats, initial_inventory: Floats | float) -> Floats:
    """The demand that initial stock leaves uncovered. Without stock, `demand` itself."""
    if not np.any(initial_inventory):
        return demand
    total = np.cumsum(demand, axis=-1)
    uncovered = total - np.asarray(initial_inventory)[..., None]
    # A stock of 0.3 covers 0.1 + 0.2: rounding must not leave a crumb that needs a setup.
    uncovered[uncovered <= tolerances.ROUNDING * total] = 0
    return read_only(np.minimum(uncovered, demand, out=uncovered))


def lowest_so_far(rates: Floats) -> Floats:
    """For each period, the lowest rate up to it: the best that its demand can get."""
    return np.broadcast_to(np.minimum.accumulate(stored(rates), axis=-1), rates.shape)
