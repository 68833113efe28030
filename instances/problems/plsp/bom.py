"""A bill of materials: its checked form, and the order in which requirements pass through it."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any, TypeAlias

from ...core.errors import InputError
from ...core.fields import LARGEST_VALUE
from ...core.instance import Instance

Arc: TypeAlias = tuple[int, int, float]
"""A component, a parent, and the quantity of the component in one unit of the parent."""


def as_list(name: str, value: Any, expected: str) -> Sequence[Any]:
    entries = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(entries, list | tuple):
        raise InputError(f"{name}: expected {expected}, found {value!r:.40}")
    return entries


def item_index(place: str, value: Any, items: int) -> int:
    if not (_is_number(value) and 0 <= value < items and value == int(value)):
        raise InputError(f"{place}: expected an item's index from 0 to {items - 1}, found {value!r:.40}")
    return int(value)


def checked_arcs(instance: Instance, bom: Any) -> tuple[Arc, ...]:
    """The rows, sorted, so that their order makes no other instance."""
    quantities: dict[tuple[int, int], float] = {}
    for number, given in enumerate(as_list("bom", bom, "a list of [component, parent, quantity] rows"), 1):
        place = f"bom, row {number}"
        row = as_list(place, given, "[component, parent, quantity]")
        if len(row) != 3:
            raise InputError(f"{place}: expected [component, parent, quantity], found {len(row)} values")
        component, parent = (item_index(place, entry, instance.items) for entry in row[:2])
        if not (_is_number(row[2]) and 0 < row[2] <= LARGEST_VALUE):
            raise InputError(f"{place}: expected a finite quantity above 0, found {row[2]!r:.40}")
        if (component, parent) in quantities:
            raise InputError(
                f"{place}: item {instance.label('item', component)} is already "
                f"a component of item {instance.label('item', parent)}"
            )
        quantities[component, parent] = float(row[2])
    return tuple((*pair, quantity) for pair, quantity in sorted(quantities.items()))


def parents_first(instance: Instance, arcs: Sequence[Arc]) -> tuple[int, ...]:
    """The items, each after all that it goes into. A cycle is refused by name."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(instance.items), ()))
    for component, parent, _ in arcs:
        sorter.add(component, parent)
    try:
        return tuple(sorter.static_order())
    except CycleError as error:
        cycle = " → ".join(instance.label("item", item) for item in reversed(error.args[1]))
        raise InputError(f"bom: these items form a cycle, each a component of the next: {cycle}") from None


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
