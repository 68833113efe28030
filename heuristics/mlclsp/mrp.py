"""Material requirements planning, as an ERP system does it: level by level, and blind to capacity."""

from collections.abc import Callable

import numpy as np

from ...instances import ElspInstance, Plan, Result, Tracker
from ...instances.core.demand import advanced
from ...instances.core.errors import unknown
from ...instances.problems.mlclsp import MlclspInstance
from ..elsp import exact, rules

_RULES: dict[str, Callable[[ElspInstance], Result]] = {
    "lot-for-lot": rules.lot_for_lot,
    "eoq": rules.eoq,
    "part-period": rules.part_period,
    "silver-meal": rules.silver_meal,
    "wagner-whitin": exact.wagner_whitin,
}
_OVERLOADS_IN_WORDS = 3


def mrp(instance: MlclspInstance, *, rule: str = "wagner-whitin") -> Result:
    """Each item's net requirements are put into lots by a single-item `rule`, and passed on to its components.

    Lots that overload a machine are no plan. The message then says where, and the details list every overload.
    """
    if rule not in _RULES:
        raise unknown("rule", rule, _RULES)
    tracker, production, requirements = Tracker(instance), np.zeros(instance.shape), np.array(instance.demand)
    for item in instance.order:
        lead_time = instance.lead_time[item]
        net = instance.arrivals_for(item, requirements[item], instance.min_inventory)
        single = ElspInstance(
            demand=advanced(net, lead_time),
            setup_cost=instance.setup_cost[item],
            holding_cost=advanced(instance.holding_cost[item], lead_time),
            unit_cost=instance.unit_cost[item],
        )
        lots = _RULES[rule](single).plan
        assert lots is not None
        production[item] = lots.production
        for component, quantity in instance.components[item]:
            requirements[component] += quantity * production[item]
    if tracker.offer(Plan(production)):
        return tracker.result()
    report = instance.check(Plan(production))
    overloads = [
        {
            "machine": instance.label("machine", found.machine),
            "period": instance.label("period", found.period),
            "excess": found.amount,
        }
        for found in report.violations
        if found.constraint == "capacity" and found.machine is not None and found.period is not None
    ]
    shown, more = report.violations[:_OVERLOADS_IN_WORDS], len(report.violations) - _OVERLOADS_IN_WORDS
    return tracker.result(
        message=f"the lots of {rule} are no plan: {'; '.join(map(str, shown))}"
        + (f" (and {more} more)" if more > 0 else ""),
        details={"cost": report.objective, "overloads": overloads, "production": production.tolist()},
    )
