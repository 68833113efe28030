from .row import Row, model_rows

METHODS = [
    *model_rows("changeover", "start-up", "natural", "plant-location"),
    Row(
        "mip-uncapacitated",
        "models.gateway:solve_mip",
        "the MIP without capacities: a bound, and no plan",
        "bound",
        gives_bound=True,
        formulation="uncapacitated",
    ),
    Row(
        "lp-uncapacitated",
        "models.gateway:solve_lp",
        "the LP relaxation of the uncapacitated model",
        "bound",
        gives_bound=True,
        formulation="uncapacitated",
    ),
]
