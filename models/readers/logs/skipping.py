"""Leave rows out, keeping count of why, and speak up wherever cars may be lost."""

import numpy as np

from models.readers.tables.column import Column
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Ints

MOST_UNREADABLE = 0.25


class Sieve:
    def __init__(self, row_numbers: Ints) -> None:
        self.kept: Bools = np.ones(row_numbers.size, dtype=bool)
        self.skipped: dict[str, int] = {}
        self.notices: list[Notice] = []
        self._row_numbers = row_numbers

    def drop(self, reason: str, rows: Bools) -> None:
        """For rows that hold no arrival, or that the user does not want."""
        if count := int((rows & self.kept).sum()):
            self.skipped[reason] = self.skipped.get(reason, 0) + count
            self.kept = self.kept & ~rows

    def lose(self, reason: str, rows: Bools, column: Column | None, cure: str, expected: Bools | None = None) -> None:
        """For rows that may hold cars. A few get a warning; many mean that the log is being misread, unless
        they are `expected`."""
        rows = rows & self.kept
        count, among, first = int(rows.sum()), int(self.kept.sum()), int(np.argmax(rows))
        if not count:
            return
        example = f"row {self._row_numbers[first]:,}"
        if column:
            text = column.text(first)[:60]
            example += f', with "{text}" under "{column.name}"' if text else f', with nothing under "{column.name}"'
        excused = 0 if expected is None else int((rows & expected).sum())
        if count == among or count - excused > max(MOST_UNREADABLE * (among - excused), 2):
            raise InputError(f"{count:,} of {among:,} rows have {reason}; the first is {example}. {cure}")
        message = f"{count:,} of {among:,} rows skipped for having {reason}; the first is {example}."
        self.notices.append(Notice("rows_skipped", message))
        self.drop(reason, rows)
