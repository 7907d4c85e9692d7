"""A cycle's calendar and the dispatcher's card."""

from collections.abc import Sequence
from math import ceil

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from models.loss.on_hand import Stock
from models.report.figures import canvas
from models.report.figures.day import draw_stock, stock_keys
from models.report.figures.style import BLUE, INK, SKY, VERMILION, YELLOW
from models.report.topics.tables import ACTIONS
from models.results.result import Result
from models.yard.clock import DAY
from models.yard.problem import Problem

_ACTION_COLOURS = (VERMILION, SKY, YELLOW, BLUE)
_ROW = 14.0
_MOST_ROWS = 24


def calendar_figure(problem: Problem, result: Result, stock: Stock, width: float) -> Figure:
    """x counts days, so that day n spans n − ½ to n + ½."""
    slots, days = len(result.departures), problem.days
    cancelled = Line2D([], [], color=VERMILION, marker="X", ls="", ms=7, mew=0, label="Cancelled")
    legend = [*stock_keys(), *([cancelled] if result.cancelled else [])]
    figure, (stocks, runs) = canvas.stacked(width, [105, _ROW * min(slots, _MOST_ROWS) + 6], legend=legend)
    draw_stock(
        stocks,
        Stock(stock.times + DAY / 2, stock.mean, stock.low, stock.high),
        DAY,
        problem.capacity,
        "Cars left overnight",
    )
    size = min(max((width - 60) / days, 3.5), 8)
    if (days * 7 <= width and slots <= _MOST_ROWS) or len(result.per_train) < len(result.cancelled):
        running = [(train.day, result.departures.index(train.departure)) for train in result.per_train]
        runs.plot(*zip(*running, strict=True), "o", color=BLUE, ms=max(0.55 * size, 3), mew=0, zorder=3)
    else:
        runs.hlines(range(slots), 1, days, color=BLUE, lw=0.8)
    off = result.timetable.cancelled
    runs.plot([day + 1 for day, _ in off], [slot for _, slot in off], "X", color=VERMILION, ms=size, mew=0)
    _slot_rows(runs, result.departures)
    runs.set_xlabel("Day of the cycle")
    for panel in (stocks, runs):
        panel.set_xlim(0.5, days + 0.5)
        panel.xaxis.set_major_locator(
            MaxNLocator(int(width / 28) // (1 + (days > 99)), steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )
    stocks.tick_params(labelbottom=False)
    return figure


def card_figure(problem: Problem, result: Result, width: float) -> Figure:
    """In a cycle, the first day's card."""
    lines = [line for line in result.card if line.day == result.card[0].day or problem.horizon.has_weekdays]
    slots = list(dict.fromkeys(line.departure for line in lines))
    in_reach = [line.cars_from for line in lines if line.probability > 1e-6 or line.cars_from <= 3 * problem.capacity]
    most = 1.15 * max(2 * problem.capacity, *in_reach)
    sent = sorted({line.trains for line in lines if line.cars_from < most})
    legend: list[Artist] = [Patch(facecolor=_ACTION_COLOURS[trains], label=ACTIONS[trains]) for trains in sent]
    legend.append(Line2D([], [], color=INK, lw=1, ls="--", label="One trainload"))
    left = 70 if problem.horizon.has_weekdays else 46
    figure, (panel,) = canvas.stacked(width, [_ROW * min(len(slots), _MOST_ROWS) + 6], left=left, legend=legend)
    for row, slot in enumerate(slots):
        own = [line for line in lines if line.departure == slot]
        spans = [
            (line.cars_from, (most if line.cars_to is None else line.cars_to + 1) - line.cars_from) for line in own
        ]
        panel.broken_barh(spans, (row - 0.4, 0.8), color=[_ACTION_COLOURS[line.trains] for line in own], lw=0)
    panel.axvline(problem.capacity, color=INK, lw=1, ls="--")
    _slot_rows(panel, slots)
    panel.set(xlim=(0, most), xlabel="Cars on hand at the decision")
    panel.xaxis.set_major_locator(MaxNLocator(int(width / 50), steps=[1, 2, 2.5, 5, 10], integer=True))
    panel.xaxis.set_major_formatter(canvas.tick_numbers(most))
    return figure


def _slot_rows(panel: Axes, departures: Sequence[str]) -> None:
    canvas.named_rows(
        panel,
        [departure[: departure.index(":") + 3] for departure in departures],
        every=ceil(len(departures) / _MOST_ROWS),
    )
    panel.grid(visible=False, axis="y")
    panel.set_ylabel("Departure")
