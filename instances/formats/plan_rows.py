"""A plan as the rows of a table."""

from typing import Any

import numpy as np

from ..core.instance import Instance
from ..core.plan import Plan
from ..core.report import CheckReport
from . import json_form
from .tables.writer import Rows

SET_UP = "set_up_at_end"
DERIVED = ("demand", "stock", "setup", "setup_cost", "holding_cost", "production_cost", "revenue")
"""The columns that follow from the decisions, and so are passed over when a plan is read."""


def plan_rows(instance: Instance, plan: Plan, report: CheckReport) -> Rows:
    """Headings, and a row for each item and period. The cost columns add up to the plan's cost."""
    assert report.stock is not None
    assert report.setups is not None
    data: Any = instance

    def rate(name: str) -> Any:
        values = np.asarray(getattr(instance, name, 0.0))
        return values[:, None] if 0 < values.ndim < len(instance.shape) else values

    # Where demand depends on the price, the checker's stock tells what it came to.
    demand = data.demand if plan.price is None else plan.production - np.diff(report.stock, prepend=0.0)
    columns = {
        "demand": demand,
        "production": plan.production,
        "stock": report.stock,
        "setup": report.setups.astype(int),
    }
    if plan.setup_state is not None:
        columns[SET_UP] = (plan.setup_state[data.machine] == np.arange(data.items)[:, None]).astype(int)
    columns["setup_cost"] = rate("setup_cost") * report.setups
    columns["holding_cost"] = rate("holding_cost") * np.maximum(report.stock, 0)
    columns["production_cost"] = rate("unit_cost") * plan.production
    if plan.price is not None:
        columns |= {"price": np.full(instance.shape, plan.price), "revenue": plan.price * demand}
    labels = np.meshgrid(
        *(np.array(instance.labels(axis), dtype=object) for axis in instance.plan_axes()), indexing="ij"
    )
    cells = [label.ravel().tolist() for label in labels] + [
        json_form.plain(column.ravel()) for column in columns.values()
    ]
    return [[*instance.plan_axes(), *columns], *zip(*cells, strict=True)]
