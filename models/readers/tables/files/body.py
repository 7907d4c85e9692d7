"""Read a whole table, and keep the columns that are wanted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from models.readers.tables.cells import cell_text
from models.readers.tables.column import Column
from models.readers.tables.files.table import Row, Table
from models.readers.tables.options import check_row_count
from models.readers.tables.vocabulary import TOTAL_LABELS
from solvers.arrays import Bools, Ints

_BATCH = 500
_NO_CARS = frozenset({"", "-", "–", "—", "."})


@dataclass(frozen=True, eq=False)
class Body:
    """The rows under the header that are not empty."""

    columns: dict[int, Column]
    row_numbers: Ints
    labelled_total: Bools
    misaligned: Bools
    fingerprints: Ints
    """Equal for rows that are alike in every cell."""
    merged: dict[int, Bools]
    """By column, the rows whose cell is part of one that starts above. They are blank in `columns`."""


def gather(table: Table, places: Iterable[int]) -> Body:
    """Each distinct cell is held once."""
    width = len(table.names)
    distinct: dict[int, dict[Any, int]] = {place: defaultdict(count().__next__) for place in places}
    codes: dict[int, list[Any]] = {place: [] for place in distinct}
    empty, totals, misaligned, prints, seen = [], [], [], [], 0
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
        check_row_count(seen - len(empty))
        prints.append(np.fromiter(map(hash, map(tuple, batch)), np.intp, len(batch)))
        for place, known in distinct.items():
            codes[place].append(np.fromiter(map(known.__getitem__, map(itemgetter(place), batch)), np.int32))
    kept = np.delete(np.arange(seen), empty)
    columns = {
        place: Column(place, heading, list(map(cell_text, distinct.pop(place))), np.concatenate(codes[place])[kept])
        for place, heading in enumerate(table.headings)
        if place in codes
    }
    numbers = kept // table.rows_per_line + table.start + 1
    merged = {place: _merged(table, place, numbers) for place in columns}
    return Body(
        columns, numbers, np.isin(kept, totals), np.isin(kept, misaligned), np.concatenate(prints)[kept], merged
    )


def _merged(table: Table, place: int, row_numbers: Ints) -> Bools:
    spans = [span for span in table.merged.get(place, ()) if span[0] > table.start]
    rows = np.zeros(row_numbers.size, dtype=bool)
    for top, below, end in np.searchsorted(row_numbers, [(top, top + 1, last + 1) for top, last in spans]):
        rows[below:end] = top < below  # false where its top row is empty, and so was dropped
    return rows


def unfolded(table: Table) -> Table:
    """A crosstab as an ordinary log: a row for each count, with its heading and the count as two last columns."""
    assert table.crosstab
    headings, width = table.crosstab.headings, len(table.names)

    def unfold(row: Row) -> Iterator[Row]:
        row = row + [""] * (width - len(row))
        others = ["" if place in headings else cell for place, cell in enumerate(row[:width])]
        counts = [cell_text(row[place]) for place in headings]
        for heading, cars in zip(headings.values(), counts, strict=True):
            # A line with no count at all is a day that was not recorded.
            yield [*others, heading, "0" if cars in _NO_CARS else cars, *row[width:]] if any(counts) else []

    def rows() -> Iterator[Row]:
        for index, row in enumerate(table.rows()):
            yield from unfold(row) if index >= table.start else [row]

    span = f"{table.names[min(headings)]} … {table.names[max(headings)]}"
    sample = [row for line in table.sample for row in islice(unfold(line), 1) if row]
    names = [*table.headings, "the headings", span]
    form = f"{table.form}, with a column for each {'date' if table.crosstab.role == 'day' else 'time of day'}"
    return replace(table, rows=rows, form=form, headings=names, sample=sample, rows_per_line=len(headings))
