"""How every figure looks. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
SAND = "#DDCC77"
INK, GREY, PALE = "#1c2530", "#5b6673", "#e3e7ec"

METHOD_COLOURS = {
    "exact": BLUE,
    "refined": SKY,
    "normal": GREEN,
    "mean": ORANGE,
    "equal_interval": GREY,
    "equal_load": PURPLE,
    "current": VERMILION,
}
METHOD_MARKERS = dict(zip(METHOD_COLOURS, "oPs^vXD", strict=True))
"""Shapes carry the same meaning as the colours, for print in black and white."""

FONT_POINTS = 9.0

_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": FONT_POINTS,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "font.size": FONT_POINTS,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 5,
    "svg.fonttype": "none",  # text stays text, so the viewer's own fonts draw any script
    "svg.hashsalt": "daiya",  # the same figure gives the same file
    "text.color": INK,
    "text.parse_math": False,  # a name such as $x$ is not a formula
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Build and save figures inside this. The user's own matplotlib settings neither apply nor change."""
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield
