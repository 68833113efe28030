from dataclasses import replace

from .row import Row, model_rows

METHODS = [
    *(
        replace(row, target=row.target.replace("models.gateway", "models.pricing_cuts"))
        for row in model_rows("plant-location", "natural")
    ),
    Row(
        "kunreuther-schrage",
        "heuristics.pricing.kunreuther_schrage:kunreuther_schrage",
        "the best plan for the price and the best price for the plan, in turns, without capacity",
        "heuristic",
        default=True,
    ),
    Row(
        "exact",
        "heuristics.pricing.exact:exact",
        "the optimum over the pieces of the cost function, with or without capacity",
        "exact",
        default=True,
    ),
]
