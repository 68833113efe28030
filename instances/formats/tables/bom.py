"""A bill of materials in a table."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from .assembly import indices
from .series import Series
from .sheet import as_text
from .values import Values

BOM = ("component", "parent", "quantity")


def external_demand(found: Mapping[str, Series], reader: Values) -> Floats:
    """A component that the demand table does not mention has no demand of its own."""
    series, labels = found["demand"], reader.labels
    if not {"item", "period"} <= series.keys.keys():
        raise InputError(f"{series.place(0)}: demand needs a value for each item and period")
    components = {as_text(cell) for cell in found["component"].cells} if "component" in found else set()
    mentioned = set(series.keys["item"].labels)
    listed = [item in mentioned or item not in components for item in labels["item"]]
    own = replace(reader, labels={**labels, "item": list(compress(labels["item"], listed))})
    demand = np.zeros((len(listed), len(labels["period"])))
    demand[listed] = own.of(series)
    return demand


def bill_of_materials(found: Mapping[str, Series], reader: Values) -> list[list[float]]:
    """From columns component, parent and quantity; or from a parent and a quantity in each item's rows."""
    parent = found["parent"]
    if "quantity" not in found or not ("component" in found or "item" in parent.keys):
        raise InputError(
            f"{parent.place(0)}: a bill of materials needs the columns component, parent and quantity"
        )
    if "component" in found:
        component = found["component"]
    else:
        key = parent.keys["item"]
        component = Series(
            "component", [key.labels[code] for code in key.codes], {}, key.place, parent.region
        )
    columns = (
        indices(component, "item", reader.labels),
        indices(parent, "item", reader.labels),
        reader.amounts(found["quantity"]),
    )
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"{parent.place(0)}: component, parent and quantity must stand in one table")
    arcs: dict[tuple[float, float], float] = {}
    for at, (child, user, quantity) in enumerate(zip(*columns, strict=True)):
        if np.isnan(user) and np.isnan(quantity) and parent.keys:
            continue
        for series, value in [(component, child), (parent, user), (found["quantity"], quantity)]:
            if np.isnan(value):
                raise InputError(f"{series.place(at)}: the {series.field} cell is empty")
        if (child, user) in arcs and ("period" not in parent.keys or arcs[child, user] != quantity):
            raise InputError(f"{parent.place(at)}: this component and parent are repeated")
        arcs[child, user] = quantity
    for name in filter(found.__contains__, BOM):
        reader.tally.use(found[name])
    return [[int(child), int(user), float(quantity)] for (child, user), quantity in arcs.items()]
