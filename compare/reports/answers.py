"""The sentences that open a problem's section: which method is best, by how much, at what cost, and how surely."""

import pandas as pd

from ...instances.core import tolerances
from . import metrics
from .document import cell_text, counted

_SIGNIFICANCE = 0.05
_LIKE_TIMES = 1.25


def best_plans(runs: pd.DataFrame) -> str:
    gaps, summary = metrics.by_instance(runs, "gap_percent"), metrics.plan_summary(runs)
    ranked = [method for method in summary.get("method", ()) if method in gaps]
    return _answer(runs, gaps[ranked], "the best plans", "plan")


def best_bound(runs: pd.DataFrame) -> str:
    distances = metrics.by_instance(runs, "bound_gap_percent").abs()
    ranked = sorted(
        distances,
        key=lambda method: (
            -distances[method].count(),
            round(distances[method].mean(), 7),
            _seconds(runs, method),
        ),
    )
    return _answer(runs, distances[ranked], "the tightest bounds", "bound")


def _answer(runs: pd.DataFrame, gaps: pd.DataFrame, prize: str, thing: str) -> str:
    """`gaps` has a column for each method, the best first."""
    if gaps.columns.empty:
        return ""
    best, total = gaps.columns[0], runs.instance.nunique()

    sign = 1 if thing == "plan" else -1

    def lacking(method: str) -> str:
        own = runs[runs.method == method]
        without = int(((own.verdict != "ok") | own["objective" if thing == "plan" else "bound"].isna()).sum())
        return f", but no {thing} in {without} of {counted(len(own), 'run')}" if without else ""

    covered = f"{gaps[best].count()} of {counted(total, 'instance')}"
    figures = f"a mean gap of {cell_text(sign * gaps[best].mean())}% on {covered}{lacking(best)}"
    took = f"{cell_text(_seconds(runs, best))} s a run"
    if len(gaps.columns) == 1:
        return f"{best} has {figures}. It takes {took}."
    rival = gaps.columns[1]
    lead = (gaps[rival] - gaps[best]).dropna()
    wins, losses = int((lead > tolerances.TIED_GAP).sum()), int((lead < -tolerances.TIED_GAP).sum())
    second = f"{cell_text(sign * gaps[rival].mean())}%{lacking(rival)}"
    if lead.empty:
        return f"{best} has {figures}, and {rival} has {second}. They cover no instance in common."
    took += f", {_relative_time(runs, best, rival)}"
    if (
        not (wins or losses)
        and len(lead) == gaps[best].count() == gaps[rival].count()
        and lacking(best) == lacking(rival)
    ):
        return f"{best} and {rival} tie for {prize}, with {figures}. {best} takes {took}."
    claim = f"gives {prize}" if wins >= losses and not lacking(best) else "ranks first"
    return (
        f"{best} {claim}, with {figures}; {rival} is next, with {second}. {best} takes {took}. Of the "
        f"{counted(len(lead), 'instance')} that both cover, it is better on {wins} and worse on {losses}"
        f"{_certainty(gaps, best, rival) if wins or losses else ''}."
    )


def _seconds(runs: pd.DataFrame, method: str) -> float:
    return metrics.shifted_geometric_mean(runs.seconds[(runs.method == method) & (runs.verdict == "ok")])


def _relative_time(runs: pd.DataFrame, method: str, rival: str) -> str:
    ratio = max(_seconds(runs, method), 1e-7) / max(_seconds(runs, rival), 1e-7)
    if 1 / _LIKE_TIMES < ratio < _LIKE_TIMES:
        return f"about as long as {rival}"
    times = float(f"{max(ratio, 1 / ratio):.2g}")
    return f"{times:,g} times as {'long' if ratio > 1 else 'fast'} as {rival}"


def _certainty(gaps: pd.DataFrame, best: str, rival: str) -> str:
    """The pair was picked for its figures, so the test is corrected for all the pairs."""
    tests = metrics.paired_tests_of(gaps)
    own = tests[(best == tests.A) & (rival == tests.B)] if len(tests) else tests
    if own.empty:
        return ", which is too few for a test"
    p = float(own["Holm p"].iloc[0])
    verdict = "is unlikely to be" if p < _SIGNIFICANCE else "could be"
    return f", which {verdict} chance (Wilcoxon's test, Holm p = {p:.2g})"
