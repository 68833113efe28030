"""A plan's lots and stock over time."""

import numpy as np
from matplotlib.figure import Figure

from ...instances import Instance, Plan
from .canvas import COLOURS, styled

_MOST_TICKS = 26


@styled
def draw(instance: Instance, plan: Plan) -> Figure:
    """Lots as bars, stacked by item, above the stock. Items beyond the palette are shown as one."""
    report = instance.check(plan)
    assert report.stock is not None
    names = instance.labels("item") if plan.production.ndim == 2 else ["production"]
    figure = Figure(figsize=(9, 5))
    panels = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    periods = np.arange(instance.periods)
    for axes, title, amounts in zip(
        panels, ["production", "stock at the period's end"], [plan.production, report.stock], strict=True
    ):
        rows, below, bars = np.atleast_2d(amounts), np.zeros(instance.periods), []
        if len(rows) > len(COLOURS):
            rows = np.vstack([rows[: len(COLOURS) - 1], rows[len(COLOURS) - 1 :].sum(axis=0)])
            names = [*names[: len(COLOURS) - 1], "all others"]
        for row, colour in zip(rows, COLOURS, strict=False):
            # One outline for all of an item's bars stays quick over a long horizon.
            edges = np.ravel([periods - 0.4, periods + 0.4], order="F")
            tops, bottoms = (
                np.ravel([heights, np.zeros(len(row))], order="F")[:-1] for heights in (below + row, below)
            )
            bars.append(axes.stairs(tops, edges, baseline=bottoms, fill=True, color=colour, linewidth=0))
            below = below + row
        axes.set_ylabel(title)
        axes.grid(axis="x", visible=False)
    ticks = periods[:: 1 + (instance.periods - 1) // _MOST_TICKS]
    labels = [instance.label("period", period) for period in ticks]
    panels[1].set_xticks(ticks, labels, rotation=90 if max(map(len, labels)) > 4 else 0)
    if len(names) > 1:
        figure.legend(bars, [f" {name}" for name in names], title="item", loc="outside right center")
    totals = {
        "objective": report.objective,
        **({} if plan.price is None else {"price": plan.price}),
        **report.breakdown,
    }
    figure.suptitle(
        f"{instance.name}\n" + ",  ".join(f"{name} {value:,.10g}" for name, value in totals.items()),
        fontsize=9,
    )
    return figure
