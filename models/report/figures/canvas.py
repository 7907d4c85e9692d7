"""What the page's figures share. Sizes are in points and set by hand: automatic layout would double the time."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Affine2D
from rich.cells import cell_len, set_cell_size

from models.report.figures.style import GREY, LEGEND, Drawing, dress, label_ticks
from models.report.text import printable
from models.yard.clock import DAY, HOUR, format_clock
from models.yard.days import short_name
from models.yard.limits import Limits
from models.yard.problem import Problem

WIDE, NARROW = 600.0, 285.0
"""A figure across the page, and one in half of it or on a phone."""

_NOT_XML = dict.fromkeys((0xFFFE, 0xFFFF))
_CHARACTER = 5.0
_LEGEND_ROW, _LEGEND_KEY = 14.0, 26.0
_RIGHT, _TICK_LABELS = 14.0, 33.0


def stacked(
    width: float,
    heights: Sequence[float],
    *,
    left: float = 46,
    gap: float = 12,
    top: float = 8,
    bottom: float = 33,
    legend: Sequence[Artist] = (),
) -> tuple[Figure, list[Axes]]:
    """Panels one above another, under a legend of the given artists."""
    columns = _legend_columns([str(key.get_label()) for key in legend], width)
    top += _LEGEND_ROW * ceil(len(legend) / columns) + 2 if legend else 0
    height = top + sum(heights) + gap * (len(heights) - 1) + bottom
    figure, panels = Drawing(width, height), []
    for panel_height in heights:
        box = (left / width, 1 - (top + panel_height) / height, 1 - (left + _RIGHT) / width, panel_height / height)
        panels.append(dress(figure.add_axes(box)))
        top += panel_height + gap
    if legend:
        figure.legend(
            handles=legend, loc="upper left", ncols=columns, borderaxespad=0, borderpad=0.1, columnspacing=0.5, **LEGEND
        )
    return figure, panels


def _legend_columns(labels: Sequence[str], width: float) -> int:
    for columns in range(len(labels), 1, -1):
        longest = [max(map(len, column)) for column in np.array_split(labels, columns)]
        if sum(longest) * _CHARACTER + columns * _LEGEND_KEY <= width:
            return columns
    return 1


def clock_axis(panel: Axes, origin: int, hours: tuple[float, float] = (0, 24), *, titled: bool = True) -> None:
    """x is hours after the origin; the ticks fall on round clock times."""
    first, last = hours
    points = 72 * panel.bbox.width / panel.figure.dpi
    if last - first > 24:
        _week_axis(panel)
        return
    step = next((step for step in (1, 2, 3, 4) if (last - first) / step * 36 <= points), 6)
    ticks = np.arange(ceil((origin / HOUR + first) / step) * step, origin / HOUR + last + 1e-9, step)
    label_ticks(panel.xaxis, ticks - origin / HOUR, [format_clock(tick * HOUR) for tick in ticks])
    panel.set_xlim(first - 0.012 * (last - first), last + 0.012 * (last - first))
    if titled:
        panel.set_xlabel("Time of day")


def _week_axis(panel: Axes) -> None:
    """A line at each midnight, and the day's name between."""
    label_ticks(panel.xaxis, range(0, 7 * 24 + 1, 24), [""] * 8)
    label_ticks(panel.xaxis, range(12, 7 * 24, 24), [*map(short_name, range(7))], minor=True)
    panel.tick_params(axis="x", which="minor", length=0, pad=4)
    panel.set_xlim(-1, 7 * 24 + 1)


def period_axis(panel: Axes, problem: Problem, *, labelled: bool = True) -> None:
    """One pass of the timetable, with its closed windows."""
    clock_axis(panel, problem.origin, (0, problem.horizon.period / HOUR), titled=labelled)
    shade_closed(panel, problem.limits)
    panel.tick_params(which="both", labelbottom=labelled)


def value_axis(panel: Axes, title: str, top: float, *, whole: bool = False) -> None:
    """From zero, with few and short tick labels."""
    panel.set_ylabel(title)
    # A set distance from the axis, so that the titles of stacked panels line up.
    panel.yaxis.set_label_coords(0, 0.5, panel.transAxes + Affine2D().translate(-_TICK_LABELS, 0))
    panel.set_ylim(0, top)
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=1))
    panel.yaxis.set_major_formatter(tick_numbers(top))


def tick_numbers(top: float) -> FuncFormatter:
    return FuncFormatter(lambda value, _: short_number(value, top))


def short_number(value: float, top: float) -> str:
    """In the unit that suits a scale running up to `top`.

    >>> short_number(2.5, 10), short_number(5000, 20_000), short_number(1.2e6, 2e6)
    ('2.5', '5k', '1.2M')
    """
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value and top >= max(size, 1e4):
            return f"{value / size:.4g}{suffix}"
    return f"{round(value, 9) + 0.0:,g}"


def named_rows(panel: Axes, names: Sequence[str], every: int = 1) -> None:
    """Row 0 is at the top."""
    label_ticks(panel.yaxis, range(0, len(names), every), names[::every])
    panel.set_ylim(len(names) - 0.4, -0.6)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)


def margin_for(names: Sequence[str]) -> float:
    return max(46, 8 + _CHARACTER * max(cell_len(name) + 0.35 * sum(map(str.isupper, name)) for name in names))


def shortened(name: str, width: float) -> str:
    """A user's name on one line, cut in the middle so that names with one beginning stay apart."""
    name, cells = " ".join(printable(name).translate(_NOT_XML).split()), 28 if width == WIDE else 16
    if cell_len(name) <= cells:
        return name
    return f"{set_cell_size(name, cells - 5).rstrip()}…{set_cell_size(name[::-1], 4).rstrip()[::-1]}"


def closed_key(limits: Limits) -> list[Artist]:
    return [Patch(facecolor=GREY, alpha=0.18, label="Closed")] if limits.closed else []


def shade_closed(panel: Axes, limits: Limits, band: tuple[float, float] | None = None, day: int = 0) -> None:
    """From top to bottom, or in a band of a given start and height. x counts hours from the start of `day`."""
    starts = [(start + lap - day * DAY, length) for start, length in limits.closed for lap in (-limits.period, 0)]
    ends = np.clip([(start, start + length) for start, length in starts], 0, DAY if band else limits.period) / HOUR
    if spans := [(start, end - start) for start, end in ends if end > start]:
        extent, frame = (band, panel.transData) if band else ((0, 1), panel.get_xaxis_transform())
        panel.broken_barh(spans, extent, transform=frame, color=GREY, alpha=0.18, lw=0, zorder=0.8)
