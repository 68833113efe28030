from .row import model_rows

METHODS = [
    *model_rows("plant-location", "natural", "shortest-path"),
]
