"""The ground floor: problems, plans, results, checkers, file formats and suites."""

from .core.errors import InputError, NotApplicable
from .core.instance import Instance
from .core.plan import Plan
from .core.problem import PROBLEMS
from .core.report import CheckReport, Violation
from .core.result import Progress, Result
from .core.tracker import Tracker
from .problems.clsp import ClspInstance
from .problems.elsp import ElspInstance
from .problems.emission import EmissionInstance
from .problems.mlclsp import MlclspInstance
from .problems.plsp import PlspInstance
from .problems.pricing import PricingInstance

__all__ = [
    "PROBLEMS",
    "CheckReport",
    "ClspInstance",
    "ElspInstance",
    "EmissionInstance",
    "InputError",
    "Instance",
    "MlclspInstance",
    "NotApplicable",
    "Plan",
    "PlspInstance",
    "PricingInstance",
    "Progress",
    "Result",
    "Tracker",
    "Violation",
]
