"""How every figure looks. The colours are Okabe and Ito's, which colour-blind readers can tell apart.

Matplotlib's settings belong to the whole process, so none is changed here, not even for a moment: another thread may be
drawing. Each figure is styled artist by artist instead.
"""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter, ScalarFormatter
from numpy.typing import ArrayLike

from models.report.figures.fonts import FAMILY

BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
SAND = "#DDCC77"
INK, GREY, PALE = "#1c2530", "#5b6673", "#e3e7ec"

METHOD_COLOURS = {
    "exact": BLUE,
    "refined": SKY,
    "normal": GREEN,
    "mean": ORANGE,
    "punctual": "#882255",
    "equal_interval": GREY,
    "equal_load": PURPLE,
    "daily": INK,
    "current": VERMILION,
}
METHOD_MARKERS = dict(zip(METHOD_COLOURS, "oPs^>vX*D", strict=True))
"""Shapes carry the same meaning as the colours, for print in black and white."""

FONT_POINTS, LINE_POINTS, MARK_POINTS = 9.0, 1.6, 5.0

LEGEND: dict[str, Any] = {
    "fontsize": FONT_POINTS,
    "frameon": False,
    "handlelength": 1.5,
    "handletextpad": 0.5,
    "labelspacing": 0.5,
}


def plan_label(method: str) -> str:
    """What a manager calls the recommended method's timetable, and the one that it would replace."""
    return "Today" if method == "current" else "Recommended"


class Drawing(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot has been imported."""

    def __init__(self, width: float, height: float, *, fitted: bool = False) -> None:
        """Sizes are in points. A `fitted` one makes room for its own labels, which is slow."""
        super().__init__(figsize=(width / 72, height / 72), dpi=100, facecolor="white", edgecolor="white")
        self.set_layout_engine("constrained" if fitted else "none")

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=110, facecolor="white")
        return file.getvalue()


def dress(panel: Axes) -> Axes:
    """A new panel's frame, grid and ticks."""
    panel.set(facecolor="none", axisbelow=True)
    panel.spines[:].set(color=GREY, linewidth=0.7, visible=True)
    panel.spines[["top", "right"]].set_visible(False)
    panel.minorticks_off()
    panel.grid(visible=True, color=PALE, linewidth=0.6, linestyle="-", alpha=1)
    panel.tick_params(direction="out", length=3.5, width=0.8, pad=3.5, color=GREY, labelsize=FONT_POINTS)
    panel.tick_params(left=True, bottom=True, right=False, top=False)
    for axis in (panel.xaxis, panel.yaxis):
        axis.labelpad = 4
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0.0:,g}"))
    return panel


def label_ticks(axis: Axis, places: ArrayLike, labels: Sequence[str], *, minor: bool = False, **look: Any) -> None:
    """As `set_ticks` with labels, but that swaps the process's warning filters while it works."""
    axis.set_ticks(np.asarray(places), minor=minor)
    (axis.set_minor_formatter if minor else axis.set_major_formatter)(FixedFormatter(labels))
    for label in axis.get_ticklabels(minor=minor):
        label.set(**look)


def lettered(figure: Figure) -> Figure:
    """The last step of a figure: its text in the report's type, and never read as a formula."""
    for text in figure.findobj(Text):
        text.set(color=INK, fontfamily=FAMILY, fontsize=FONT_POINTS, parse_math=False, usetex=False)
    return figure
