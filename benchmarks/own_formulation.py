"""What it costs to go through `mip:`: a user's copy of a built-in model against the built-in one."""

from functools import partial

import numpy as np
from common import data_folder, fastest, show

import lotbench

TURNS = 9
CASES = [
    ("X11117A", "plant-location"),
    ("X11117A", "natural"),
    ("X21117A", "plant-location"),
    ("X31117A", "natural"),
]


def main() -> None:
    rows = []
    for name, formulation in CASES:
        instance = lotbench.read(next((data_folder() / "trigeiro").glob(f"{name}*")))
        copy = lotbench.mip(partial(lotbench.build_model, formulation=formulation))
        solves = [partial(lotbench.solve, instance, method) for method in (f"mip-{formulation}", copy)]
        # They take turns, so that a slow spell of the machine meets both.
        ours, theirs = np.min([[fastest(solve, 1) for solve in solves] for _ in range(TURNS)], axis=0)
        rows.append(
            {"instance": name, "model": formulation, "built in, s": ours, "copy / built in": theirs / ours}
        )
    show(f"A user's copy of a built-in model (the least of {TURNS} runs)", rows, ".3g")


if __name__ == "__main__":
    main()
