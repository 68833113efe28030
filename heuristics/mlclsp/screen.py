"""A quick estimate of a move, which spares the simplex method most of the bad ones.

At the current prices of time, each unit comes by its cheapest route through the setups that are on. The cost of
that is the LP's value for the current setups, and a lower bound for any others.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import Buffer2D, IntBuffer, IntBuffer2D, inner
from .quantities import Layout
from .shop import Shop, Structure
from .simplex import Simplex
from .switches import Switches, enqueue, enqueue_items


class Screen(NamedTuple):
    """`worth` is the cost of one more unit in each cell, and `trial` the same during a move.

    `rate` is a lot's priced unit cost, `offer` the price of what comes without a lot, and `price` that of time.
    """

    structure: Structure
    outflow: Buffer2D
    holding_cost: Buffer2D
    backlog_cost: Buffer2D
    unit_cost: Buffer2D
    unit_time: Buffer2D
    price: Buffer2D
    rate: Buffer2D
    offer: Buffer2D
    worth: Buffer2D
    trial: Buffer2D
    pending: IntBuffer
    touched: IntBuffer
    exact: bool


def screen_of(shop: Shop) -> Screen:
    """It is not `exact` where other limits than time have prices, and then stands aside."""
    rate, offer, worth, trial = np.zeros((4, *shop.idle.shape))
    pending, touched = np.zeros((2, len(shop.idle)), np.int64)
    limits = (shop.ceiling, shop.storage, shop.largest[shop.largest > 0])
    exact = not (
        any(np.isfinite(limit).any() for limit in limits) or shop.smallest.any() or shop.droppable.any()
    )
    costs = shop.holding_cost, shop.backlog_cost, np.where(shop.largest > 0, shop.unit_cost, np.inf)
    price = np.zeros(shop.capacity.shape)
    return Screen(
        shop.structure,
        shop.outflow,
        *costs,
        shop.unit_time,
        price,
        rate,
        offer,
        worth,
        trial,
        pending,
        touched,
        exact,
    )


@inner
def _route(screen: Screen, switches: Switches, item: int) -> None:
    """An item's trial worth, from that of its components."""
    trial, components, periods = screen.trial, screen.structure.components, screen.trial.shape[1]
    switch, lead_time, carried = switches.of_item[item], screen.structure.lead_time[item], np.inf
    for period in range(periods):
        worth, start = min(carried, screen.offer[item, period]), period - lead_time
        if start >= 0 and switches.on[switch, start]:
            made = screen.rate[item, start]
            for at in range(components.start[item], components.start[item + 1]):
                made += components.quantity[at] * trial[components.to[at], start]
            worth = min(worth, made)
        trial[item, period] = worth
        carried = worth + screen.holding_cost[item, period]
    later = 0.0
    for period in range(periods - 1, -1, -1):
        trial[item, period] = later = min(trial[item, period], later + screen.backlog_cost[item, period])


@inner
def _dual(simplex: Simplex, layout: Layout, variable: int) -> float:
    return 0.0 if simplex.basis.position[variable] >= 0 else simplex.reduced[variable] / layout.unit[variable]


@inner
def reprice(screen: Screen, switches: Switches, simplex: Simplex, layout: Layout) -> None:
    """Take the prices of the simplex's solution."""
    items, periods = screen.worth.shape
    for machine in range(len(screen.price)):
        for period in range(periods):
            screen.price[machine, period] = -_dual(simplex, layout, layout.load[machine, period])
    for item in range(items - 1, -1, -1):
        machine = screen.structure.machine[item]
        for period in range(periods):
            supplied = screen.outflow[item, period] < 0
            screen.offer[item, period] = (
                _dual(simplex, layout, layout.balance[item, period]) if supplied else np.inf
            )
            time_cost = screen.price[machine, period] * screen.unit_time[item, period]
            screen.rate[item, period] = screen.unit_cost[item, period] + time_cost
        _route(screen, switches, item)
        for period in range(periods):
            screen.worth[item, period] = screen.trial[item, period]


@inner
def least_change(screen: Screen, switches: Switches, flips: IntBuffer2D, count: int) -> float:
    """A lower bound on what these flips, which are made, add to the cost of the quantities, but for setup times."""
    parents, worth, trial = screen.structure.parents, screen.worth, screen.trial
    length, touched, change = enqueue_items(switches, flips, count, screen.pending, 1), 0, 0.0
    while length:
        length -= 1
        item, differs = screen.pending[length], False
        _route(screen, switches, item)
        for period in range(worth.shape[1]):
            if trial[item, period] != worth[item, period]:
                differs = True
                if screen.outflow[item, period] > 0:
                    change += screen.outflow[item, period] * (trial[item, period] - worth[item, period])
        if differs:
            screen.touched[touched] = item
            touched += 1
            for at in range(parents.start[item], parents.start[item + 1]):
                length = enqueue(screen.pending, length, parents.to[at])
    for at in range(touched):
        for period in range(worth.shape[1]):
            trial[screen.touched[at], period] = worth[screen.touched[at], period]
    return change
