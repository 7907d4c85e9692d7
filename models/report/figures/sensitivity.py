"""How the loss changes as each departure moves."""

from collections.abc import Mapping
from math import ceil, isfinite

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from models.report.figures import canvas
from models.report.figures.style import BLUE, INK, SKY
from models.results.sensitivity import STEEPEST, TOLERANCE, Sensitivity
from models.yard.clock import HOUR
from models.yard.problem import Problem
from models.yard.timetable import Timetable

_POINTS_A_CURVE = 45.0


def sensitivity_figure(
    problem: Problem, timetable: Timetable, sensitivities: Mapping[int, Sensitivity], width: float
) -> Figure:
    """A crowded day is cut into several panels. A week has one for each group of days."""
    horizon = problem.horizon
    hours, period = horizon.shown(timetable.times) / HOUR, horizon.period / HOUR
    count = min(ceil(len(sensitivities) * _POINTS_A_CURVE / width), 4)
    spans = [("", 24 * index / count, 24 * (index + 1) / count) for index in range(count)]
    if horizon.has_weekdays:
        spans = [
            (group.title, 24 * group.days[0], 24 * group.days[0] + 24) for group in horizon.by_group(timetable.times)
        ]
        spans = [span for span in spans if any(span[1] <= hours[slot] < span[2] for slot in sensitivities)]
        count = len(spans)
    limit = Line2D([], [], color=INK, lw=1, ls="--", label=f"{TOLERANCE:.0%} more")
    legend = [
        Line2D([], [], color=BLUE, lw=1.1, marker="o", ms=4, label="Loss"),
        Patch(fc=SKY, alpha=0.45, label="Window"),
        limit,
    ]
    figure, panels = canvas.stacked(
        width, [140 if count == 1 else 80] * count, gap=26, legend=[*legend, *canvas.closed_key(problem.limits)]
    )
    rises = [rise for curve in sensitivities.values() for rise in curve.rises.values() if isfinite(rise)]
    top = 100 * min(max(1.1 * max(rises), 1.25 * TOLERANCE), 0.75 * STEEPEST)
    bottom = min(110 * min(rises), -0.04 * top)
    for panel, (title, start, end) in zip(panels, spans, strict=True):
        for slot, curve in sensitivities.items():
            if title and not start <= hours[slot] < end:  # another group's train
                continue
            for hour in hours[slot] + np.array([-period, 0, period]):  # the steady state wraps round the origin
                if hour + max(curve.rises) / 60 >= start and hour + min(curve.rises) / 60 <= end:
                    _draw_sensitivity(panel, hour, curve, ceiling=10 * top)
        panel.axhline(100 * TOLERANCE, color=INK, lw=1, ls="--")
        canvas.value_axis(panel, f"{title} (%)" if title else "Change in loss (%)" if count == 1 else "Change (%)", top)
        panel.set_ylim(bottom, top)
        canvas.clock_axis(panel, problem.origin, (start, end), titled=panel is panels[-1])
        canvas.shade_closed(panel, problem.limits)
    return figure


def _draw_sensitivity(panel: Axes, hour: float, curve: Sensitivity, ceiling: float) -> None:
    times = hour + np.array(list(curve.rises)) / 60
    panel.plot(times, np.minimum(100 * np.array(list(curve.rises.values())), ceiling), color=BLUE, lw=1.1)
    panel.plot(hour, 0, "o", color=BLUE, ms=3.5)
    window = (hour + curve.earliest / 60, (curve.latest - curve.earliest) / 60)
    panel.broken_barh([window], (0, 100 * TOLERANCE), color=SKY, alpha=0.35, lw=0)
