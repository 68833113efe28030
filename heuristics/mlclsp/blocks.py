"""Parts of a plan that is too large for one linear program: some items over some periods, with the rest fixed."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from ...instances.core import tolerances
from ...instances.core.arrays import Flags, Floats, Integers
from .shop import Shop

_LONGEST_WINDOW = 16
_CELLS_IN_A_BLOCK = 500


class Block(NamedTuple):
    """The lots of `items`, which are sorted, in the periods from `first` to `stop`."""

    items: Integers
    first: int
    stop: int

    @classmethod
    def whole(cls, shop: Shop) -> "Block":
        return cls(np.arange(len(shop.idle)), 0, shop.idle.shape[1])


def cover(shop: Shop, rng: np.random.Generator) -> list[Block]:
    """Blocks that hold each cell once, with items that are near each other in the bill of materials."""
    items, periods = shop.idle.shape
    length = min(_LONGEST_WINDOW, periods)
    edges = sorted(
        {0, periods, *range(int(rng.integers(length)) if length < periods else 0, periods, length)}
    )
    return [
        Block(np.sort(group), first, stop)
        for first, stop in pairwise(edges)
        for group in np.array_split(
            neighbours_in_turn(shop.uses, rng), -(-items * (stop - first) // _CELLS_IN_A_BLOCK)
        )
    ]


def neighbours_in_turn(uses: sparse.csr_array, rng: np.random.Generator) -> Integers:
    """The items in the order of a random walk through the bill of materials."""
    items = uses.shape[0]
    shuffled = rng.permutation(items)
    arcs = uses[shuffled][:, shuffled]
    graph = sparse.block_array(
        [[arcs + arcs.T, sparse.csr_array((items, 1))], [np.ones((1, items)), None]], format="csr"
    )
    return np.asarray(shuffled[depth_first_order(graph, items, return_predecessors=False)[1:]])


class Working:
    """A plan with its stocks and loads, which blocks are cut from and written back to."""

    def __init__(self, shop: Shop, production: Floats) -> None:
        self.shop, self.production = shop, production.copy()
        self.stock, self.load = shop.stock(production), shop.load(production)
        self.members = shop.members_made(production)

    def overloads(self) -> Flags:
        most = self.shop.capacity + self.shop.max_overtime
        return np.asarray(self.load > most + tolerances.RELATIVE * most)

    def around_overloads(self, rng: np.random.Generator) -> Iterator[Block]:
        """For each period that is still overloaded: some of the machine's items, with their parents and components."""
        shop, periods = self.shop, self.production.shape[1]
        related, length = shop.uses + shop.uses.T, min(_LONGEST_WINDOW, periods)
        size = _CELLS_IN_A_BLOCK // length
        for machine, period in np.argwhere(self.overloads())[::-1]:
            if self.overloads()[machine, period]:
                own = rng.permutation(np.flatnonzero(shop.machine == machine))
                own = own[np.argsort(self.production[own, period] == 0, kind="stable")][: size // 2]
                near = rng.permutation(related[own].indices)[:size]
                others = np.concatenate([near, rng.permutation(related[near].indices)])[:size]
                first = int(np.clip(period - rng.integers(length // 4, length), 0, periods - length))
                yield Block(np.union1d(own, others), first, first + length)

    def add(self, cut: "Cut", lots: Floats, sign: int) -> None:
        """Put in, or take out, lots in the cut's rows and over the whole horizon."""
        rows, whole, members = cut.rows, cut.over_horizon, cut.over_horizon.members_made(lots)
        self.stock[rows] += sign * (whole.stock(lots) - whole.idle)
        self.production[rows] += sign * lots
        present = self.members > 0
        self.members += sign * members
        own = whole.unit_time * lots + whole.setup_time * (lots > 0)
        self.load += sign * whole.per_machine(own, whole.family_time * (present != (self.members > 0)))


class Cut:
    """A block taken out of a plan, as a `shop` of its items and their components, until it is put back.

    A last period stands for all that follow: its stock is what they can spare, and bears all their holding costs.
    """

    def __init__(self, plan: Working, block: Block) -> None:
        shop, periods = plan.shop, plan.production.shape[1]
        components = shop.structure.components
        below = [components.to[components.start[item] : components.start[item + 1]] for item in block.items]
        self._plan, self.rows = plan, np.unique(np.concatenate([block.items, *below]))
        is_free = np.isin(self.rows, block.items)
        free = np.outer(is_free, (block.first <= np.arange(periods)) & (np.arange(periods) < block.stop))
        self.over_horizon = whole = shop.part(self.rows)
        floor = np.where(whole.backlog_cost < np.inf, np.minimum(plan.stock[self.rows], 0.0), whole.floor)
        lots = plan.production[self.rows] * free
        plan.add(self, lots, -1)
        last = min(block.stop + int(whole.lead_time[is_free].max()), periods - 1)
        self._periods = span = slice(block.first, last + 1)
        idle, alone = plan.stock[self.rows], plan.members[:, span] == 0
        time_left = (shop.capacity - plan.load)[:, span]
        self.lots = lots[:, span]
        self.shop = part = whole.part(
            np.arange(len(self.rows)),
            span,
            idle=idle[:, span].copy(),
            largest=np.where(free, whole.largest, 0.0)[:, span].copy(),
            family_cost=shop.family_cost[:, span] * alone,
            family_time=shop.family_time[:, span] * alone,
            capacity=np.maximum(time_left, 0.0),
            max_overtime=np.maximum(shop.max_overtime[:, span] + np.minimum(time_left, 0.0), 0.0),
        )
        if last < periods - 1:
            part.idle[:, -1] = spare = (idle - floor)[:, last:].min(axis=1)
            part.ceiling[:, -1] = spare + (whole.ceiling - idle)[:, last:].min(axis=1)
            part.floor[:, -1], part.backlog_cost[:, -1] = 0.0, np.inf
            part.holding_cost[:, -1] = whole.holding_cost[:, last:].sum(axis=1)

    def put_back(self, lots: Floats) -> None:
        over_horizon = np.zeros(self.over_horizon.idle.shape)
        over_horizon[:, self._periods] = lots
        self._plan.add(self, over_horizon, 1)
