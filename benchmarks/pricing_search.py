"""The search for more than T(T − 1)/2 breakpoints, at T = 5 to 8: about two minutes of CPU each."""

from time import process_time

from common import show

from lotbench.heuristics.pricing.breakpoint_search import CLIMB, conjectured_most, search
from lotbench.instances.suites.pricing import PROMISING_FAMILIES

# For each T, the cases of each of Ye's families, and those of hill climbing.
CASES = {
    5: (4_000_000, 60_000_000),
    6: (3_000_000, 35_000_000),
    7: (2_500_000, 22_000_000),
    8: (2_000_000, 14_000_000),
}


def row(periods: int, drawn: int, climbed: int) -> dict[str, float]:
    started = process_time()
    families = [search(periods, family, drawn) for family in PROMISING_FAMILIES]
    climb = search(periods, CLIMB, climbed)
    return {
        "T": periods,
        "T(T − 1)/2": conjectured_most(periods),
        "random cases": drawn * len(families),
        "most, random": max(finding.confirmed for finding in families),
        "climbing cases": climbed,
        "most, climbing": climb.confirmed,
        "records not confirmed": sum(finding.most != finding.confirmed for finding in [*families, climb]),
        "CPU seconds": process_time() - started,
    }


if __name__ == "__main__":
    show(
        "Most breakpoints, confirmed in rationals", [row(periods, *cases) for periods, cases in CASES.items()]
    )
