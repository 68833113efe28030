from .row import Row, model_rows

METHODS = [
    *model_rows("natural", "plant-location", "shortest-path"),
    Row(
        "exact",
        "heuristics.emission.exact:exact",
        "the optimum, by labels that the Lagrangean bound prunes",
        "exact",
        default=True,
    ),
    Row(
        "lagrangean",
        "heuristics.emission.lagrangean:lagrangean",
        "Mooij's exact dual bound, its carbon price, and the best plan met",
        "heuristic",
        gives_bound=True,
        default=True,
    ),
    Row(
        "vns",
        "heuristics.emission.vns:vns",
        "neighbourhood search from the Lagrangean plans, with split blocks",
        "heuristic",
        default=True,
    ),
    Row(
        "vns-best",
        "heuristics.emission.ty:vns_best",
        "Ty's neighbourhood search with best improvement",
        "heuristic",
        default=True,
    ),
    Row(
        "vns-first",
        "heuristics.emission.ty:vns_first",
        "Ty's neighbourhood search with first improvement",
        "heuristic",
    ),
]
