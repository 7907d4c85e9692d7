"""Figures along the clock: arrivals and departures, cars on hand, and each departure's room to move."""

from collections.abc import Mapping
from math import ceil, isfinite

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from models.loss.on_hand import Stock
from models.report.figures import canvas
from models.report.figures.style import BLUE, INK, METHOD_COLOURS, METHOD_MARKERS, SAND, SKY
from models.results.sensitivity import STEEPEST, TOLERANCE, Leeway
from models.results.solution import Solution
from models.yard.clock import HOUR
from models.yard.problem import Problem

_ROW = 16.0
_BAND_ALPHA = 0.3
_POINTS_A_CURVE = 45.0


def arrivals_figure(solution: Solution, width: float) -> Figure:
    problem, arrivals, methods = solution.problem, solution.problem.arrivals, list(solution.results)
    flows, inbound = bool(arrivals.rates.any() or not arrivals.inbound_times.size), bool(arrivals.inbound_times.size)
    left = canvas.margin_for(methods)
    heights = [*[95.0] * flows, *[70.0] * inbound, _ROW * len(methods) + 4]
    figure, panels = canvas.stacked(width, heights, left=left, legend=canvas.closed_key(problem.limits))
    if flows:
        panels[0].stairs(arrivals.rates, arrivals.edges / HOUR, fill=True, color=SAND, alpha=0.75, lw=0)
        panels[0].stairs(arrivals.rates, arrivals.edges / HOUR, color=INK, lw=0.9)
        canvas.value_axis(panels[0], "Cars an hour", 1.08 * arrivals.rates.max() or 1)
    if inbound:
        times, cars = np.unique(arrivals.inbound_times, return_inverse=True)
        means = np.bincount(cars, arrivals.inbound_means)
        panels[-2].vlines(times / HOUR, 0, means, color=INK, lw=1.2)
        panels[-2].plot(times / HOUR, means, "o", color=INK, ms=3.5)
        canvas.value_axis(panels[-2], "Inbound cars", 1.15 * means.max())

    for row, (method, result) in enumerate(solution.results.items()):
        marker, size = ("|", 9) if len(result.hours) * 9 > width else (METHOD_MARKERS[method], 5)
        panels[-1].plot(
            result.hours, [row] * len(result.hours), marker, color=METHOD_COLOURS[method], ms=size, clip_on=False
        )
    canvas.named_rows(panels[-1], methods)
    panels[-1].get_yticklabels()[methods.index(solution.recommended)].set_fontweight("bold")
    for panel in panels:
        canvas.clock_axis(panel, problem.origin, titled=panel is panels[-1])
        canvas.shade_closed(panel, problem.limits)
        panel.tick_params(labelbottom=panel is panels[-1])
        if len(hours := solution.results[solution.recommended].hours) * 9 <= width:
            panel.grid(visible=False, axis="x")
            colour, up = METHOD_COLOURS[solution.recommended], panel.get_xaxis_transform()
            panel.vlines(hours, 0, 1, transform=up, color=colour, lw=0.7, ls=(0, (2, 2)), zorder=1.5)
    return figure


def on_hand_figure(solution: Solution, stock: Stock, width: float) -> Figure:
    problem = solution.problem
    legend = [*stock_keys(), *canvas.closed_key(problem.limits)]
    left = canvas.margin_for(list(solution.results)) if width == canvas.WIDE else 46  # in line with the arrivals above
    figure, (panel,) = canvas.stacked(width, [150], left=left, legend=legend)
    draw_stock(panel, stock, HOUR, problem.capacity, "Cars on hand")
    canvas.clock_axis(panel, problem.origin)
    canvas.shade_closed(panel, problem.limits)
    return figure


def stock_keys() -> list[Artist]:
    return [
        Line2D([], [], color=BLUE, lw=1.3, label="Mean"),
        Patch(facecolor=SKY, alpha=_BAND_ALPHA, label="5–95%"),
        Line2D([], [], color=INK, lw=1, ls="--", label="Capacity"),
    ]


def draw_stock(panel: Axes, stock: Stock, unit: float, capacity: int, title: str) -> None:
    """`unit` is the seconds in one unit of x."""
    panel.fill_between(stock.times / unit, stock.low, stock.high, color=SKY, alpha=_BAND_ALPHA, lw=0)
    panel.plot(stock.times / unit, stock.mean, color=BLUE, lw=1.3)
    panel.axhline(capacity, color=INK, lw=1, ls="--")
    canvas.value_axis(panel, title, 1.08 * max(stock.high.max(), stock.mean.max(), capacity), whole=True)


def leeway_figure(problem: Problem, hours: tuple[float, ...], leeways: Mapping[int, Leeway], width: float) -> Figure:
    """A crowded day is cut into several panels."""
    count = min(ceil(len(leeways) * _POINTS_A_CURVE / width), 4)
    limit = Line2D([], [], color=INK, lw=1, ls="--", label=f"{TOLERANCE:.0%} more")
    legend = [
        Line2D([], [], color=BLUE, lw=1.1, marker="o", ms=4, label="Loss"),
        Patch(fc=SKY, alpha=0.45, label="Window"),
        limit,
    ]
    figure, panels = canvas.stacked(
        width, [140 if count == 1 else 80] * count, gap=26, legend=[*legend, *canvas.closed_key(problem.limits)]
    )
    rises = [rise for leeway in leeways.values() for rise in leeway.rises.values() if isfinite(rise)]
    top = 100 * min(max(1.1 * max(rises), 1.25 * TOLERANCE), 0.75 * STEEPEST)
    bottom = min(110 * min(rises), -0.04 * top)
    for index, panel in enumerate(panels):
        span = (24 * index / count, 24 * (index + 1) / count)
        for slot, leeway in leeways.items():
            for hour in hours[slot] + np.array([-24, 0, 24]):  # the steady state wraps round the origin
                if hour + max(leeway.rises) / 60 >= span[0] and hour + min(leeway.rises) / 60 <= span[1]:
                    _draw_leeway(panel, hour, leeway, ceiling=10 * top)
        panel.axhline(100 * TOLERANCE, color=INK, lw=1, ls="--")
        canvas.value_axis(panel, "Change in loss (%)" if count == 1 else "Change (%)", top)
        panel.set_ylim(bottom, top)
        canvas.clock_axis(panel, problem.origin, span, titled=index == count - 1)
        canvas.shade_closed(panel, problem.limits)
    return figure


def _draw_leeway(panel: Axes, hour: float, leeway: Leeway, ceiling: float) -> None:
    times = hour + np.array(list(leeway.rises)) / 60
    panel.plot(times, np.minimum(100 * np.array(list(leeway.rises.values())), ceiling), color=BLUE, lw=1.1)
    panel.plot(hour, 0, "o", color=BLUE, ms=3.5)
    window = (hour + leeway.earliest / 60, (leeway.latest - leeway.earliest) / 60)
    panel.broken_barh([window], (0, 100 * TOLERANCE), color=SKY, alpha=0.35, lw=0)
