"""Each machine's load against its capacity, for more machines than the picture of the lots has room for."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...instances import MlclspInstance, Plan
from ...instances.core import tolerances
from . import lots
from .canvas import COLOURS, styled

_MOST_PANELS = 6
_MOST_TICKS = 30


@styled
def draw(instance: MlclspInstance, plan: Plan) -> Figure:
    """With many machines, one chart of machines × periods, shaded by the share of the capacity that is used."""
    if instance.machines <= _MOST_PANELS:
        return lots.draw(instance, plan)
    report, capacity = instance.check(plan), instance.capacity
    load = np.asarray(report.load)
    percent = np.minimum(100 * np.divide(load, capacity, out=np.zeros(load.shape), where=capacity > 0), 100)
    past = load > capacity + tolerances.allowance(capacity)
    figure = Figure(figsize=(9, 2 + 0.22 * min(instance.machines, _MOST_TICKS)))
    axes = figure.subplots()
    shades = axes.imshow(percent, cmap="Blues", vmin=0, vmax=100, aspect="auto", interpolation="nearest")
    orange = ListedColormap([COLOURS[1]])
    axes.imshow(np.ma.masked_where(~past, past), cmap=orange, aspect="auto", interpolation="nearest")
    figure.colorbar(shades, label="load, % of capacity" + "; orange is past it" * bool(past.any()))
    for axis, name in ((axes.xaxis, "period"), (axes.yaxis, "machine")):
        axis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=True))
        axis.set_major_formatter(
            FuncFormatter(lambda at, _, name=name: instance.label(name, max(round(at), 0)))
        )
        axis.set_label_text(name)
    axes.tick_params("x", labelrotation=90 if max(map(len, instance.labels("period"))) > 4 else 0)
    axes.grid(visible=False)
    axes.set_title(f"{instance.name}\nobjective {report.objective:,.10g}", fontsize=9)
    return figure
