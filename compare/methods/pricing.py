from .row import Row

METHODS: list[Row] = []
