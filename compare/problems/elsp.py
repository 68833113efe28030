"""The single-item problem."""

from ...instances import ElspInstance
from ...instances.core.late import Late
from ...instances.core.problem import Problem, Row
from ...instances.suites import elsp as suites

PROBLEM = Problem(
    ElspInstance,
    formulations={
        "plant-location": Late("models.problems.elsp:PLANT_LOCATION"),
        "natural": Late("models.problems.elsp:NATURAL"),
        "shortest-path": Late("models.problems.elsp:SHORTEST_PATH"),
    },
    suites=suites.SUITES,
    examples=suites.quick,
    cases=Late("compare.validation.cases.elsp:CASES"),
    methods=[
        Row(
            "wagner-whitin",
            "heuristics.elsp.exact:wagner_whitin",
            "the optimum without capacity, in O(T log T)",
            "exact",
            default=True,
        ),
        Row(
            "florian-klein",
            "heuristics.elsp.exact:florian_klein",
            "the optimum under a constant capacity",
            "exact",
        ),
        Row(
            "silver-meal",
            "heuristics.elsp.rules:silver_meal",
            "least cost per period",
            "heuristic",
            default=True,
        ),
        Row(
            "part-period",
            "heuristics.elsp.rules:part_period",
            "part-period balancing",
            "heuristic",
            default=True,
        ),
        Row(
            "eoq",
            "heuristics.elsp.rules:eoq",
            "lots near the economic order quantity",
            "heuristic",
            default=True,
        ),
        Row(
            "lot-for-lot",
            "heuristics.elsp.rules:lot_for_lot",
            "each period's demand in that period",
            "heuristic",
        ),
    ],
)
