"""`lp-ls` against `lp-plant-location`: the same bound on 60 Trigeiro files, and their times as the horizon grows."""

import numpy as np
from common import data_folder, show

import lotbench

FILES = 60
# A run of the plant-location LP that reaches this counts with it, so its ratio is then a lower limit.
TIME_LIMIT = 30
MEAN_DEMAND = 100


def both(instance: lotbench.Instance) -> list[lotbench.Result]:
    return [lotbench.solve(instance, name, time_limit=TIME_LIMIT) for name in ("lp-ls", "lp-plant-location")]


def difference(ls: lotbench.Result, extended: lotbench.Result) -> float:
    assert ls.bound is not None
    assert not ls.message, ls.message
    return np.nan if extended.bound is None else abs(ls.bound / extended.bound - 1)


def draw(periods: int, cycle: int) -> lotbench.ElspInstance:
    """`cycle` is the economic number of periods between lots."""
    rng = np.random.default_rng([periods, cycle])
    return lotbench.ElspInstance(
        demand=rng.integers(0, 2 * MEAN_DEMAND, periods),
        setup_cost=MEAN_DEMAND * cycle**2 / 2,
        holding_cost=1,
        unit_cost=rng.integers(0, 5, periods),
    )


def timed(periods: int, cycle: int) -> dict[str, object]:
    ls, extended = both(draw(periods, cycle))
    return {
        "T": periods,
        "periods between lots": cycle,
        "rounds": ls.details["rounds"],
        "cuts": ls.details["cuts"],
        "lp-ls s": ls.seconds,
        "lp-plant-location s": extended.seconds,
        "ratio": extended.seconds / ls.seconds,
        "difference": difference(ls, extended),
    }


files = sorted(path for path in (data_folder() / "trigeiro").iterdir() if path.is_file())
pairs = [both(lotbench.read(files[at * len(files) // FILES])) for at in range(FILES)]
largest = float(np.max([difference(*pair) for pair in pairs]))
assert largest <= 1e-6
ratio = sum(extended.seconds for _, extended in pairs) / sum(ls.seconds for ls, _ in pairs)
show("Trigeiro's files", [{"files": FILES, "largest difference": largest, "ratio of times": ratio}])
show("One item", [timed(periods, cycle) for periods in (20, 100, 400) for cycle in (3, 12)])
