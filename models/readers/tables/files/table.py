"""Find the table among a file's rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from models.readers.tables.cells import cell_text, is_value, key
from models.readers.tables.column import Column
from models.readers.tables.files.crosstab import Crosstab, crosstab
from models.readers.tables.headings import is_known

Row = list[Any]

SAMPLE_ROWS = 2_000
_TOP_ROWS = 100  # the header is among this many rows that are not empty
_TITLE_ROWS = 20
UNSAVED_FORMULAS = "formulas with no saved values. Open the workbook in a spreadsheet, let it calculate, and save it."
UNREADABLE = "(a row with a cell whose duration or date is too large)"
"""Fills a row that the workbook library cannot give."""


@dataclass(frozen=True)
class Marks:
    hidden_rows: Sequence[int] = ()
    """Counted from 1."""
    unsaved_columns: Sequence[int] = ()
    """Those of formulas that were saved without their values."""


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """Every row of the file or sheet, afresh."""
    form: str
    headings: list[str]
    """Empty where a column has none."""
    named: bool
    """Whether it has a header."""
    start: int
    """The rows above the data."""
    sample: list[list[str]]
    """The first rows of data, as text."""
    data_above: int = 0
    """The rows above the header that look like data."""
    marks_blanks: bool = True
    """False where spaces separate the cells, so that a short row cannot be lined up."""
    guessed_encoding: str | None = None
    has_vast_cells: bool = False
    file: str = ""
    sheet: str = ""
    merged: Mapping[int, Sequence[tuple[int, int]]] = field(default_factory=dict)
    """By column, the first and last row of each cell that is merged over several, counted from 1."""
    marks: Callable[[], Marks] = Marks
    crosstab: Crosstab | None = None
    rows_per_line: int = 1
    """Above 1 once a crosstab is unfolded."""

    @property
    def title(self) -> str:
        return f'{self.file}, sheet "{self.sheet}"' if self.sheet else self.file

    @property
    def names(self) -> list[str]:
        return [heading or f"column {place}" for place, heading in enumerate(self.headings, 1)]

    def sample_columns(self) -> list[Column]:
        """But for those of a crosstab's counts, once it is unfolded."""
        emptied = self.crosstab.headings if self.crosstab and self.rows_per_line > 1 else {}
        return [
            Column.of(place, heading, (row[place] if place < len(row) else "" for row in self.sample))
            for place, heading in enumerate(self.headings)
            if place not in emptied
        ]


def find_table(rows: Callable[[], Iterator[Row]], form: str, expected: Sequence[str]) -> Table | None:
    """None where no row holds a number, date or time. `expected` are names from the flags."""
    texts = ((number, list(map(cell_text, row))) for number, row in enumerate(rows(), 1))
    head = list(islice(((number, row) for number, row in texts if any(row) and UNREADABLE not in row), SAMPLE_ROWS))
    top = [row for _, row in head[:_TOP_ROWS]]
    valued = [frozenset(place for place, text in enumerate(row) if is_value(text)) for row in top]
    if not any(valued):
        return None
    wanted = set(map(key, expected))
    fits = {index: fit for index in range(len(top)) if (fit := _as_header(top, valued, index, wanted))}
    header, across = max(fits, key=fits.__getitem__, default=None), None
    if found := _crosstab_header(top, header):
        header, across = found
        # A heading over the hours, such as "Hour", leaves the other columns' names on the row above.
        above = top[header - 1] if header else []
        top[header] = [text or "".join(above[place : place + 1]) for place, text in enumerate(top[header])]
    if header is not None:
        names, first, start = top[header], header + 1, head[header][0]
    else:
        usual = Counter(filter(None, valued)).most_common(1)[0][0]
        first = next(index for index, places in enumerate(valued) if places & usual)
        names, start = [""] * Counter(map(len, top[first:])).most_common(1)[0][0], head[first][0] - 1
    sample = [row for _, row in head[first:]]
    data_above = 0 if header is None or across else _like_data(top, valued, header)
    return Table(rows, form, names, header is not None, start, sample, data_above, crosstab=across)


def _crosstab_header(top: list[list[str]], header: int | None) -> tuple[int, Crosstab] | None:
    """A row of hours or dates, unless an ordinary `header` above it has a name for each of those columns."""
    for index, row in enumerate(top[:_TITLE_ROWS]):
        if across := crosstab(row, top[index + 1 :]):
            above = top[header] if header is not None and header < index else []
            names = {name for place, name in enumerate(above) if place in across.headings}
            return (index, across) if len(names) < len(across.headings) else None
    return None


def _as_header(top: list[list[str]], valued: list[frozenset[int]], index: int, wanted: set[str]) -> int:
    """How well a row serves as the header; 0 where it cannot. Titles and rows of units name fewer columns."""
    row, below = top[index], [later for later in range(index + 1, min(index + 6, len(top))) if valued[later]]
    filled = {place for place, text in enumerate(row) if text} - valued[index]
    if not below or len(valued[index]) >= len(filled):
        return 0
    known = sum(is_known(row[place]) + 2 * (key(row[place]) in wanted) for place in filled)
    headed = len(filled & frozenset().union(*(valued[later] for later in below)))
    if not headed or (valued[index] and valued[index] & valued[below[-1]] and known < 2):
        return 0
    if not known and (_like_data(top, valued, index) or 2 * len(filled) < sum(map(bool, top[below[-1]]))):
        return 0
    return 2 * known + 2 * headed + len(filled)


def _like_data(top: list[list[str]], valued: list[frozenset[int]], header: int) -> int:
    """How many rows above the header have the same cells filled, with values and with words, as one below it."""
    shapes = [(places, [bool(text) for text in row]) for row, places in zip(top, valued, strict=True)]
    return sum(bool(shape[0]) and shape in shapes[header + 1 : header + 6] for shape in shapes[:header])
