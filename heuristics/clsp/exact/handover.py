"""The warm-started MIP, for what the compiled search cannot do: optional rules, large sizes and wild numbers."""

import numpy as np

from ....instances import ClspInstance, Result, Tracker
from ....instances.core.arrays import Integers
from ....models.formulation import MOST_VARIABLES, Formulation
from ....models.solvers.gateway import solve_to_proof, why_stopped, with_infeasibility
from ...setups import Setups
from .node import OFF

# Building and loading a model cannot be interrupted, and takes about this long for each variable.
_SECONDS_PER_VARIABLE = 1e-4


def affordable(instance: ClspInstance, formulation: Formulation[ClspInstance], seconds: float) -> bool:
    """Whether the model can be built within the time."""
    size = formulation.size(instance)
    return size <= MOST_VARIABLES and size * _SECONDS_PER_VARIABLE <= seconds


def finish_by_mip(
    instance: ClspInstance,
    formulation: Formulation[ClspInstance],
    tracker: Tracker,
    solver: str,
    seed: int,
    states: Integers | None = None,
) -> Result:
    """Solve from the tracker's plan. `states` are the setups' states in all plans that are better than it.

    Production is ruled out only where the plan has none either, so the reduced model keeps the optimum.
    """
    started = tracker.elapsed
    setups = Setups.of(instance, formulation, solver, seed)
    build_seconds = tracker.elapsed - started
    if states is not None and tracker.plan is not None:
        unused = setups.variables[(states == OFF) & (tracker.plan.production == 0)].tolist()
        setups.session.set_bounds(unused, np.zeros(len(unused)), np.zeros(len(unused)))
    loaded = tracker.plan is not None and setups.load(tracker) is not None
    outcome = solve_to_proof(setups.session, tracker, setups.read_plan, warm_start=loaded)
    message = "" if tracker.closed else why_stopped(tracker)
    result = tracker.result(
        message=message, build_seconds=build_seconds, details={"mip_nodes": outcome.nodes}
    )
    return with_infeasibility(result, outcome)
