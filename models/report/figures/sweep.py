"""A sweep's figures: a column of panels for each varied key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import offset_copy
from rich.cells import cell_len, chop_cells

from models.loss.approximations import CLAIMS
from models.report.figures.fonts import drawable, with_fonts
from models.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    LEGEND,
    LINE_POINTS,
    MARK_POINTS,
    METHOD_COLOURS,
    METHOD_MARKERS,
    ORANGE,
    PURPLE,
    SKY,
    Drawing,
    dress,
    label_ticks,
    lettered,
    plan_label,
)
from models.report.terminal.sweep import methods_in, shortened
from models.report.text import printable
from models.sweeps.result import GRID, Sweep
from models.yard.editing.values import value_text

_RECOMMENDED, _TODAY = plan_label("exact"), plan_label("current")
_LINE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, GREY)
_MOST_TICKS = 9
_NUDGE_POINTS = 3.0  # methods are drawn a little apart, so that none hides another
_NEGLIGIBLE = 0.01  # a logarithmic axis is linear below this, so that it can show 0


@dataclass(frozen=True)
class _Measure:
    label: str
    series: Mapping[str, Sequence[float | None]]
    """Each line's value in each run."""
    scale: Literal["log", "about zero", "own range"]


def outcome_figure(sweep: Sweep) -> Figure | None:
    """What most sweeps are run for: the loss, the total cost and the wait, beside today's. None if every run failed."""
    keys = _varied(sweep)
    dailies = {_RECOMMENDED: [run.daily(run.recommended) for run in sweep.runs]}
    if any(run.recommended != "current" for run in sweep.runs if run.outcome.solution):
        dailies[_TODAY] = [run.daily("current") for run in sweep.runs]
    else:
        dailies = {_TODAY: dailies[_RECOMMENDED]}
    if len(keys) == 2 and 1 < len(values := sweep.vary[keys[1]]) <= len(_LINE_COLOURS):
        # A line for each value of the second key shows more than a median over them.
        second, best = keys.pop(), next(iter(dailies.values()))
        dailies = {
            f"{second} = {shortened(value_text(value))}": [
                daily if run.inputs[second] == value else None for run, daily in zip(sweep.runs, best, strict=True)
            ]
            for value in values
        }
    labels = {
        "loss": "Loss\n(car-hours a day)",
        "total_cost": "Loss and running cost\n(car-hours a day)",
        "mean_wait_hours": "Mean wait of a car\n(hours)",
    }
    if not any(price for run in sweep.runs for price in run.train_prices):
        labels["loss"] = "Loss, and so total cost\n(car-hours a day)"
        del labels["total_cost"]
    measures = [
        _Measure(
            label,
            {name: [getattr(daily, field, None) for daily in own] for name, own in dailies.items() if any(own)},
            "own range",
        )
        for field, label in labels.items()
    ]
    return _figure(sweep, "loss, cost and wait", keys, measures)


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
        _Measure("Regret\n(% of the exact timetable's loss)", regrets, "log"),
        _Measure("Error of the claimed loss\n(% of the true loss)", errors, "about zero"),
    ]
    return _figure(sweep, "what each method costs", _varied(sweep), measures)


def convergence_figure(sweep: Sweep) -> Figure | None:
    """None unless the grid is varied."""
    if not sweep.varies_grid:
        return None
    excesses = {
        method: sweep.above_best(method) for method in methods_in(sweep, "loss") if method in ("exact", "refined")
    }
    measure = _Measure("Loss above the best timetable\nfrom any grid (car-hours)", excesses, "log")
    return _figure(sweep, "what the grid costs", [GRID], [measure])


def _varied(sweep: Sweep) -> list[str]:
    return [key for key, values in sweep.vary.items() if len(values) > 1] or list(sweep.vary)[:1]


def _figure(sweep: Sweep, subject: str, keys: Sequence[str], measures: Sequence[_Measure]) -> Figure | None:
    if not (measures := [measure for measure in measures if measure.series]):
        return None
    width = max(6.4, 0.8 + 3.0 * len(keys))
    figure = Drawing(72 * width, 72 * (1.2 + (2.7 if len(measures) < 3 else 2) * len(measures)), fitted=True)
    panels = figure.subplots(len(measures), len(keys), sharex="col", sharey="row", squeeze=False)
    has_ranges = False
    for panel in panels.flat:
        dress(panel)
    for column, key in enumerate(keys):
        positions = _lay_out(panels[-1, column], key, sweep.vary[key])
        places = [positions[value_text(run.inputs[key])] for run in sweep.runs]
        for row, measure in enumerate(measures):
            for order, (name, values) in enumerate(measure.series.items()):
                nudge = _NUDGE_POINTS * (order - (len(measure.series) - 1) / 2) * (measure.scale != "own range")
                has_ranges |= _draw(panels[row, column], _look(name, order), places, values, nudge)
    for row, measure in enumerate(measures):
        _scale(panels[row, 0], measure)
    figure.align_ylabels()
    name, *more = chop_cells(" ".join(_text(sweep.name).split()), round(width * 11)) or [""]
    figure.suptitle(f"{name}{'…' if more else ''}\n{subject.capitalize()}", x=0.01, ha="left", fontweight="bold")
    lines = {line.get_label(): line for panel in panels[:, 0] for line in panel.get_legend_handles_labels()[0]}
    note = "Marks are medians over the other inputs; bars reach from least to most." if has_ranges else None
    columns = max(min(len(lines), int(width * 13 / (max(map(cell_len, lines)) + 6))), 1)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=columns, title=note, **LEGEND)
    return with_fonts(lettered(figure))


def _text(words: str) -> str:
    return drawable(printable(words))


def _look(name: str, order: int) -> dict[str, Any]:
    method = {_RECOMMENDED: "exact", _TODAY: "current"}.get(name, name)
    if method in METHOD_COLOURS:
        return {"label": name, "color": METHOD_COLOURS[method], "marker": METHOD_MARKERS[method]}
    return {"label": _text(name), "color": _LINE_COLOURS[order], "marker": "os^vXD"[order]}


def _lay_out(panel: Axes, key: str, values: Sequence[Any]) -> dict[str, float]:
    """Numbers go on a scale; other values go side by side."""
    texts = list(map(value_text, values))
    panel.set_xlabel(_text(key))
    panel.margins(x=0.08, y=0.08)
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        labels = [_text(shortened(text)) for text in texts]
        tilt: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(cell_len, labels)) * len(labels) > 36 else {}
        label_ticks(panel.xaxis, range(len(texts)), labels, **tilt)
        return {text: index for index, text in enumerate(texts)}
    if min(values) > 0 and max(values) >= 10 * min(values):
        panel.set_xscale("log")
        panel.xaxis.set_minor_locator(NullLocator())
        panel.xaxis.set_major_formatter(FuncFormatter(_tick))
    if len(values) <= _MOST_TICKS:
        label_ticks(panel.xaxis, values, [_tick(value) for value in values])
    return dict(zip(texts, values, strict=True))


def _draw(
    panel: Axes, look: dict[str, Any], positions: Sequence[float], values: Sequence[float | None], nudge: float
) -> bool:
    """Whether some mark stands for several runs. A value whose runs all failed leaves a break in the line."""
    found: dict[float, list[float]] = {position: [] for position in sorted(positions)}
    for position, value in zip(positions, values, strict=True):
        found[position] += [] if value is None else [value]
    least, middle, most = np.array([np.percentile(group or [np.nan], [0, 50, 100]) for group in found.values()]).T
    places, has_ranges = list(found), any(len(group) > 1 for group in found.values())
    lines = panel.plot(places, middle, lw=LINE_POINTS, ms=MARK_POINTS, **look)
    if has_ranges:
        lines += panel.plot(
            [places, places], [least, most], "-_", color=look["color"], lw=0.9, ms=MARK_POINTS, alpha=0.8
        )
    for line in lines:
        line.set_transform(offset_copy(panel.transData, panel.figure.figure, x=nudge, units="points"))
    return has_ranges


def _scale(panel: Axes, measure: _Measure) -> None:
    panel.set_ylabel(measure.label)
    values = [value for series in measure.series.values() for value in series if value is not None]
    if measure.scale == "own range":
        return
    if measure.scale == "log":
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
