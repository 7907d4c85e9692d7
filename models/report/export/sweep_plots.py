"""A sweep's figures: a column of panels for each varied key. Build and save them inside `plot_style`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import offset_copy

from models.loss.approximations import CLAIMS
from models.report.figures.style import GREY, METHOD_COLOURS, METHOD_MARKERS
from models.report.terminal.sweep import methods_in, shortened
from models.report.text import printable
from models.sweeps.result import GRID, Sweep
from models.yard.editing.values import value_text

_MOST_TICKS = 9
_NUDGE_POINTS = 3.0  # methods are drawn a little apart, so that none hides another
_NEGLIGIBLE = 0.01  # a logarithmic axis is linear below this, so that it can show 0


@dataclass(frozen=True)
class _Measure:
    label: str
    series: Mapping[str, Sequence[float | None]]
    """Each method's value in each run."""
    is_logarithmic: bool


def regret_figure(sweep: Sweep) -> Figure | None:
    """None where no method but `exact` has a timetable to compare."""
    regrets = {
        method: [_percent(run.regret_share(method)) for run in sweep.runs]
        for method in methods_in(sweep, "regret")
        if method not in ("exact", "refined")
    }
    errors = {
        method: [_percent(run.claim_error_share(method)) for run in sweep.runs]
        for method in methods_in(sweep, "objective")
        if method in CLAIMS
    }
    measures = [
        _Measure("Regret\n(% of the exact timetable's loss)", regrets, True),
        _Measure("Error of the claimed loss\n(% of the true loss)", errors, False),
    ]
    keys = [key for key, values in sweep.vary.items() if len(values) > 1] or list(sweep.vary)[:1]
    return _figure(sweep, "what each method costs", keys, measures)


def convergence_figure(sweep: Sweep) -> Figure | None:
    """None unless the grid is varied."""
    if not sweep.varies_grid:
        return None
    excesses = {
        method: sweep.above_best(method) for method in methods_in(sweep, "loss") if method in ("exact", "refined")
    }
    measure = _Measure("Loss above the best timetable\nfrom any grid (car-hours)", excesses, True)
    return _figure(sweep, "what the grid costs", [GRID], [measure])


def _figure(sweep: Sweep, subject: str, keys: Sequence[str], measures: Sequence[_Measure]) -> Figure | None:
    if not (measures := [measure for measure in measures if measure.series]):
        return None
    width = max(6.4, 0.8 + 3.0 * len(keys))
    figure = Figure(figsize=(width, 1.2 + 2.7 * len(measures)))
    panels = figure.subplots(len(measures), len(keys), sharex="col", sharey="row", squeeze=False)
    for column, key in enumerate(keys):
        positions = _lay_out(panels[-1, column], key, sweep.vary[key])
        places = [positions[value_text(run.inputs[key])] for run in sweep.runs]
        for row, measure in enumerate(measures):
            for order, (method, values) in enumerate(measure.series.items()):
                nudge = _NUDGE_POINTS * (order - (len(measure.series) - 1) / 2)
                _draw(panels[row, column], method, places, values, nudge)
    for row, measure in enumerate(measures):
        _scale(panels[row, 0], measure)
    figure.align_ylabels()
    title = fill(f"{printable(sweep.name)}: {subject}", round(width * 11), max_lines=2)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    lines = {line.get_label(): line for panel in panels[:, 0] for line in panel.get_legend_handles_labels()[0]}
    has_ranges = sum(len(values) > 1 for values in sweep.vary.values()) > 1
    note = "Marks are medians over the other inputs; bars reach from least to most." if has_ranges else None
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines), title=note)
    return figure


def _lay_out(panel: Axes, key: str, values: Sequence[Any]) -> dict[str, float]:
    """Numbers go on a scale; other values go side by side."""
    texts = list(map(value_text, values))
    panel.set_xlabel(printable(key))
    panel.margins(x=0.08)
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        labels = [printable(shortened(text)) for text in texts]
        tilt: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, labels)) * len(labels) > 36 else {}
        panel.set_xticks(range(len(texts)), labels, **tilt)
        return {text: index for index, text in enumerate(texts)}
    if min(values) > 0 and max(values) >= 10 * min(values):
        panel.set_xscale("log")
        panel.xaxis.set_minor_locator(NullLocator())
        panel.xaxis.set_major_formatter(FuncFormatter(_tick))
    if len(values) <= _MOST_TICKS:
        panel.set_xticks(values, [_tick(value) for value in values])
    return dict(zip(texts, values, strict=True))


def _draw(panel: Axes, method: str, positions: Sequence[float], values: Sequence[float | None], nudge: float) -> None:
    """A value whose runs all failed leaves a break in the line."""
    found: dict[float, list[float]] = {position: [] for position in sorted(positions)}
    for position, value in zip(positions, values, strict=True):
        found[position] += [] if value is None else [value]
    least, middle, most = np.array([np.percentile(group or [np.nan], [0, 50, 100]) for group in found.values()]).T
    colour, places = METHOD_COLOURS[method], list(found)
    lines = panel.plot(places, middle, color=colour, marker=METHOD_MARKERS[method], label=method)
    lines += panel.plot([places, places], [least, most], color=colour, linewidth=0.9, marker="_", alpha=0.8)
    for line in lines:
        line.set_transform(offset_copy(panel.transData, panel.figure.figure, x=nudge, units="points"))


def _scale(panel: Axes, measure: _Measure) -> None:
    panel.set_ylabel(measure.label)
    values = [value for series in measure.series.values() for value in series if value is not None]
    if measure.is_logarithmic:
        panel.set_yscale("symlog", linthresh=_NEGLIGIBLE, linscale=0.6)
        panel.set_ylim(min(-_NEGLIGIBLE / 4, 2 * min(values, default=0)), 2 * max([_NEGLIGIBLE, *values]))
        panel.yaxis.set_major_formatter(FuncFormatter(_tick))
        panel.yaxis.set_minor_locator(NullLocator())
    for sibling in panel.get_shared_y_axes().get_siblings(panel):
        sibling.axhline(0, color=GREY, linewidth=0.7, zorder=1)


def _tick(value: float, _position: int | None = None) -> str:
    return (f"{value:.4g}" if abs(value) < 1000 else f"{value:,.0f}").replace("-", "−")


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share
