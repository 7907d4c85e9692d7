"""What each train carries, and how long the cars wait."""

from collections.abc import Mapping
from math import ceil

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from models.loss.wait_law import WaitLaw
from models.report.figures import canvas
from models.report.figures.style import BLUE, LINE_POINTS, METHOD_COLOURS, VERMILION, label_ticks, plan_label
from models.report.text import figure as number
from models.results.result import Result, TrainRun

_EMPTY = "#c9d1da"
_MOST_LABELS = 14
_LINE_STYLES = ("-", "--")


def trains_figure(result: Result, width: float) -> Figure:
    """In a cycle, each slot's mean over the days on which it runs."""
    runs: dict[str, list[TrainRun]] = {departure: [] for departure in result.departures}
    for train in result.per_train:
        runs[train.departure].append(train)
    load, empty, risk = np.array(
        [
            np.mean([(t.load, t.empty_slots, t.p_left_behind) for t in slot] or [(0, 0, 0)], axis=0)
            for slot in runs.values()
        ]
    ).T
    legend = [Patch(facecolor=BLUE, label="Cars aboard"), Patch(facecolor=_EMPTY, label="Empty slots")]
    legend.append(Patch(facecolor=VERMILION, label="Chance it leaves cars"))
    places = np.arange(load.size)
    upright = places.size <= 6
    figure, (cars, chance) = canvas.stacked(
        width, [122 if upright else 105, 62], legend=legend, bottom=33 if upright else 50
    )
    cars.bar(places, load, color=BLUE, lw=0)
    cars.bar(places, empty, bottom=load, color=_EMPTY, lw=0)
    chance.bar(places, 100 * risk, color=VERMILION, lw=0)
    canvas.value_axis(cars, "Cars, on average", 1.05 * (load + empty).max())
    canvas.value_axis(chance, "Chance (%)", 100)
    labels = dict([*enumerate(time[:5] for time in runs)][:: ceil(places.size / _MOST_LABELS)])
    if result.timetables:  # each day's name, under its first train
        days = [time[:3] for time in runs]
        labels = {days.index(day): day for day in days}
    cars.set_xticks([])
    label_ticks(chance.xaxis, [*labels], [*labels.values()], rotation=0 if upright else 90)
    chance.set_xlabel("Departure")
    for panel in (cars, chance):
        spare = max(4 - places.size, 0) / 2  # or a lone train's bar would fill the panel
        panel.set_xlim(-0.7 - spare, places.size - 0.3 + spare)
        panel.grid(visible=False, axis="x")
    return figure


def wait_figure(laws: Mapping[str, WaitLaw], height: float, width: float) -> Figure:
    """One or two methods' distribution functions, with the median and 95th percentile marked."""
    styles = dict(zip(laws, _LINE_STYLES, strict=False))
    legend: list[Artist] = []
    for method, law in laws.items():
        lead = f"{plan_label(method)}: median" if len(laws) > 1 else "Median"
        label = f"{lead} {number(law.median, 2)} h, 95% within {number(law.p95, 2)} h"
        legend.append(Line2D([], [], color=METHOD_COLOURS[method], ls=styles[method], lw=LINE_POINTS, label=label))
    figure, (panel,) = canvas.stacked(width, [height - 14 * len(laws)], legend=legend)
    longest = max(1.05 * max(law.quantile(0.995) for law in laws.values()), 0.1)
    hours = np.linspace(0, longest, 400)
    for method, law in laws.items():
        shares = np.interp(hours, law.hours, law.shares, left=0)
        panel.plot(
            np.append(0, hours),
            100 * np.append(0, shares),
            color=METHOD_COLOURS[method],
            ls=styles[method],
            lw=LINE_POINTS,
        )
        panel.plot([law.median, law.p95], [50, 95], "o", color=METHOD_COLOURS[method], mec="white", ms=6)
    canvas.value_axis(panel, "Cars gone by then (%)", 104)
    panel.set(xlim=(0, longest), xlabel="Wait (hours)")
    return figure
