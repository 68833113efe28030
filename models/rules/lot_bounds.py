"""The big Ms: how large a lot can be, and how large it need be."""

import numpy as np

from ...instances.core import tolerances
from ...instances.core.arrays import Floats
from ...instances.core.demand import advanced, net_demand
from ...instances.rules.families import NO_FAMILY, family_of
from ...instances.rules.instance import RuledInstance
from ...instances.rules.lead_time import arrives_in_time
from ..blocks import remaining

# A limit is a difference of sums, and carries their rounding. The checker allows more than this.
_HAIR = tolerances.RELATIVE / 10


def useful_lots(instance: RuledInstance) -> Floats:
    """For items without components or parents: some optimal plan has no larger lot.

    A lot that leaves stock to spare in every later period can be cut at no cost, as far as its size may be.
    """
    needed = remaining(instance.net_demand)
    if instance.may_backlog is not None:
        waiting = np.cumsum(instance.net_demand - _on_time(instance), axis=-1)
        needed = needed + _before(_without_crumbs(instance, waiting))
    return allowed_size(instance, advanced(needed, instance.lead_time))


def allowed_size(instance: RuledInstance, needed: Floats) -> Floats:
    """The smallest lots that hold these quantities and keep `min_lot` and `lot_multiple`."""
    if instance.min_lot is not None:
        needed = np.where(needed > 0, np.maximum(needed, instance.min_lot), 0.0)
    return whole_packs(instance, needed, up=True)


def largest_lots(instance: RuledInstance, *, set_up: bool = True) -> Floats:
    """No plan has a larger lot. Without `set_up`, the lot finds its machine ready."""
    limits = [np.where(arrives_in_time(instance), np.inf, 0.0), _fitting_in_stock(instance)]
    if instance.most_time is not None:
        limits.append(_fitting_in_time(instance, set_up))
    if instance.max_lot is not None:
        limits.append(instance.max_lot)
    largest = whole_packs(instance, np.minimum.reduce(limits), up=False)
    if instance.min_lot is None:
        return largest
    return np.where(largest < instance.min_lot - tolerances.allowance(instance.min_lot), 0.0, largest)


def packs_of(instance: RuledInstance) -> Floats:
    return np.broadcast_to(np.asarray(instance.lot_multiple, dtype=float)[..., None], instance.shape)


def whole_packs(instance: RuledInstance, lots: Floats, *, up: bool) -> Floats:
    """Rounded to each item's `lot_multiple`. What is a multiple but for rounding stays that one."""
    if "lot-multiple" not in instance.rules:
        return lots
    packed = packs_of(instance) > 0
    pack = np.where(packed, packs_of(instance), 1.0)
    packs = lots / pack
    whole = np.ceil(packs * (1 - tolerances.ROUNDING)) if up else np.floor(packs * (1 + _HAIR))
    return np.where(packed, pack * whole, lots)


def _fitting_in_time(instance: RuledInstance, set_up: bool) -> Floats:
    unit_time, setup_time = instance.times()
    time = instance.per_item(instance.most_time) - set_up * setup_time
    if "families" in instance.rules:
        family = family_of(instance)
        time = time - np.where(family == NO_FAMILY, 0.0, instance.family_setup_time[family])[:, None]
    fitting = np.full(instance.shape, np.inf)
    np.divide(np.maximum(time, 0.0), unit_time, out=fitting, where=unit_time > 0)
    return fitting


def _fitting_in_stock(instance: RuledInstance) -> Floats:
    """What arrives must find room, beside the least that all plans have received by then."""
    room = np.full(instance.shape, np.inf)
    if instance.max_inventory is None and instance.storage_capacity is None:
        return room
    if instance.storage_capacity is not None:
        space = instance.unit_space[:, None]
        np.divide(instance.storage_capacity, space, out=room, where=space > 0)
    if instance.max_inventory is not None:
        room = np.minimum(room, instance.max_inventory)
    fitting = room - instance.idle_stock - _before(np.cumsum(_on_time(instance), axis=-1))
    fitting = _without_crumbs(instance, fitting)
    fitting[instance.has_parents] = np.inf
    return advanced(fitting, instance.lead_time)


def _on_time(instance: RuledInstance) -> Floats:
    """What must have arrived or been dropped by each period, since it may wait no longer."""
    return net_demand(instance.demand, instance.initial_inventory, instance.receipts, instance.stock_floor)


def _without_crumbs(instance: RuledInstance, amounts: Floats) -> Floats:
    return np.where(amounts > tolerances.ROUNDING * np.cumsum(instance.demand, axis=-1), amounts, 0.0)


def _before(values: Floats) -> Floats:
    return np.concatenate([np.zeros_like(values[..., :1]), values[..., :-1]], axis=-1)
