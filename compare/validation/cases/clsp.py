from collections.abc import Set

import numpy as np
from hypothesis import strategies as st

from ....instances import ClspInstance
from ....instances.demand import net_demand
from . import parts

SETUP_TIMES = "setup-times"
UNIT_TIMES = "unit-times"
TIGHT_CAPACITY = "tight-capacity"
FEATURES = (
    parts.ZERO_DEMAND,
    parts.FRACTIONAL_DEMAND,
    parts.INITIAL_STOCK,
    parts.VARYING_COSTS,
    parts.UNIT_COSTS,
    parts.EXTREME_SCALES,
    SETUP_TIMES,
    UNIT_TIMES,
    TIGHT_CAPACITY,
)

# Each case stands with the features that it needs.
HARD_CASES = [
    (set(), ClspInstance(name="one period", demand=[[3], [4]], setup_cost=5, holding_cost=1, capacity=7)),
    (
        {parts.ZERO_DEMAND},
        ClspInstance(
            name="an item without demand", demand=[[0, 0], [0, 9]], setup_cost=50, holding_cost=1, capacity=9
        ),
    ),
    (
        {TIGHT_CAPACITY},
        ClspInstance(
            name="a peak to build ahead for",
            demand=[[1, 8], [1, 6]],
            setup_cost=5,
            holding_cost=[1, 3],
            capacity=8,
        ),
    ),
    (
        {TIGHT_CAPACITY, SETUP_TIMES},
        ClspInstance(
            name="room for one setup",
            demand=[[2, 2], [2, 2]],
            setup_cost=1,
            holding_cost=5,
            setup_time=3,
            capacity=[12, 5],
        ),
    ),
]


@st.composite
def instances(draw: st.DrawFn, features: Set[str]) -> ClspInstance:
    items, periods = shape = draw(st.integers(1, 3)), draw(st.integers(1, 6))
    quantity, money = draw(parts.scales(features)), draw(parts.scales(features))
    demand, stock = draw(parts.demands(shape, features)), draw(parts.initial_stocks((items,), features))
    unit_time = draw(parts.whole_numbers((items,), 1, 3 if UNIT_TIMES in features else 1))
    setup_time = draw(parts.whole_numbers((items,), 0, 10 if SETUP_TIMES in features else 0))

    # The capacity is that of some plan and a little more, so the instance is feasible however tight it is.
    lots = net_demand(demand, stock).copy()
    if draw(parts.wanted(TIGHT_CAPACITY, features)):
        made_early = draw(parts.whole_numbers(shape, 0, 2)) / 2
        for period in range(periods - 1, 0, -1):
            lots[:, period - 1] += made_early[:, period] * lots[:, period]
            lots[:, period] *= 1 - made_early[:, period]
        capacity = np.ceil(unit_time @ lots + setup_time @ (lots > 0)) + draw(
            parts.whole_numbers((periods,), 0, 10)
        )
    else:
        capacity = np.ceil(unit_time @ demand.sum(axis=1) + setup_time.sum())
    return ClspInstance(
        demand=quantity * demand,
        setup_cost=money * quantity * draw(parts.rates(shape, 120, features)),
        holding_cost=money * draw(parts.rates(shape, 5, features)),
        unit_cost=money * draw(parts.unit_costs(shape, features)),
        unit_time=unit_time,
        setup_time=quantity * setup_time,
        capacity=quantity * capacity,
        initial_inventory=quantity * stock,
    )
