"""A column of a table: what its heading means, and what its cells hold."""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from math import isnan
from operator import not_
from typing import Literal, Self

import numpy as np

from models.readers.tables.cells import Values, is_blank, is_clock, parse_count
from models.readers.tables.glossaries import LOG, Glossary
from models.readers.tables.headings import ARRIVING, TIME_WORDS, meanings
from models.readers.tables.times import numeric_times
from models.readers.tables.times.written_dates import lacks_year
from solvers.arrays import Bools, Floats, Ints

Kind = Literal["stamp", "date", "date with no year", "clock", "number", "other"]


@dataclass(frozen=True, eq=False)
class Column:
    """It holds each distinct text once, since a log may have millions of rows.

    `cells` and the properties after it go row by row, so they are for a short table, or a long one's first rows.
    """

    place: int
    heading: str
    """Empty where it has none."""
    texts: list[str]
    codes: Ints
    """Which of the texts each row has."""
    glossary: Glossary = LOG

    @classmethod
    def of(cls, place: int, heading: str, cells: Iterable[str], glossary: Glossary = LOG) -> Self:
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.intp)
        return cls(place, heading, list(index), codes, glossary)

    @classmethod
    def joined(cls, columns: Sequence[Self]) -> Self:
        """One under the other."""
        index: dict[str, int] = {}
        codes = [np.array([index.setdefault(text, len(index)) for text in c.texts])[c.codes] for c in columns]
        return replace(columns[0], texts=list(index), codes=np.concatenate(codes))

    @property
    def name(self) -> str:
        return self.heading or f"column {self.place + 1}"

    @cached_property
    def words(self) -> frozenset[str]:
        """The heading's meanings. A plan's headings are typed by hand, so there a misspelt word counts."""
        heading = self.heading
        # 到站 is both "to reach the station" and, on a waybill, the station that a car is bound for.
        if "到站" in heading and not meanings(heading) & {"date", "day", *TIME_WORDS} and not self._holds_times:
            heading = heading.replace("到站", "目的站")
        return meanings(heading, self.glossary, misspelt=self.glossary.has_names)

    @property
    def _holds_times(self) -> bool:
        if self.kind == "number":
            return numeric_times.holds_clocks(self.numbers) or numeric_times.holds_moments(self.numbers)
        return self.kind != "other"

    def says(self, some: Set[str], allowed: Set[str]) -> bool:
        """Whether the heading has one of some meanings, and no others but those allowed and the actual arrival."""
        return bool(self.words & some) and self.words <= {*some, *allowed, *ARRIVING, "actual"}

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def where(self, test: Callable[[str], object]) -> Bools:
        """The rows whose text passes."""
        return np.fromiter(map(test, self.texts), dtype=bool, count=len(self.texts))[self.codes]

    @property
    def blank(self) -> Bools:
        return self.where(not_)

    def filled_down(self, rows: Bools) -> Self:
        """With each of these rows given the cell of the nearest other row above."""
        if not rows.any():
            return self
        return replace(self, codes=self.codes[np.maximum.accumulate(np.where(rows, 0, np.arange(rows.size)))])

    @cached_property
    def cells(self) -> list[str]:
        return [self.texts[code] for code in self.codes.tolist()]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def values(self) -> Values:
        return Values.of(self.cells)

    @cached_property
    def numbers(self) -> Floats:
        """Those of the cells that are plain numbers."""
        return self.values.number[~np.isnan(self.values.number)]

    @cached_property
    def counts(self) -> list[float]:
        """Each row's number of cars: 0 for a blank, and NaN for words."""
        return [0.0 if is_blank(cell) else parse_count(cell) for cell in self.cells]

    @cached_property
    def kind(self) -> Kind:
        """What most of its values are, if those fill over a third of the cells that are not empty."""
        values = self.values
        dates, clocks = ~np.isnan(values.date), ~np.isnan(values.clock)
        rows: dict[Kind, int] = {
            "stamp" if (values.clock[dates] > 0).any() else "date": int(dates.sum()),
            "clock": int((clocks & ~dates).sum()),
            "number": self.numbers.size,
        }
        kind = max(rows, key=rows.__getitem__)
        if rows[kind] <= (~self.blank).sum() / 3:
            return "other"
        # With no year it may as well be a track such as 1/2, so it serves only where nothing else does.
        return "date with no year" if kind == "date" and lacks_year(values.date).sum() > dates.sum() / 2 else kind

    @cached_property
    def holds_counts(self) -> bool:
        return 2 * sum(map(isnan, self.counts)) <= len(self.filled) > 0

    @cached_property
    def holds_clocks(self) -> bool:
        return 3 * sum(map(is_clock, self.filled)) > len(self.filled)
