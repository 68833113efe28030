"""Instances in the style of Kimms (1996), section 3.2, which names the factors but not the distributions."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..core.problem import Suite
from ..problems.bom import Arc
from ..problems.plsp import PlspInstance

LEVELS = 3
DRAWS = 10


class Cell(NamedTuple):
    """`pattern` counts the macro periods, the periods in each, and the macro periods without demand."""

    machines: int
    complexity: float
    pattern: tuple[int, int, int]
    cost_ratio: int
    utilisation: int


CELLS = [
    Cell(*levels)
    for levels in product(
        (1, 2), (0.2, 0.8), ((10, 1, 5), (5, 2, 2), (1, 10, 0)), (5, 150, 900), (30, 50, 70)
    )
]


def kimms(cell: Cell, number: int = 1, items: int = 5) -> PlspInstance:
    """A machine's capacity is the highest running mean of its lot-for-lot load, divided by the utilisation."""
    machines, complexity, (macro, micro, idle), cost_ratio, utilisation = cell
    rng = np.random.default_rng(
        [items, machines, round(100 * complexity), macro, micro, idle, cost_ratio, utilisation, number]
    )
    periods = macro * micro
    level = np.sort([*range(LEVELS), *rng.integers(LEVELS, size=items - LEVELS)])
    demand = np.zeros((items, periods))
    due = demand[: np.count_nonzero(level == 0), (idle + 1) * micro - 1 :: micro]
    due[:] = rng.integers(10, 101, due.shape)
    holding_cost = rng.integers(1, 11, items)
    data: dict[str, Any] = {
        "demand": demand,
        "setup_cost": cost_ratio * holding_cost,
        "holding_cost": holding_cost,
        "unit_time": 1,
        "machine": rng.permutation(np.arange(items) % machines),
        "lead_time": 1,
        "bom": _bill_of_materials(level.tolist(), complexity, rng),
    }
    draft = PlspInstance(**data, capacity=0)
    running_mean = draft.load(draft.gross_demand).cumsum(axis=1) / np.arange(1, periods + 1)
    pattern = f"{macro}-{micro}-{idle}"
    return PlspInstance(
        name=f"plsp-j{items}-m{machines}-c{complexity:g}-p{pattern}-r{cost_ratio}-u{utilisation}-{number}",
        factors={"J": items, "T": periods, **cell._asdict(), "pattern": pattern},
        capacity=running_mean.max(axis=1) * 100 / utilisation,
        **data,
    )


def _bill_of_materials(level: list[int], complexity: float, rng: np.random.Generator) -> list[Arc]:
    """Each component goes into one item of the level above. `complexity` is the share of the other arcs."""
    items = range(len(level))
    needed = [
        (item, int(rng.choice([parent for parent in items if level[parent] == level[item] - 1])))
        for item in items
        if level[item]
    ]
    optional = [
        pair for pair in product(items, items) if level[pair[0]] > level[pair[1]] and pair not in needed
    ]
    chosen = rng.permutation(len(optional))[: round(complexity * len(optional))]
    return [(component, parent, 1.0) for component, parent in needed + [optional[index] for index in chosen]]


def small(draws: int = DRAWS) -> Iterator[PlspInstance]:
    """The first draw of every cell, then the second, and so on."""
    for number, cell in product(range(1, draws + 1), CELLS):
        yield kimms(cell, number)


def large() -> Iterator[PlspInstance]:
    sizes = [(10, 2, (6, 5, 2)), (15, 3, (9, 5, 2)), (20, 4, (12, 5, 3))]
    for (items, machines, pattern), cost_ratio, utilisation in product(sizes, (150, 900), (50, 70)):
        yield kimms(Cell(machines, 0.2, pattern, cost_ratio, utilisation), items=items)


def quick() -> Iterator[PlspInstance]:
    yield kimms(Cell(1, 0.2, (4, 2, 2), 150, 50), items=3)
    yield kimms(Cell(2, 0.8, (4, 2, 1), 5, 70), items=4)
    yield kimms(Cell(2, 0.2, (8, 1, 4), 900, 30), items=4)


SUITES = [
    Suite("plsp", "1,080 instances of 5 items × 10 periods: ten draws from each of Kimms' 108 cells", small),
    Suite("plsp-large", "12 instances from 10 items × 30 periods to 20 × 60", large),
]
