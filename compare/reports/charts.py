"""The pictures of a report, each of one problem's runs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...instances.core import tolerances
from ..pictures.canvas import COLOURS, plain_ticks, styled
from . import metrics
from .document import printable

NEAR_PERCENT = 1.0
"""The gap within which a run counts as having solved its instance, in a performance profile."""

_SIZE = (5.2, 3.1)
_SHORTEST_SECONDS = 1e-6
_MOST_DOTS = 300
_MOST_MARKED = 40
_DASHES = ("-", "--", "-.", ":")


def _series(runs: pd.DataFrame, column: str) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Label, colour and runs of each method that has a value. A method keeps its colour in all pictures."""
    for position, (method, own) in enumerate(runs.groupby("method", sort=False)):
        if own[column].notna().any():
            label = printable(method if len(method) <= 32 else f"{method[:14]}…{method[-17:]}")
            # matplotlib leaves a label that starts with an underscore out of a legend.
            yield f" {label}", COLOURS[position % len(COLOURS)], own


def _axes(x_label: str, y_label: str, *, log_x: bool = False) -> tuple[Figure, Any]:
    figure = Figure(figsize=_SIZE)
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    if log_x:
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    return figure, axes


def _with_legend(figure: Figure) -> Figure:
    short = sum(sorted(map(len, figure.axes[0].get_legend_handles_labels()[1]))[-4:]) < 64
    figure.legend(
        loc="outside upper left",
        ncols=4 if short else 2,
        fontsize=8,
        handlelength=1.6,
        columnspacing=1.0,
        handletextpad=0.2,
    )
    return figure


@styled
def gap_boxes(runs: pd.DataFrame, column: str) -> Figure:
    figure, axes = _axes("gap (%)", "")
    series = list(_series(runs, column))
    for position, (_, colour, own) in enumerate(series):
        line = {"color": colour, "linewidth": 1.2}
        axes.boxplot(
            own[column].dropna(),
            positions=[-position],
            orientation="horizontal",
            widths=0.5,
            patch_artist=True,
            boxprops={"facecolor": f"{colour}33", "edgecolor": colour},
            medianprops=line | {"linewidth": 2.2},
            whiskerprops=line,
            capprops=line,
            flierprops={"markersize": 3, "markeredgecolor": colour},
        )
    axes.set_yticks(-np.arange(len(series)), [label for label, _, _ in series])
    axes.grid(axis="y", visible=False)
    return figure


@styled
def gap_against_time(runs: pd.DataFrame, column: str) -> Figure:
    figure, axes = _axes("seconds", "gap (%)", log_x=True)
    for label, colour, own in _series(runs, column):
        valid = own[own[column].notna()]
        seconds = valid.seconds.clip(lower=_SHORTEST_SECONDS)
        stride = 1 + len(valid) // _MOST_DOTS
        axes.plot(
            seconds[::stride], valid[column][::stride], ".", color=colour, alpha=0.35, markeredgewidth=0
        )
        axes.plot(
            np.exp(np.log(seconds).mean()),
            valid[column].mean(),
            "D",
            color=colour,
            markeredgecolor="white",
            markersize=7,
            label=label,
            zorder=3,
        )
    # Whole decades, so that the axis always has at least two labels.
    low, high = np.log10(axes.get_xlim())
    axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    return _with_legend(figure)


def performance_profile(runs: pd.DataFrame) -> Figure:
    """A run that failed, or that is not near the reference, never finishes."""
    near = runs.gap_percent <= NEAR_PERCENT + tolerances.TIED_GAP
    with_plans = runs.gap_percent.notna().groupby(runs.method).transform("any")
    runs = runs.assign(seconds=runs.seconds.where(with_plans))
    return profile(runs, "seconds", near, "time", f"runs within {NEAR_PERCENT:g}% (%)")


