"""The ground floor: problems, plans, results, checkers, file formats and suites."""

from .clsp import ClspInstance
from .elsp import ElspInstance
from .emission import EmissionInstance
from .errors import InputError, NotApplicable
from .instance import Instance
from .plan import Plan
from .plsp import PlspInstance
from .pricing import PricingInstance
from .problems import PROBLEMS
from .report import CheckReport, Violation
from .result import Progress, Result
from .tracker import Tracker

__all__ = [
    "PROBLEMS",
    "CheckReport",
    "ClspInstance",
    "ElspInstance",
    "EmissionInstance",
    "InputError",
    "Instance",
    "NotApplicable",
    "Plan",
    "PlspInstance",
    "PricingInstance",
    "Progress",
    "Result",
    "Tracker",
    "Violation",
]
