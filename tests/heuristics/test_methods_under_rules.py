"""Every built-in method either skips an instance with rules, and says which, or is right about it."""

from contextlib import suppress

import numpy as np
import pytest
import rule_oracles as oracles

import lotbench
from lotbench import ClspInstance, ElspInstance, NotApplicable
from lotbench.compare.methods.table import methods_of

TAKE_ALL = {"mip", "mip-natural", "mip-plant-location", "lp-natural", "relax-and-fix", "fix-and-optimize"}
OFFERED = {"elsp": oracles.SINGLE_ITEM_RULES, "clsp": oracles.RULES}
CASES = [
    (problem, seed, rules)
    for problem, offered in OFFERED.items()
    for seed, rules in enumerate(
        [[rule] for rule in offered] + [oracles.combination(n, offered) for n in range(14)]
    )
]
# A search that cannot prove its plan would use all its time.
SECONDS = {"exact": 20, "bound": 20, "heuristic": 0.1}


@pytest.mark.parametrize(("problem", "seed", "rules"), CASES, ids=lambda value: str(value).replace("'", ""))
def test_every_method_skips_or_is_right(problem, seed, rules):
    fields = oracles.draw(seed, rules, *((None, 4) if problem == "elsp" else (2, 3)))
    instance = (ElspInstance if problem == "elsp" else ClspInstance)(**fields)
    optimum = oracles.optimum(fields)
    assert instance.unavoidable_cost() <= optimum + 1e-9
    answered = set()
    for name, row in methods_of(problem).items():
        with suppress(NotApplicable):
            result = lotbench.solve(instance, name, time_limit=SECONDS[row.kind])
            answered.add(name)
            hold_against(optimum, fields, result, row, name)
    assert answered >= TAKE_ALL


def hold_against(optimum, fields, result, row, name):
    assert "fails the check" not in result.message, name
    assert result.status != "infeasible" or optimum == np.inf, name
    assert result.bound is None or result.bound <= optimum + 1e-6, name
    if row.kind == "exact":
        assert result.status == ("optimal" if optimum < np.inf else "infeasible"), name
    if (plan := result.plan) is not None:
        cost = oracles.cost(fields, plan.production, plan.lost_sales, plan.setup_state)
        assert result.objective == pytest.approx(cost, abs=1e-6), name
        assert result.status != "optimal" or cost == pytest.approx(optimum, abs=1e-6), name
