"""The linear program of the quantities for given setups.

Its columns are lots, stocks, backlogs, lost sales, overtime and overloads, and its rows the stock balances, the
loads and the storage. An overload is time past all capacity. It is dear while no plan is known, and then forbidden.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...instances.core.arrays import Flags, Floats
from ..kernels import Buffer, Buffer2D, IntBuffer2D
from .shop import Shop
from .simplex import FEASIBLE, Simplex, solved
from .switches import Switches

# Costs that differ a little keep the simplex method from circling among equally good bases.
_PERTURBATION = 1e-8
_DRIFT = 1e-9


class Layout(NamedTuple):
    """The variable of each lot (or -1), balance and load. A quantity is its variable × `unit`.

    Lots, while set up, lie between `least` and `most`. Overloads are the variables from `first_overload` to `width`.
    """

    lot: IntBuffer2D
    balance: IntBuffer2D
    load: IntBuffer2D
    unit: Buffer
    least: Buffer
    most: Buffer
    capacity: Buffer2D
    first_overload: int
    width: int


class _Columns(NamedTuple):
    """One kind of variable, with its entries in all rows. Only those that are `present` are taken."""

    entries: sparse.sparray
    present: Flags
    cost: Floats
    least: Floats | float
    most: Floats | float
    unit: Floats


class Quantities:
    """`overload_cost` is that of a typical lot's time, or infinite."""

    def __init__(self, shop: Shop, overload_cost: float, rng: np.random.Generator) -> None:
        self._amount = np.broadcast_to(_power_of_two(shop.scale)[:, None], shop.idle.shape)
        lot_time = np.zeros(shop.capacity.shape)
        np.maximum.at(lot_time, shop.machine, shop.unit_time * self._amount + shop.setup_time)
        self._time = _power_of_two(lot_time)
        stored = np.isfinite(shop.storage)
        room = _power_of_two(np.full(stored.sum(), (shop.space * shop.scale).max()))
        row_unit = np.concatenate([self._amount, self._time, room], axis=None)
        kinds = self._columns(shop, overload_cost, stored)
        cost, least, most, unit = (
            np.concatenate(
                [
                    np.broadcast_to(values, kind.present.shape)[kind.present]
                    for kind, values in zip(kinds, field, strict=True)
                ]
            )
            for field in zip(*(kind[2:] for kind in kinds), strict=True)
        )
        matrix = sparse.hstack([kind.entries for kind in kinds], format="csc")
        matrix = matrix[:, np.concatenate([kind.present for kind in kinds], axis=None)]
        self._matrix = sparse.csr_array(matrix * unit / row_unit[:, None])
        self._cost = cost * unit * (1 + _PERTURBATION * rng.random(len(cost)))
        lots, width, unit = kinds[0].present, len(cost), np.concatenate([unit, row_unit])
        due = -np.diff(shop.idle, prepend=0.0)
        self.layout = Layout(
            lot=np.where(lots, np.cumsum(lots).reshape(lots.shape) - 1, -1),
            balance=width + np.arange(lots.size).reshape(lots.shape),
            load=width + lots.size + np.arange(shop.capacity.size).reshape(shop.capacity.shape),
            unit=unit,
            least=np.concatenate([least, due, np.full(len(row_unit) - lots.size, -np.inf)], axis=None) / unit,
            most=np.concatenate([most, due, shop.capacity, shop.storage[stored]], axis=None) / unit,
            capacity=shop.capacity,
            first_overload=width - int(kinds[-1].present.sum()),
            width=width,
        )

    def solve(self, switches: Switches) -> Simplex | None:
        layout = self.layout
        lower, upper = layout.least.copy(), layout.most.copy()
        closed = layout.lot[(layout.lot >= 0) & ~switches.on[switches.of_item]]
        lower[closed] = upper[closed] = 0.0
        upper[layout.load] -= switches.load / self._time
        return solved(self._matrix, layout.balance.size, self._cost, lower, upper)

    def has_drifted(self, simplex: Simplex) -> bool:
        """Whether rounding has carried the solution away from the equations."""
        columns, rows = np.split(simplex.value[:-1], [self.layout.width])
        return not np.abs(self._matrix @ columns - rows).max() <= _DRIFT

    def production(self, values: Floats) -> Floats:
        lots = values[self.layout.lot]
        return np.where((self.layout.lot >= 0) & (lots > FEASIBLE), lots * self._amount, 0.0)

    def _columns(self, shop: Shop, overload_cost: float, stored: Flags) -> list[_Columns]:
        periods, cells, slots = shop.idle.shape[1], shop.idle.size, shop.capacity.size
        height, cell = cells + slots + int(stored.sum()), np.arange(cells).reshape(shop.idle.shape)
        period, arcs = cell % periods, shop.uses.tocoo()

        def entries(*parts: tuple[ArrayLike, ArrayLike, ArrayLike]) -> sparse.csc_array:
            """From values, rows and columns."""
            value, row, column = (
                np.concatenate(each, axis=None)
                for each in zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
            )
            real = value != 0
            return sparse.csc_array((value[real], (row[real], column[real])), shape=(height, cells))

        lots = entries(
            (1.0 * (shop.largest > 0), cell + shop.lead_time[:, None], cell),
            (-arcs.data[:, None], cell[arcs.row], cell[arcs.col]),
            (shop.unit_time, cells + shop.machine[:, None] * periods + period, cell),
        )
        carried = entries((-1.0, cell, cell), (1.0 * (period + 1 < periods), cell + 1, cell))
        stocks = carried + entries(
            (shop.space[:, None] * stored, cells + slots + np.cumsum(stored) - 1, cell)
        )
        relieves = -sparse.eye_array(height, slots, k=-cells, format="csc")
        amount, time, soft = self._amount, self._time, np.full(shop.capacity.shape, overload_cost < np.inf)
        possible = (shop.largest > 0) & (shop.largest >= shop.smallest)
        return [
            _Columns(lots, possible, shop.unit_cost, shop.smallest, shop.largest, amount),
            _Columns(stocks, cell >= 0, shop.holding_cost, shop.floor, shop.ceiling, amount),
            _Columns(-carried, shop.backlog_cost < np.inf, shop.backlog_cost, 0.0, np.inf, amount),
            _Columns(
                entries((1.0, cell, cell)), shop.droppable > 0, shop.lost_cost, 0.0, shop.droppable, amount
            ),
            _Columns(relieves, shop.max_overtime > 0, shop.overtime_cost, 0.0, shop.max_overtime, time),
            _Columns(relieves, soft, overload_cost / time, 0.0, np.inf, time),
        ]


def _power_of_two(sizes: Floats) -> Floats:
    """Units that cause no rounding."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))
