"""A whole yard through the day: its cars, and its hump. Each figure has today beside the new plan."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from models.report.figures import canvas
from models.report.figures.style import BLUE, GREY, VERMILION, plan_label
from models.results.service import CarsInYard, HumpUse


def cars_figure(plans: Mapping[str, CarsInYard], hours: float, width: float) -> Figure:
    """`plans` are by method, and `hours` is the period."""
    legend = [*_keys(list(plans)), Line2D([], [], color=GREY, lw=0.8, ls=":", label="95th percentile")]
    figure, (panel,) = canvas.stacked(width, [98], legend=legend)
    for method, cars in plans.items():
        places = np.linspace(0, hours, len(cars.times) + 1)
        for values, thickness, dashes in ((cars.mean_by_time, 1.3, "-"), (cars.p95_by_time, 0.8, ":")):
            panel.plot(places, [*values, values[0]], color=_colour(method, list(plans)), lw=thickness, ls=dashes)
    canvas.value_axis(
        panel, "Cars", 1.08 * max(max(cars.p95_by_time + cars.mean_by_time) for cars in plans.values()) or 1
    )
    canvas.clock_axis(panel, 0, (0, hours))
    return figure


def hump_figure(plans: Mapping[str, HumpUse], hours: float, width: float) -> Figure:
    """Where no inbound train moves, the hump's day is the same in both, and is drawn once."""
    if len({(use.busy_by_time, use.queue_by_time) for use in plans.values()}) == 1:
        plans = dict([next(iter(plans.items()))])
    figure, (busy, queue) = canvas.stacked(
        width, [44, 44] if len(plans) > 1 else [52, 52], legend=_keys(list(plans)), gap=10
    )
    for method, use in plans.items():
        _draw_steps(busy, [100 * share for share in use.busy_by_time], hours, _colour(method, list(plans)))
        _draw_steps(queue, use.queue_by_time, hours, _colour(method, list(plans)))
    canvas.value_axis(busy, "Busy, %", 105)
    busy.set_yticks([0, 50, 100])
    longest = max(1.0, *(max(use.queue_by_time) for use in plans.values()))
    canvas.value_axis(queue, "Queue", 1.1 * longest, whole=True)
    queue.set_yticks([0, int(longest)])
    for panel in (busy, queue):
        canvas.clock_axis(panel, 0, (0, hours), titled=panel is queue)
    busy.tick_params(which="both", labelbottom=False)
    return figure


def _draw_steps(panel: Axes, values: Sequence[float], hours: float, colour: str) -> None:
    edges = np.linspace(0, hours, len(values) + 1)
    if colour == BLUE:
        panel.stairs(values, edges, fill=True, color=colour, alpha=0.45, lw=0)
    else:
        panel.stairs(values, edges, baseline=None, color=colour, lw=1)


def _colour(method: str, methods: Sequence[str]) -> str:
    return VERMILION if method == "current" and len(methods) > 1 else BLUE


def _keys(methods: Sequence[str]) -> list[Artist]:
    if len(methods) == 1:
        return []
    return [Line2D([], [], color=_colour(method, methods), lw=2, label=plan_label(method)) for method in methods]
