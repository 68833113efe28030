from itertools import combinations, product

import numpy as np
import pytest

import lotbench
from lotbench.instances.suites.emission import MOOIJ_CO_BEHAVING, data_set


def test_what_is_cheaper_to_make_early_is_never_dirtier():
    suite = list(lotbench.suite("mooij-co-behaving"))
    assert len({instance.name for instance in suite}) == 810
    for case in suite[::45]:
        for early, late in combinations(range(case.periods), 2):
            cost = case.unit_cost[early] + case.holding_cost[early:late].sum() - case.unit_cost[late]
            emission = (
                case.unit_emission[early] + case.holding_emission[early:late].sum() - case.unit_emission[late]
            )
            assert cost * emission >= 0
    for field in ("unit_cost", "unit_emission"):
        assert set(np.concatenate([getattr(case, field) for case in suite])) == set(range(21))


def test_a_zero_inventory_plan_is_optimal():
    """Mooij defines the class by this. The MIP may split blocks, and the enumeration may not."""
    for number in range(1, 6):
        case = data_set(MOOIJ_CO_BEHAVING, 1000, 1000, 8, number)[1]
        costs = []
        for later in product((0, 1), repeat=7):
            source = np.flatnonzero([1, *later])[np.cumsum([0, *later])]
            report = lotbench.check(case, lotbench.Plan(np.bincount(source, case.demand, 8)))
            costs += [report.objective] if report.feasible else []
        assert min(costs) == pytest.approx(lotbench.solve(case, "mip").objective)
