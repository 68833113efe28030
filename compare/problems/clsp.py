"""The multi-item CLSP."""

from ...instances import ClspInstance
from ...instances.core.late import Late
from ...instances.core.problem import Problem, Row
from ...instances.formats import trigeiro
from ...instances.suites import clsp as suites

PROBLEM = Problem(
    ClspInstance,
    formulations={
        "plant-location": Late("models.problems.clsp:PLANT_LOCATION"),
        "natural": Late("models.problems.clsp:NATURAL"),
        "shortest-path": Late("models.problems.clsp:SHORTEST_PATH"),
    },
    suites=suites.SUITES,
    examples=suites.quick,
    cases=Late("compare.validation.cases.clsp:CASES"),
    readers=[trigeiro.READER],
    methods=[
        Row(
            "haugen-ww",
            "heuristics.clsp.haugen:haugen_ww",
            "Haugen et al.: Wagner-Whitin lots and the bulldozer",
            "heuristic",
            gives_bound=True,
            default=True,
        ),
        Row(
            "haugen-eoq",
            "heuristics.clsp.haugen:haugen_eoq",
            "Haugen et al.: EOQ lots and the bulldozer",
            "heuristic",
            default=True,
        ),
        Row(
            "haugen-eoq-ww",
            "heuristics.clsp.haugen:haugen_eoq_ww",
            "Haugen et al.'s suggestion: EOQ lots first, then Wagner-Whitin",
            "heuristic",
        ),
        Row(
            "lagrangean",
            "heuristics.clsp.lagrangean:lagrangean",
            "a bundle method, repair and annealing, with its own bound",
            "heuristic",
            gives_bound=True,
            default=True,
        ),
        Row(
            "fix-and-optimize",
            "heuristics.clsp.fix_and_optimize:fix_and_optimize",
            "small MIPs over windows, from the plan of lagrangean",
            "heuristic",
        ),
    ],
)
