"""The constraints and costs that the problems' checkers share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from . import tolerances
from .arrays import Flags, Floats, weighted_sum
from .instance import Instance
from .report import CheckReport, Violation

MOST_VIOLATIONS = 10_000
"""Of one constraint, in one report."""


def violations(
    instance: Instance, constraint: str, wording: str, axes: Sequence[str], amounts: Floats, broken: Flags
) -> list[Violation]:
    """A violation for each broken cell. `wording` holds `{}` for the size of its amount."""
    found = []
    for flat in np.flatnonzero(broken)[:MOST_VIOLATIONS]:
        index = np.unravel_index(flat, broken.shape)
        place = {axis: int(position) for axis, position in zip(axes, index, strict=True)}
        where = ", ".join(f"{axis} {instance.label(axis, position)}" for axis, position in place.items())
        amount = abs(float(amounts[index]))
        found.append(Violation(constraint, f"{where}: {wording.format(f'{amount:.10g}')}", amount, **place))
    return found


def overloads(instance: Instance, axes: Sequence[str], load: Floats, capacity: Floats) -> list[Violation]:
    excess = load - capacity
    return violations(
        instance, "capacity", "exceeded by {}", axes, excess, excess > tolerances.allowance(capacity)
    )


def check_lots(
    instance: Instance,
    production: Floats,
    demand: Floats,
    initial_inventory: Floats | float,
    *,
    setup_cost: Floats,
    holding_cost: Floats,
    unit_cost: Floats,
) -> CheckReport:
    """Stock, setups and cost of independent items, with negative lots and unmet demand as violations."""
    axes, noise = instance.plan_axes(), tolerances.noise(demand)
    stock = production - demand
    stock[..., 0] += initial_inventory
    np.cumsum(stock, axis=-1, out=stock)
    least_stock = np.cumsum(demand, axis=-1)
    least_stock *= -tolerances.RELATIVE
    least_stock -= noise
    found = violations(
        instance, "non_negative", "production is {} below zero", axes, production, production < -noise
    )
    found += violations(instance, "demand", "short by {}", axes, stock, stock < least_stock)
    setups = production > noise
    breakdown = {
        "setup cost": weighted_sum(setup_cost, setups),
        "holding cost": weighted_sum(holding_cost, np.maximum(stock, 0, out=least_stock)),
        "production cost": weighted_sum(unit_cost, production),
    }
    return CheckReport(sum(breakdown.values()), tuple(found), breakdown, stock, setups)


def with_violations(report: CheckReport, more: Sequence[Violation]) -> CheckReport:
    return replace(report, violations=(*report.violations, *more))


def first_overload(instance: Instance, least_load: Floats, capacity: Floats) -> str | None:
    """The first period by whose end more must be made than all capacity so far allows, in words."""
    needed, available = np.cumsum(least_load), np.cumsum(capacity)
    overloaded = np.flatnonzero(needed - available > np.cumsum(tolerances.allowance(capacity)))
    if not overloaded.size:
        return None
    period = int(overloaded[0])
    return (
        f"by the end of period {instance.label('period', period)} the cumulative load is at least "
        f"{needed[period]:.10g}, but the cumulative capacity is {available[period]:.10g}"
    )
