"""Departures along the clock: each move as an arrow, each method's timetable, and what more moves would save."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from models.report.figures import canvas
from models.report.figures.style import BLUE, GREY, INK, METHOD_COLOURS, METHOD_MARKERS, SKY, VERMILION, label_ticks
from models.report.text import figure as number
from models.results.changes import Change
from models.results.solution import DestinationResults, Step, YardSolution
from models.yard.clock import DAY, HOUR, parse_clock
from models.yard.days import parse_days
from models.yard.limits import Limits

_ROW, _ROW_WITH_ARROWS = 15.0, 30.0
_MOST_LABELS = 12
_NAME_HOURS = 4  # of the axis, that a train's name may take
_RULE = "#b9c1cb"
_NEW: dict[str, Any] = {"marker": "o", "ls": "", "ms": 5.5, "mew": 0, "color": BLUE, "clip_on": False, "zorder": 3}
_KEPT = _NEW | {"color": GREY, "ms": 4}
_OLD = _NEW | {"color": VERMILION, "mfc": "white", "mew": 1, "ms": 4.5}
_DROPPED = _OLD | {"marker": "x"}
_ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 6, "color": INK, "lw": 0.8, "zorder": 2.5}
_ARROW |= {"shrinkA": 2.5, "shrinkB": 2.5}


@dataclass(frozen=True)
class _Row:
    label: str
    times: Sequence[str]
    changes: Sequence[Change]
    limits: Limits | None
    """None for an inbound train."""
    day: int


def board_figure(solution: YardSolution, width: float) -> Figure:
    """From midnight, a row for each inbound train that moves, and for each destination and group of days."""
    rows, moves = list(_rows(solution, width)), bool(solution.changes)
    legend = move_keys(solution.changes, sum(len(row.times) for row in rows))
    legend += canvas.closed_key(max((row.limits for row in rows if row.limits), key=lambda own: len(own.closed)))
    labels, tall = [row.label for row in rows], len(rows) > 12
    heights = [_ROW_WITH_ARROWS if row.changes else _ROW for row in rows]
    places = [sum(heights[: index + 1]) - _ROW / 2 for index in range(len(rows))]
    figure, (panel,) = canvas.stacked(
        width, [sum(heights) + 4], left=canvas.margin_for(labels), top=22 if tall else 8, legend=legend
    )
    canvas.named_rows(panel, labels)
    label_ticks(
        panel.yaxis, [place + (_ROW - height) / 2 for place, height in zip(places, heights, strict=True)], labels
    )
    panel.grid(visible=False, axis="y")
    panel.hlines(np.array(places[:-1]) + _ROW / 2, -1, 25, color=_RULE, lw=0.6)
    panel.set_ylim(sum(heights) + 2, -2)
    is_labelled = width == canvas.WIDE and len(solution.changes) <= _MOST_LABELS
    for row, place, height in zip(rows, places, heights, strict=True):
        draw_moves(panel, row.times, row.changes, (place - 15, place), fade=moves)
        if row.limits:
            canvas.shade_closed(panel, row.limits, (place + _ROW / 2 - height, height), row.day)
        for change in row.changes if is_labelled and _are_apart(row.changes) else ():
            _label(panel, change, place - 15, in_full=len(row.changes) == 1)
    canvas.clock_axis(panel, 0)
    panel.tick_params(labeltop=tall)
    return figure


def _rows(solution: YardSolution, width: float) -> Iterator[_Row]:
    for change in solution.recommended.inbound_changes:
        yield _Row("Inbound", [change.after or ""], [change], None, 0)
    for name, result in solution.recommended.results.items():
        problem = solution.destinations[name].problem
        limits = Limits.of(problem.yard, 0, problem.horizon.period)
        for group, times in (result.timetables or {"": result.departures}).items():
            label = " ".join(filter(None, ["" if solution.sole else canvas.shortened(name, width), group.title()]))
            changes = [change for change in result.changes if (change.days or "") == group]
            yield _Row(label, times, changes, limits, parse_days(group)[0] if group else 0)


def move_keys(changes: Sequence[Change], trains: int) -> list[Artist]:
    keys = {"Today": _OLD, "New time": _NEW} if changes else {}
    if 0 < sum(change.after is not None for change in changes) < trains:
        keys["Unchanged"] = _KEPT
    if any(change.after is None for change in changes):
        keys["Dropped"] = _DROPPED
    return [Line2D([], [], label=label, **style) for label, style in keys.items()]


def draw_moves(
    panel: Axes,
    times: Sequence[str],
    changes: Sequence[Change],
    lanes: tuple[float, float],
    origin: int | None = None,
    *,
    fade: bool,
) -> None:
    """An arrow leads from today's lane to the new one. With `fade`, a train that stays is grey."""

    def hour(time: str) -> float:
        hours = (parse_clock(time) - (origin or 0)) % DAY / HOUR
        return hours if hours or origin is None else 24

    new = {change.after: hour(change.after) for change in changes if change.after}
    for change in changes:
        if change.before and change.after and change.shift_minutes is not None:
            start, shift = hour(change.before), change.shift_minutes / 60
            if 0 <= start + shift <= 24:  # a train that reaches the edge is drawn there, and not at the other
                new[change.after] = start + shift
            # An arrow that leaves at one edge comes back in at the other.
            for tail in {round(start, 6), round(new[change.after] - shift, 6)}:
                panel.add_patch(FancyArrowPatch((tail, lanes[0]), (tail + shift, lanes[1]), **_ARROW))
    for style, lane, own in (
        (_KEPT if fade else _NEW, lanes[1], [hour(time) for time in times if time not in new]),
        (_NEW, lanes[1], [*new.values()]),
        (_OLD, lanes[0], [hour(change.before) for change in changes if change.before and change.after]),
        (_DROPPED, lanes[0], [hour(change.before) for change in changes if change.before and not change.after]),
    ):
        if own:
            panel.plot(own, [lane] * len(own), **style)


