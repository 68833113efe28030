"""What it costs to go through `mip:`: a user's copy of a built-in model against the built-in one."""

from functools import partial

from common import data_folder, fastest, show

import lotbench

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
        ours, theirs = (
            fastest(partial(lotbench.solve, instance, method), 5) for method in (f"mip-{formulation}", copy)
        )
        rows.append(
            {"instance": name, "model": formulation, "built in, s": ours, "copy / built in": theirs / ours}
        )
    show("A user's copy of a built-in model (the least of 5 runs)", rows, ".3g")


if __name__ == "__main__":
    main()
