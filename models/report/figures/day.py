"""Figures along the clock: arrivals and departures, and the cars on hand."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from models.loss.on_hand import Stock
from models.report.figures import canvas
from models.report.figures.departures import draw_moves, draw_times, move_keys
from models.report.figures.style import BLUE, INK, SAND, SKY
from models.results.solution import DestinationResults
from models.yard.clock import HOUR
from models.yard.traffic.arrivals import Arrivals

_BAND_ALPHA = 0.3


def arrivals_figure(destination: DestinationResults, width: float) -> Figure:
    """Beneath the cars, the departures. In a day, an arrow leads from each of today's to its new time."""
    problem, result = destination.problem, destination.results[destination.recommended]
    arrivals, is_week = problem.arrivals, problem.horizon.has_weekdays
    flows, inbound = bool(arrivals.rates.any() or not arrivals.inbound), bool(arrivals.inbound)
    is_crowded = len(result.hours) * 6 > width
    changes = () if is_week or is_crowded else result.changes
    lanes = ["Today", "New"] if changes else ["Trains"]
    legend = [*move_keys(changes, len(result.departures)), *canvas.closed_key(problem.limits)]
    if arrivals.late:
        legend.append(Line2D([], [], color=SKY, lw=3, label="Earliest to latest"))
    heights = [*([95.0] if flows else []), *([70.0] if inbound else []), 44 if changes else 18]
    figure, panels = canvas.stacked(width, heights, legend=legend, gap=8)
    if flows:
        panels[0].stairs(arrivals.rates, arrivals.edges / HOUR, fill=True, color=SAND, alpha=0.75, lw=0)
        panels[0].stairs(arrivals.rates, arrivals.edges / HOUR, color=INK, lw=0.9)
        canvas.value_axis(panels[0], "Cars an hour", 1.08 * arrivals.rates.max() or 1)
    if inbound:
        _draw_inbound(panels[-2], arrivals)
    if is_week or is_crowded:
        draw_times(panels[-1], result.hours, len(lanes) - 1, destination.recommended, width)
    else:
        draw_moves(panels[-1], result.departures, changes, (0, len(lanes) - 1), problem.origin, fade=bool(changes))
    canvas.named_rows(panels[-1], lanes)
    panels[-1].set_ylim(len(lanes) - 0.7, -0.3)
    for panel in panels:
        canvas.period_axis(panel, problem, labelled=panel is panels[-1])
        if len(result.hours) * 9 <= width and not is_week:
            panel.grid(visible=False, axis="x")
            if panel is not panels[-1]:
                up = panel.get_xaxis_transform()
                panel.vlines(result.hours, 0, 1, transform=up, color=BLUE, lw=0.7, ls=(0, (2, 2)), zorder=1.5)
    return figure


def _draw_inbound(panel: Axes, arrivals: Arrivals) -> None:
    """A late train stands at its median time, on a bar from its earliest to its latest."""
    usual = arrivals.at_median_delays if arrivals.late else arrivals
    times, cars = np.unique(usual.inbound_times, return_inverse=True)
    means = np.bincount(cars, usual.inbound_means)
    panel.vlines(times / HOUR, 0, means, color=INK, lw=1.2)
    panel.plot(times / HOUR, means, "o", color=INK, ms=3.5, mew=1)
    for run in arrivals.late:
        earliest = (run.ready + run.delays[0]) % arrivals.period - np.array([0, arrivals.period])
        latest = earliest + np.ptp(run.delays)
        panel.hlines([run.mean] * 2, earliest / HOUR, latest / HOUR, color=SKY, lw=3, alpha=0.7, zorder=1.6)
    canvas.value_axis(panel, "Inbound cars", 1.15 * means.max())


def on_hand_figure(destination: DestinationResults, stock: Stock, width: float) -> Figure:
    problem = destination.problem
    legend = [*stock_keys(), *canvas.closed_key(problem.limits)]
    figure, (panel,) = canvas.stacked(width, [150], legend=legend)
    longest = max((train.consist.capacity for train in problem.today), default=0) or problem.capacity
    draw_stock(panel, stock, HOUR, longest, "Cars on hand")
    canvas.period_axis(panel, problem)
    return figure


def stock_keys() -> list[Artist]:
    return [
        Line2D([], [], color=BLUE, lw=1.3, label="Mean"),
        Patch(facecolor=SKY, alpha=_BAND_ALPHA, label="9 days in 10"),
        Line2D([], [], color=INK, lw=1, ls="--", label="One trainload"),
    ]


def draw_stock(panel: Axes, stock: Stock, unit: float, capacity: int, title: str) -> None:
    """`unit` is the seconds in one unit of x."""
    panel.fill_between(stock.times / unit, stock.low, stock.high, color=SKY, alpha=_BAND_ALPHA, lw=0)
    panel.plot(stock.times / unit, stock.mean, color=BLUE, lw=1.3)
    panel.axhline(capacity, color=INK, lw=1, ls="--")
    canvas.value_axis(panel, title, 1.08 * max(stock.high.max(), stock.mean.max(), capacity), whole=True)
