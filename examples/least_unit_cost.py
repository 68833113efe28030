"""A heuristic of one's own, for one item without capacity.

lotbench validate examples/least_unit_cost.py:plan --problem elsp --without capacity
lotbench compare elsp --methods examples/least_unit_cost.py:plan,silver-meal
"""


def plan(instance):
    """Extend each lot for as long as its cost per unit does not rise."""
    production = [0.0] * instance.periods
    start, cost, carry = None, 0.0, 0.0
    for period, demand in enumerate(instance.net_demand):
        if demand > 0:
            if start is not None and carry <= cost / production[start]:
                cost += carry * demand
            else:
                start, cost, carry = period, instance.setup_cost[period], 0.0
            production[start] += demand
        carry += instance.holding_cost[period]
    return production
