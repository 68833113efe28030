"""A CLSP in which the crew can do only so many setups in a period.

lotbench template setup-limit --plugin examples/setup_limit.py
lotbench compare setup-limit.xlsx --plugin examples/setup_limit.py
"""

import pyomo.environ as pyo

import lotbench


class SetupLimit(lotbench.ClspInstance):
    problem = "setup-limit"

    most_setups = lotbench.data("period", whole=True)

    @lotbench.formulation("plant-location")
    def plant_location(self):
        return self.limited(lotbench.build_model(self, "plant-location"))

    @lotbench.formulation("natural")
    def natural(self):
        return self.limited(lotbench.build_model(self, "natural"))

    def limited(self, model):
        model.setup_limit = pyo.Constraint(
            range(self.periods),
            rule=lambda _, t: sum(model.setup[j, t] for j in range(self.items)) <= self.most_setups[t],
        )
        return model
