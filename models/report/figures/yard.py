"""A whole yard's departure board, and its use of a shared resource."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from models.report.figures import canvas
from models.report.figures.style import INK, METHOD_COLOURS, METHOD_MARKERS
from models.results.resources import ResourceUse
from models.results.summary import Summary
from models.yard.clock import DAY, HOUR
from models.yard.limits import Limits

_ROW = 14.0


def board_figure(summary: Summary, width: float) -> Figure:
    """One row a destination, from midnight. Today's departures are hollow."""
    rows = {name: row for row, name in enumerate(summary.destinations)}
    labels = [canvas.shortened(name, width) for name in rows]
    limits = [Limits.of(own.problem.yard, origin=0) for own in summary.destinations.values()]
    styles: dict[str, dict[str, Any]] = {
        method: {
            "color": METHOD_COLOURS[method],
            "marker": METHOD_MARKERS[method],
            "ls": "",
            "ms": 5 if width == canvas.WIDE else 4,
            "fillstyle": "full" if method == summary.recommended.method else "none",
            "mew": 0.8,
        }
        for method in (own.method for own in summary.compared)
    }
    legend: list[Artist] = [Line2D([], [], label=method, **style) for method, style in styles.items()]
    legend += canvas.closed_key(max(limits, key=lambda own: len(own.closed)))
    left, tall = canvas.margin_for(labels), len(rows) > 12
    figure, (panel,) = canvas.stacked(width, [_ROW * len(rows) + 4], left=left, top=22 if tall else 8, legend=legend)
    for method, style in reversed(styles.items()):
        board = summary.methods[method].board
        panel.plot([train.clock / HOUR for train in board], [rows[train.destination] for train in board], **style)
    for row, own in enumerate(limits):
        canvas.shade_closed(panel, own, row)
    canvas.named_rows(panel, labels)
    canvas.clock_axis(panel, 0)
    panel.tick_params(labeltop=tall)
    return figure


def resource_figure(uses: Mapping[str, ResourceUse], width: float) -> Figure:
    """One panel for each method's use of the same resource."""
    count, peak = next(iter(uses.values())).count, max(use.peak for use in uses.values())
    legend: list[Artist] = [Patch(facecolor=METHOD_COLOURS[method], alpha=0.7, label=method) for method in uses]
    legend.append(Line2D([], [], color=INK, lw=1, ls="--", label=f"Count: {count:,}"))
    figure, panels = canvas.stacked(width, [55 if max(count, peak) < 4 else 75] * len(uses), legend=legend)
    for panel, (method, use) in zip(panels, uses.items(), strict=True):
        clocks, units = np.array(use.steps).T
        panel.stairs(units, np.append(clocks, DAY) / HOUR, fill=True, color=METHOD_COLOURS[method], alpha=0.7, lw=0)
        panel.axhline(count, color=INK, lw=1, ls="--")
        canvas.value_axis(panel, "Units in use", 1.15 * max(count, peak), whole=True)
        canvas.clock_axis(panel, 0, titled=panel is panels[-1])
        panel.tick_params(labelbottom=panel is panels[-1])
    return figure
