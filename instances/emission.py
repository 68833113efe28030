"""Single-item lot sizing under a cap on total emissions."""

from dataclasses import dataclass

from .arrays import FloatData
from .elsp import SingleItemInstance
from .fields import data


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EmissionInstance(SingleItemInstance):
    problem = "emission"

    setup_emission: FloatData = data("period")
    unit_emission: FloatData = data("period")
    holding_emission: FloatData = data("period")
    emission_cap: float = data()
