"""Find the table among a file's rows, and gather the columns that are wanted."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from models.readers.logs.cells import Column, cell_text, is_value
from models.readers.logs.options import MAX_ROWS
from models.readers.logs.vocabulary import TOTAL_LABELS, is_known, key
from models.yard.errors import InputError
from solvers.arrays import Bools, Ints

Row = list[Any]

SAMPLE_ROWS = 2_000
_TOP_ROWS = 100  # the header is among this many rows that are not empty
_BATCH = 500


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """Every row of the file or sheet, afresh."""
    form: str
    names: list[str]
    named: bool
    """Whether the names come from a header."""
    start: int
    """The rows above the data."""
    sample: list[list[str]]
    """The first rows of data, as text."""
    data_above: int = 0
    """The rows above the header that look like data."""
    marks_blanks: bool = True
    """False where spaces separate the cells, so that a short row cannot be lined up."""
    guessed_encoding: str | None = None
    file: str = ""
    sheet: str = ""

    @property
    def title(self) -> str:
        return f'{self.file}, sheet "{self.sheet}"' if self.sheet else self.file

    def texts(self, place: int) -> list[str]:
        """A column of the sample."""
        return [row[place] if place < len(row) else "" for row in self.sample]


@dataclass(frozen=True, eq=False)
class Body:
    """The rows under the header that are not empty."""

    columns: dict[int, Column]
    row_numbers: Ints
    labelled_total: Bools
    misaligned: Bools


def find_table(rows: Callable[[], Iterator[Row]], form: str, expected: Sequence[str]) -> Table | None:
    """None where no row holds a number, date or time. `expected` are names from the flags."""
    texts = ((number, list(map(cell_text, row))) for number, row in enumerate(rows(), 1))
    head = list(islice(((number, row) for number, row in texts if any(row)), SAMPLE_ROWS))
    top = [row for _, row in head[:_TOP_ROWS]]
    valued = [frozenset(place for place, text in enumerate(row) if is_value(text)) for row in top]
    if not any(valued):
        return None
    wanted = set(map(key, expected))
    fits = {index: fit for index in range(len(top)) if (fit := _as_header(top, valued, index, wanted))}
    if fits:
        header = max(fits, key=fits.__getitem__)
        names, first, start = top[header], header + 1, head[header][0]
    else:
        usual = Counter(filter(None, valued)).most_common(1)[0][0]
        first = next(index for index, places in enumerate(valued) if places & usual)
        names, start = [""] * Counter(map(len, top[first:])).most_common(1)[0][0], head[first][0] - 1
    names = [name or f"column {place}" for place, name in enumerate(names, 1)]
    sample = [row for _, row in head[first:]]
    return Table(rows, form, names, bool(fits), start, sample, _like_data(top, valued, first - 1) if fits else 0)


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


def gather(table: Table, places: Iterable[int]) -> Body:
    """Read the whole table, holding each distinct cell once."""
    width = len(table.names)
    distinct: dict[int, dict[Any, int]] = {place: defaultdict(count().__next__) for place in places}
    codes: dict[int, list[Ints]] = {place: [] for place in distinct}
    empty, totals, misaligned, seen = [], [], [], 0
    rows = islice(table.rows(), table.start, None)
    while batch := list(islice(rows, _BATCH)):
        for index, row in enumerate(batch, seen):
            if row.count("") == len(row):
                empty.append(index)
            elif not TOTAL_LABELS.isdisjoint(row):
                totals.append(index)
            if len(row) != width:
                if any(map(cell_text, row[width:])) or not table.marks_blanks:
                    misaligned.append(index)
                row.extend([""] * (width - len(row)))
        seen += len(batch)
        if seen - len(empty) > MAX_ROWS:
            raise too_many_rows()
        for place, known in distinct.items():
            codes[place].append(np.fromiter(map(known.__getitem__, map(itemgetter(place), batch)), np.intp, len(batch)))
    kept = np.delete(np.arange(seen), empty)
    columns = {
        place: Column(table.names[place], list(map(cell_text, distinct.pop(place))), np.concatenate(codes[place])[kept])
        for place in codes
    }
    return Body(columns, kept + table.start + 1, np.isin(kept, totals), np.isin(kept, misaligned))


def too_many_rows() -> InputError:
    return InputError(
        f"The log has more than {MAX_ROWS:,} rows, which is the limit. Keep fewer days, or give each cut of cars one "
        "row with a count."
    )
