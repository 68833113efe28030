"""Methods with the mistakes that people really make."""

import random

import numpy as np

from lotbench import Plan, Result


def _wagner_whitin(
    instance, demand, rate=lambda holding, start, period: holding[start:period].sum(), always_pay=False
):
    best = [(0.0, [])]
    for end in range(1, len(demand) + 1):
        options = []
        for start in range(end):
            lot = demand[start:end].sum()
            held = sum(
                demand[period] * rate(instance.holding_cost, start, period) for period in range(start, end)
            )
            setup = instance.setup_cost[start] * (always_pay or lot > 0)
            options.append(
                (
                    best[start][0] + setup + instance.unit_cost[start] * lot + held,
                    [*best[start][1], lot, *[0.0] * (end - start - 1)],
                )
            )
        best.append(min(options))
    return best[-1]


def correct(instance):
    return _wagner_whitin(instance, instance.net_demand)[1]


def forces_a_first_setup(instance):
    cost, production = _wagner_whitin(instance, instance.net_demand, always_pay=True)
    return Result("optimal", objective=cost, plan=Plan(production))


def leaves_initial_stock_out_of_its_cost(instance):
    cost, production = _wagner_whitin(instance, instance.net_demand)
    return Result("optimal", objective=cost, plan=Plan(production))


def holds_at_the_order_periods_rate(instance):
    return _wagner_whitin(
        instance, instance.net_demand, lambda holding, start, period: holding[start] * (period - start)
    )[1]


def truncates_demand(instance):
    return instance.net_demand.astype(int)


def ignores_initial_stock(instance):
    return _wagner_whitin(instance, instance.demand)[1]


def drops_the_last_lot_of_a_long_horizon(instance):
    return [lot if period < 4 else 0 for period, lot in enumerate(instance.net_demand)]


def divides_by_the_holding_cost(instance):
    float(instance.setup_cost[0]) / float(instance.holding_cost[-1])
    return instance.net_demand


def loops_on_zero_demand(instance):
    period = 0
    while period < instance.periods:
        period += instance.demand[period] > 0
    return instance.net_demand


def ignores_the_seed(instance, seed):
    return instance.net_demand + random.random()


def takes_lot_for_lot_as_a_bound(instance):
    return Result("bound", bound=instance.check(Plan(instance.net_demand)).objective)


def gives_up_without_spare_capacity(instance):
    if (instance.unit_time * instance.net_demand).sum(axis=0).max() > instance.capacity.min():
        return Result("infeasible")
    return None


def forgets_setup_times(instance):
    production = np.array(instance.net_demand)
    for period in range(instance.periods - 1, 0, -1):
        load = instance.unit_time[:, period] @ production[:, period]
        kept = min(1.0, instance.capacity[period] / load) if load else 1.0
        production[:, period - 1] += (1 - kept) * production[:, period]
        production[:, period] *= kept
    return production


def ignores_the_cap(instance):
    return correct(instance)


def forgets_the_price(instance):
    return instance.base_demand


def forgets_components(instance):
    return Plan(instance.demand, setup_state=np.zeros(instance.capacity.shape))


_ELSP = "--problem elsp --without capacity"

# Each bug's options for `validate`, its fault, and the periods that it needs at most.
PLANTED = {
    "forces_a_first_setup": (_ELSP, "false_claim", 2),
    "leaves_initial_stock_out_of_its_cost": (_ELSP, "wrong_objective", 1),
    "holds_at_the_order_periods_rate": (f"{_ELSP} --exact", "not_optimal", 3),
    "truncates_demand": (_ELSP, "infeasible_plan", 1),
    "ignores_initial_stock": (f"{_ELSP} --max-gap 5", "gap_too_large", 1),
    "drops_the_last_lot_of_a_long_horizon": (_ELSP, "infeasible_plan", 5),
    "divides_by_the_holding_cost": (_ELSP, "crash", 1),
    "loops_on_zero_demand": (_ELSP, "timeout", 2),
    "ignores_the_seed": (_ELSP, "not_repeatable", 1),
    "takes_lot_for_lot_as_a_bound": (_ELSP, "invalid_bound", 2),
    "gives_up_without_spare_capacity": ("--problem clsp", "false_claim", 2),
    "forgets_setup_times": ("--problem clsp", "infeasible_plan", 2),
    "ignores_the_cap": ("--problem emission", "infeasible_plan", 3),
    "forgets_the_price": ("--problem pricing", "infeasible_plan", 1),
    "forgets_components": ("--problem plsp", "infeasible_plan", 3),
}
