"""A PLSP instance as flat arrays, for the kernels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...instances import PlspInstance
from ..kernels import Buffer, Buffer2D, IntBuffer, inner


class Shop(NamedTuple):
    """Tables are period × item or period × machine, since the kernels go period by period.

    Item j goes into `parent[arc]` for each arc from `first_arc[j]` up to `first_arc[j + 1]`. In the same way,
    `first_part` lists each item's `part` and `part_quantity`, and `first_member` each machine's items. `order`
    has parents first.
    """

    demand: Buffer2D
    capacity: Buffer2D
    setup_cost: Buffer
    holding_cost: Buffer
    unit_time: Buffer
    machine: IntBuffer
    lead_time: IntBuffer
    initial_state: IntBuffer
    order: IntBuffer
    first_arc: IntBuffer
    parent: IntBuffer
    quantity: Buffer
    first_part: IntBuffer
    part: IntBuffer
    part_quantity: Buffer
    first_member: IntBuffer
    member: IntBuffer


def shop_of(instance: PlspInstance) -> Shop:
    arcs = np.array(instance.bom, dtype=float).reshape(-1, 3)
    first_arc = np.searchsorted(arcs[:, 0], np.arange(instance.items + 1))
    by_parent = arcs[np.argsort(arcs[:, 1], kind="stable")]
    member = np.argsort(instance.machine, kind="stable")
    return Shop(
        demand=instance.demand.T.copy(),
        capacity=instance.capacity.T.copy(),
        setup_cost=instance.setup_cost.copy(),
        holding_cost=instance.holding_cost.copy(),
        unit_time=instance.unit_time.copy(),
        machine=instance.machine.copy(),
        lead_time=np.where(np.diff(first_arc), np.minimum(instance.lead_time, instance.periods), 1),
        initial_state=instance.initial_state.copy(),
        order=np.array(instance.order),
        first_arc=first_arc,
        parent=arcs[:, 1].astype(np.int64),
        quantity=arcs[:, 2].copy(),
        first_part=np.searchsorted(by_parent[:, 1], np.arange(instance.items + 1)),
        part=by_parent[:, 0].astype(np.int64),
        part_quantity=by_parent[:, 2].copy(),
        first_member=np.searchsorted(instance.machine[member], np.arange(instance.machines + 1)),
        member=member,
    )


@inner
def used_in(shop: Shop, lots: Buffer2D, item: int, period: int) -> float:
    """How much of an item goes into its parents' lots of a period. Nothing past the last row of `lots`."""
    used = 0.0
    if period < len(lots):
        for arc in range(shop.first_arc[item], shop.first_arc[item + 1]):
            used += shop.quantity[arc] * lots[period, shop.parent[arc]]
    return used


@inner
def copy_table(source: NDArray[Any], target: NDArray[Any]) -> None:
    """A slice assignment would allocate, and takes seconds to compile."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