@styled
def profile(runs: pd.DataFrame, column: str, finished: pd.Series, measure: str, y_label: str) -> Figure:
    """Dolan and Moré's profile of the effort in `column`, for each method that has any."""
    figure, axes = _axes(f"{measure}, as a multiple of the least", y_label, log_x=True)
    effort = runs[column].clip(lower=_SHORTEST_SECONDS).where(finished)
    runs = runs.assign(ratio=effort / effort.groupby([runs.instance, runs.seed]).transform("min"))
    end = 2 * np.nanmax([5.0, runs.ratio.max()])
    for position, (label, colour, own) in enumerate(_series(runs, column)):
        ratios = np.sort(own.ratio.dropna())
        shares = 100 * np.arange(len(ratios) + 1) / len(own)
        axes.step(
            [1, *ratios, end],
            [*shares, shares[-1]],
            where="post",
            color=colour,
            label=label,
            linestyle=_DASHES[position % 4],
        )
    axes.set_ylim(-3, 103)
    return _with_legend(figure)


def gaps_by_round(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, with each cutting-plane run's distance from its reference after each `round` and so many `cuts`.

    Empty if there is no such run.
    """
    valid = (runs.verdict == "ok") & runs.reference.notna() & (runs.reference != 0)
    steps = [
        _steps(details.get("by_round"), reference) if fine else None
        for details, reference, fine in zip(runs.details, runs.reference, valid, strict=True)
    ]
    return runs.assign(steps=steps) if any(steps) else runs.iloc[:0]


def _steps(by_round: Any, reference: float) -> dict[str, Any] | None:
    """A user's method may have put anything under this name."""
    try:
        rounds, cuts, bounds = np.array(by_round, dtype=float).T
        return {"round": rounds[:], "cuts": cuts, "gap": 100 * np.abs(bounds - reference) / abs(reference)}
    except (TypeError, ValueError, IndexError):
        return None


@styled
def bound_growth(runs: pd.DataFrame, against: str, x_label: str) -> Figure:
    """Of the runs that `gaps_by_round` gives."""
    figure, axes = _axes(x_label, "mean bound gap (%)")
    for position, (label, colour, own) in enumerate(_series(runs, "steps")):
        curves = own.steps.dropna()
        grid = np.unique(np.concatenate([curve[against] for curve in curves]))
        gaps = [
            curve["gap"][np.maximum(np.searchsorted(curve[against], grid, side="right") - 1, 0)]
            for curve in curves
        ]
        dots = "." if len(grid) <= _MOST_MARKED else ""
        style = {"color": colour, "label": label, "linestyle": _DASHES[position % 4], "marker": dots}
        axes.step(grid, np.mean(gaps, axis=0), where="post", **style)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set_ylim(-0.02, 1.5 * max(axes.get_ylim()[1], 1))
    axes.xaxis.get_major_locator().set_params(integer=True)
    plain_ticks(axes.yaxis)
    return _with_legend(figure)


@styled
def convergence(runs: pd.DataFrame) -> Figure:
    figure, axes = _axes("seconds", "mean primal gap (%)", log_x=True)
    curves = [
        (
            label,
            colour,
            [
                metrics.primal_gaps(run)
                for run in own[
                    own.verdict.isin(["ok", "timeout", "crash"]) & own.reference.notna()
                ].itertuples()
            ],
        )
        for label, colour, own in _series(runs, "gap_percent")
    ]
    moments = np.maximum(
        [moment for _, _, histories in curves for times, _ in histories for moment in times],
        _SHORTEST_SECONDS,
    )
    grid = np.geomspace(moments.min() / 3, max(3 * moments.max(), 10 * moments.min()), 120)
    for position, (label, colour, histories) in enumerate(curves):
        gaps = [
            np.array([1.0, *values])[np.searchsorted(times, grid, side="right")]
            for times, values in histories
        ]
        axes.step(
            grid,
            100 * np.mean(gaps, axis=0),
            where="post",
            color=colour,
            label=label,
            linestyle=_DASHES[position % 4],
        )
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set_ylim(-0.02, 150)
    plain_ticks(axes.yaxis)
    return _with_legend(figure)
