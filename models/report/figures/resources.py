"""A whole yard's use of a shared resource."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from models.report.figures import canvas
from models.report.figures.style import INK, METHOD_COLOURS, plan_label
from models.results.whole_yard.resources import ResourceUse
from models.yard.clock import HOUR


def resource_figure(uses: Mapping[str, ResourceUse], width: float) -> Figure:
    """One panel for each plan's use of the same resource."""
    count, peak = next(iter(uses.values())).count, max(use.peak for use in uses.values())
    legend: list[Artist] = [
        Patch(facecolor=METHOD_COLOURS[method], alpha=0.7, label=plan_label(method) if len(uses) > 1 else "In use")
        for method in uses
    ]
    legend.append(Line2D([], [], color=INK, lw=1, ls="--", label=f"The yard has {count:,}"))
    figure, panels = canvas.stacked(width, [55 if max(count, peak) < 4 else 75] * len(uses), legend=legend)
    for panel, (method, use) in zip(panels, uses.items(), strict=True):
        clocks, units = np.array(use.steps).T
        panel.stairs(
            units, np.append(clocks, use.period) / HOUR, fill=True, color=METHOD_COLOURS[method], alpha=0.7, lw=0
        )
        panel.axhline(count, color=INK, lw=1, ls="--")
        canvas.value_axis(panel, "Units in use", 1.15 * max(count, peak), whole=True)
        canvas.clock_axis(panel, 0, (0, use.period / HOUR), titled=panel is panels[-1])
        panel.tick_params(which="both", labelbottom=panel is panels[-1])
    return figure
