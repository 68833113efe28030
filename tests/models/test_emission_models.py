import pytest
from emission_oracles import conflicting, optimum

import lotbench
from lotbench.compare.validation.cases.emission import HARD_CASES
from lotbench.instances.suites.emission import quick


@pytest.mark.parametrize("formulation", ["natural", "plant-location", "shortest-path"])
def test_formulations_equal_brute_force(formulation):
    """Binary shares or arcs would miss split blocks, and a setup forced on an empty lot would cost too much."""
    for instance in [*(case for _, case in HARD_CASES), *(conflicting(seed, 6) for seed in range(15))]:
        result = lotbench.solve(instance, f"mip-{formulation}")
        assert result.objective == pytest.approx(optimum(instance), rel=1e-7)
        assert result.bound == pytest.approx(result.objective, rel=1e-6)


@pytest.mark.parametrize("formulation", ["plant-location", "shortest-path"])
def test_extended_relaxations_equal_the_lagrangean_bound(formulation):
    """Both describe the convex hull of the uncapped plans, so a difference is a fault on one side."""
    for instance in [*quick(), *map(conflicting, range(20))]:
        bound = lotbench.solve(instance, f"lp-{formulation}").bound
        assert lotbench.solve(instance, "lagrangean").bound == pytest.approx(bound, rel=1e-8)
