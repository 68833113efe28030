import numpy as np
import pytest

import lotbench


@pytest.mark.parametrize(
    ("name", "count"), [("haugen", 36), ("haugen-medium", 45), ("haugen-general-costs", 10)]
)
def test_a_suite_is_feasible_distinct_and_repeatable(name, count):
    instances = lotbench.suite(name)
    assert len({instance.name for instance in instances}) == count
    assert len({instance.fingerprint for instance in [*instances, *lotbench.suite(name)]}) == count
    assert all(lotbench.check(instance, instance.demand).feasible for instance in instances)


def test_general_costs_break_assumption_15_for_every_item():
    """A unit cost that rises by more than the holding cost makes early production pay."""
    for instance in lotbench.suite("haugen-general-costs"):
        assert (np.diff(instance.unit_cost, axis=1) > instance.holding_cost[:, :-1]).any(axis=1).all()
