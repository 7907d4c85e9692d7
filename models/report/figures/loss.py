"""Losses as bars, split into their terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from models.loss.objectives import claims
from models.report.figures import canvas
from models.report.figures.style import INK, SAND, label_ticks
from models.report.text import figure as number
from models.report.topics.verdict import OPTIONAL_TERMS, TERMS
from models.results.solution import YardSolution
from models.results.yard_plan import total

# Paul Tol's muted scheme, so that no term shares a method's colour.
_TERM_COLOURS = {
    "shortfall": SAND,
    "left_behind": "#882255",
    "full_train": "#882255",
    "accumulation": "#88CCEE",
    "quadratic": "#44AA99",
    "dispatch": "#332288",
    "hump": "#CC6677",
    "onward": "#117733",
    "moves": "#999933",
    "train_runs": "#AA4499",
}
_ROW = 15.0


@dataclass(frozen=True)
class LossBar:
    label: str
    parts: Mapping[str, float]
    claimed: bool = False
    """An approximation's own figure, drawn close under the bar before."""
    breaks_limits: bool = False


def method_bars(solution: YardSolution) -> list[LossBar]:
    """Each method's true loss, then its claim where that differs. A lone timetable gets every approximation's."""
    bars = []
    for method, own in solution.plans.items():
        bars.append(LossBar(method, own.parts, breaks_limits=bool(own.breaches)))
        if method in own.estimates:
            bars.append(LossBar("claimed", own.objective_parts, claimed=True))
        elif len(solution.plans) == 1 and own.estimates:
            each = [
                claims(solution.destinations[name].problem, result.timetable) for name, result in own.results.items()
            ]
            bars += [
                LossBar(f"{name} claims", total(parts[name] for parts in each), claimed=True) for name in own.estimates
            ]
    return bars


def loss_figure(bars: Sequence[LossBar], period: str, unavoidable: float, width: float) -> Figure:
    terms = [term for term in _TERM_COLOURS if any(term in bar.parts for bar in bars)]
    terms = [term for term in terms if term not in OPTIONAL_TERMS or any(bar.parts.get(term) for bar in bars)]
    legend: list[Artist] = [Patch(facecolor=_TERM_COLOURS[term], label=TERMS[term].capitalize()) for term in terms]
    if unavoidable > 0:
        legend.append(Line2D([], [], color=INK, lw=1, ls="--", label="Unavoidable"))
    labels = [canvas.shortened(bar.label, width) + ("*" if bar.breaks_limits else "") for bar in bars]
    rows = np.cumsum([0.85 if bar.claimed else 1.2 for bar in bars])
    left = canvas.margin_for(labels)
    figure, (panel,) = canvas.stacked(width, [_ROW * (rows[-1] + 0.3)], left=left, legend=legend)

    totals = np.zeros(len(bars))
    for term in terms:
        values = np.array([bar.parts.get(term, 0) for bar in bars])
        thickness = [0.5 if bar.claimed else 0.85 for bar in bars]
        panel.barh(rows, values, thickness, left=totals, color=_TERM_COLOURS[term], lw=0)
        totals += values
    captions = [number(end) if end < 1e5 else canvas.short_number(end, end) for end in totals]
    canvas.named_rows(panel, labels)
    label_ticks(panel.yaxis, rows, labels)
    for bar, row, end, caption, label in zip(bars, rows, totals, captions, panel.get_yticklabels(), strict=True):
        text = panel.annotate(caption, (end, row), (3, 0), textcoords="offset points", va="center")
        if bar.claimed:
            text.set_fontstyle("italic")
            label.set_fontstyle("italic")
    if unavoidable > 0:
        panel.axvline(unavoidable, color=INK, lw=1, ls="--")
    room = width - left - 14
    panel.set(ylim=(rows[-1] + 0.8, rows[0] - 0.7), xlabel=f"Loss (car-hours {period})")
    panel.set_xlim(0, (totals.max() or 1) * room / (room - 5 * max(map(len, captions)) + 4))
    panel.grid(visible=False, axis="y")
    panel.xaxis.set_major_locator(MaxNLocator(int(room / 38), steps=[1, 2, 2.5, 5, 10]))
    panel.xaxis.set_major_formatter(canvas.tick_numbers(totals.max()))
    return figure
