"""What a report is made of. The terminal, the page and the workbook each lay these out, and know nothing of trains."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)
    """The columns of words; the rest are numbers."""
    note: str = ""
    sheet: str = ""
    """Its name in the workbook, if it goes there. A cell that is a `Number` or a `Clock` keeps its value."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By header, each unit that only the title gives. A sheet has no title, so its headings get them."""
    has_total: bool = False
    """Whether the last row sums up the others."""

    def showing(self, optional: Mapping[str, bool]) -> "TextTable":
        """Without the columns whose headers map to False.

        >>> table = TextTable("", ["Days", "Train", "Cars"], [["", "F1", "40"]], left=(0, 1)).showing({"Days": False})
        >>> table.headers, table.rows, table.left
        (['Train', 'Cars'], [['F1', '40']], [0])
        """
        kept = [column for column, header in enumerate(self.headers) if optional.get(header, True)]
        return replace(
            self,
            headers=[self.headers[column] for column in kept],
            rows=[[row[column] for column in kept] for row in self.rows],
            left=[place for place, column in enumerate(kept) if column in self.left],
        )


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    draw: Callable[[float], "Figure"]
    """From a width in points."""
    wide: bool = False
    """Across the page, and drawn a second time for a phone. Otherwise two stand side by side."""


Block = Chart | TextTable | str
"""A string is a paragraph."""


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]
    summary: str = ""
    """A few words beside the title of a part."""
    warnings: Sequence[str] = ()
    parts: Sequence["Chapter"] = ()
    """Folded, and printed only if the reader opens them."""
    is_detail: bool = False
    """The chapters before the first such one stand alone, as a briefing."""


def paragraph(*sentences: str) -> str:
    """A sentence that does not apply is empty."""
    return " ".join(filter(None, sentences))