def _are_apart(changes: Sequence[Change]) -> bool:
    starts = sorted(parse_clock(change.before) % DAY for change in changes if change.before)
    return bool((np.diff(starts) >= _NAME_HOURS * HOUR).all())


def _label(panel: Axes, change: Change, lane: float, *, in_full: bool) -> None:
    """Beside today's mark, on the side that has room. A row of several moves has room only for their names."""
    if change.before and change.after and change.shift_minutes is not None:
        start = parse_clock(change.before) % DAY / HOUR
        name = canvas.shortened(change.train or "", canvas.NARROW)
        text = f"{name} {change.before} → {change.after}".strip() if in_full else name
        side = -1 if start > 17 or (start > 8 and change.shift_minutes > 0) else 1
        place: dict[str, Any] = {"textcoords": "offset points", "va": "center", "ha": "left" if side > 0 else "right"}
        start += change.shift_minutes / 120 if side * change.shift_minutes > 0 else 0  # clear of its arrow
        panel.annotate(text, (min(max(start, 0), 24), lane), (9 * side, 0), **place)


def methods_figure(destination: DestinationResults, width: float) -> Figure:
    problem, methods = destination.problem, list(destination.results)
    legend = canvas.closed_key(problem.limits)
    figure, (panel,) = canvas.stacked(width, [_ROW * len(methods) + 4], left=canvas.margin_for(methods), legend=legend)
    for row, (method, result) in enumerate(destination.results.items()):
        draw_times(panel, result.hours, row, method, width)
    canvas.named_rows(panel, methods)
    panel.get_yticklabels()[methods.index(destination.recommended)].set_fontweight("bold")
    canvas.period_axis(panel, problem)
    return figure


def draw_times(panel: Axes, hours: Sequence[float], row: int, method: str, width: float) -> None:
    marker, size = ("|", 9) if len(hours) * 12 > width else (METHOD_MARKERS[method], 5)
    panel.plot(hours, [row] * len(hours), marker, color=METHOD_COLOURS[method], ms=size, mew=1, clip_on=False)


def frontier_figure(steps: Sequence[Step], period: str, unit: str, width: float) -> Figure:
    """Each bar's darker top is what one more move adds."""
    moves, savings = (
        [step.max_moved for step in steps],
        [max((step.saving or 0) - step.running_cost, 0) for step in steps],
    )
    figure, (panel,) = canvas.stacked(width, [130])
    panel.bar(moves, savings, 0.7, color=BLUE, lw=0)
    panel.bar(moves[1:], [*map(min, savings[1:], savings)], 0.7, color=SKY, lw=0)
    top = 1.15 * max(savings) or 1
    if len(steps) * 38 <= width - 60:
        for move, saving in zip(moves, savings, strict=True):
            text = number(saving) if top < 1e4 else canvas.short_number(saving, top)
            panel.annotate(text, (move, saving), (0, 3), textcoords="offset points", ha="center")
    canvas.value_axis(panel, f"Car-hours saved {period}", top)
    spare = max(4 - len(steps), 0) / 2
    panel.set(xlabel=unit, xlim=(moves[0] - 0.6 - spare, moves[-1] + 0.6 + spare))
    every = MaxNLocator(int(width / 25), integer=True, min_n_ticks=1).tick_values(moves[0] - 0.1, moves[-1])
    panel.set_xticks([tick for tick in every if moves[0] <= tick <= moves[-1]])
    panel.grid(visible=False, axis="x")
    return figure
