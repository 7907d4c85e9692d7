"""What a page is made of. The template lays these out, and knows nothing of trains."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from matplotlib.figure import Figure

from models.report.tables import TextTable

Tone = Literal["plain", "good", "caution"]


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    draw: Callable[[float], Figure]
    """From a width in points."""
    wide: bool = False
    """Across the page, and drawn a second time for a phone. Otherwise two stand side by side."""


@dataclass(frozen=True)
class Tile:
    """One headline figure."""

    label: str
    value: str
    detail: str
    tone: Tone = "plain"


Block = Chart | TextTable | str
"""A string is a paragraph."""


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]
    summary: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    setting: str
    tiles: Sequence[Tile]
    warnings: Sequence[str]
    answer: Sequence[Block]
    sections: Sequence[Chapter]
    inputs: TextTable
    departures_title: str = ""
    departures: Sequence[str] = ()
    destinations: Sequence[Chapter] = ()
    """Folded on a screen."""
