"""The multi-item capacitated lot-sizing problem, with setup times."""

import numpy as np

from ..core.arrays import Flags, FloatData, Floats
from ..core.fields import data
from ..rules import RULES
from ..rules.instance import RuledInstance


class ClspInstance(RuledInstance):
    """Several items share one capacity in each period. Costs and times all have the shape item × period."""

    problem = "clsp"
    offered_rules = RULES

    demand: FloatData = data("item", "period")
    setup_cost: FloatData = data("item", "period")
    holding_cost: FloatData = data("item", "period")
    capacity: FloatData = data("period")
    unit_cost: FloatData = data("item", "period", default=0)
    unit_time: FloatData = data("item", "period", default=1)
    setup_time: FloatData = data("item", "period", default=0)
    initial_inventory: FloatData = data("item", default=0)
    item_labels: tuple[str, ...] | None = None

    def times(self) -> tuple[Floats, Floats]:
        return self.unit_time, self.setup_time

    def load(self, production: Floats, setups: Flags) -> Floats:
        if self.capacity.ndim == 2:
            return self.per_machine(self.unit_time * production + self.setup_time * setups)
        load: Floats = np.einsum("jt,jt->t", self.unit_time, production)
        load += np.einsum("jt,jt->t", self.setup_time, setups)
        return load
