"""What the multi-level problems share: a bill of materials, and a machine for each item."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..core import tolerances
from ..core.arrays import Flags, Floats, Integers
from ..core.errors import InputError
from ..core.fields import LARGEST_VALUE
from ..core.instance import Instance

Arc: TypeAlias = tuple[int, int, float]
"""A component, a parent, and the quantity of the component in one unit of the parent."""


class MultiLevel(Instance):
    """The base of a problem that declares `demand`, `machine` and `bom`, and calls `_check_structure`."""

    if TYPE_CHECKING:
        demand: Any
        machine: Any
        bom: Any

    @property
    def machines(self) -> int:
        return self.sizes["machine"]

    @property
    def order(self) -> tuple[int, ...]:
        """The items, each after all that it goes into."""
        return tuple(self.__dict__["_order"])

    @cached_property
    def parents(self) -> list[list[tuple[int, float]]]:
        """For each item, those that it goes into, with the quantities."""
        parents: list[list[tuple[int, float]]] = [[] for _ in range(self.items)]
        for component, parent, quantity in self.bom:
            parents[component].append((parent, quantity))
        return parents

    @cached_property
    def components(self) -> list[list[tuple[int, float]]]:
        """For each item, those that go into it, with the quantities."""
        components: list[list[tuple[int, float]]] = [[] for _ in range(self.items)]
        for component, parent, quantity in self.bom:
            components[parent].append((component, quantity))
        return components

    @cached_property
    def noise(self) -> Floats:
        """For each item, in a column, the quantity that counts as nothing."""
        return tolerances.noise(self.exploded(self.demand))

    def items_on(self, machine: int) -> Integers:
        return np.flatnonzero(self.machine == machine)

    def used(self, production: Floats) -> Floats:
        """What the parents' lots take of each item, in the periods in which they are made."""
        used = np.zeros(production.shape)
        for component, parent, quantity in self.bom:
            used[component] += quantity * production[parent]
        return used

    def exploded(self, amounts: Floats) -> Floats:
        """Each item's amounts, plus what goes into those of all items above it."""
        total = np.array(amounts)
        for item in self.order:
            for parent, quantity in self.parents[item]:
                total[item] += quantity * total[parent]
        return total

    def _check_structure(self) -> None:
        self._set("bom", _checked_arcs(self, self.bom))
        self._set("_order", _parents_first(self, self.bom))
        self._refuse(
            "machine",
            self.machine >= self.machines,
            f"expected a machine's index from 0 to {self.machines - 1}, since capacity is given per machine",
        )
        with np.errstate(over="ignore"):
            too_many = ~(self.exploded(self.demand.sum(axis=1)) <= LARGEST_VALUE * self.periods)
        self._refuse("bom", too_many, f"the quantities multiply to more than {LARGEST_VALUE:g} for a period")

    def _refuse(self, name: str, broken: Flags, rule: str) -> None:
        if broken.any():
            raise InputError(f"{name}, item {self.label('item', int(broken.argmax()))}: {rule}")

    def _implied_size(self, axis: str, given: Mapping[str, Floats]) -> int:
        if axis != "machine":
            return super()._implied_size(axis, given)
        used = given["machine"][np.isfinite(given["machine"])]
        lists = [getattr(self, name, None) for name in ("initial_setup", "machine_labels")]
        listed = [len(entries) for entries in lists if isinstance(entries, list | tuple)]
        return max([int(used.max(initial=0)) + 1, *listed])


def as_list(name: str, value: Any, expected: str) -> Sequence[Any]:
    entries = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(entries, list | tuple):
        raise InputError(f"{name}: expected {expected}, found {value!r:.40}")
    return entries


def item_index(place: str, value: Any, items: int) -> int:
    if not (_is_number(value) and 0 <= value < items and value == int(value)):
        raise InputError(f"{place}: expected an item's index from 0 to {items - 1}, found {value!r:.40}")
    return int(value)


def _checked_arcs(instance: Instance, bom: Any) -> tuple[Arc, ...]:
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


def _parents_first(instance: Instance, arcs: Sequence[Arc]) -> tuple[int, ...]:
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
