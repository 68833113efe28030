"""Small multi-level instances for the brute force of `rule_oracles`."""

import numpy as np
from rule_oracles import draw

_STRUCTURES = {
    2: [[(1, 0)], [(0, 1)]],
    3: [[(1, 0), (2, 1)], [(1, 0), (2, 0)], [(2, 0), (2, 1)], [(1, 0), (2, 0), (2, 1)], [(0, 2), (1, 0)]],
}


def multi_level(seed, rules, items=2, periods=3):
    """Holding costs are drawn item by item, so many echelon costs are negative, and stock is often too much."""
    rng, fields = np.random.default_rng([seed, 1]), draw(seed, rules, items, periods)
    if items in _STRUCTURES:
        arcs = _STRUCTURES[items][rng.integers(len(_STRUCTURES[items]))]
    else:
        arcs = [(c, p) for c in range(items) for p in range(c) if rng.random() < 1.5 / c]
    fields["bom"] = [(component, parent, float(rng.choice([1, 1, 2, 0.5]))) for component, parent in arcs]
    is_component = np.isin(np.arange(items), [component for component, _ in arcs])
    if {"backlog", "lost-sales"} & set(rules) or rng.random() < 0.5:
        fields["demand"][is_component] = 0
    if "lead-time" in rules or rng.random() < 0.4:
        fields["initial_inventory"] = fields["initial_inventory"] + is_component * rng.integers(0, 9, items)
    machines = 1 if "families" in rules else int(rng.integers(1, 3))
    fields["machine"] = (np.arange(items) % machines).tolist()
    for name in ("capacity", "overtime_cost", "max_overtime"):
        if fields.get(name) is not None:
            fields[name] = np.array([rng.permutation(fields[name]) for _ in range(machines)])
    fields["capacity"] = fields["capacity"] + items * rng.integers(0, 4)
    return fields
