"""A delay log's tables with all their columns, since any of them may turn out to matter."""

from collections.abc import Sequence

import numpy as np

from models.readers.logs.columns import selection
from models.readers.logs.options import LogOptions
from models.readers.logs.skipping import Sieve
from models.readers.runs.events import Event
from models.readers.runs.timing import sampled
from models.readers.tables.cells import key
from models.readers.tables.column import Column
from models.readers.tables.files.body import gather
from models.readers.tables.files.doubts import file_doubts
from models.readers.tables.files.table import UNSAVED_FORMULAS, Table
from models.readers.tables.roles import Roles
from models.readers.tables.times.numeric_times import holds_dates
from models.yard.errors import InputError, Notice

_QUOTING = "Put quotes round cells that hold the separator, and fill in any that are missing."


class DelayLog(Roles):
    """Tables with the same headings, one under the other. The roles are "train", "planned", "time", "delay", "day"
    and "station". The `sieve` keeps count of the rows that are left out."""

    def __init__(self, tables: Sequence[Table], options: LogOptions) -> None:
        bodies = [gather(table, range(len(table.names))) for table in tables]
        parts = [[c.filled_down(body.merged[place]) for place, c in body.columns.items()] for body in bodies]
        columns = [_filled_down(Column.joined(pieces)) for pieces in zip(*parts, strict=True)]
        super().__init__(tables[0], columns, "the log")
        self.options = options
        self.row_numbers = np.concatenate([body.row_numbers for body in bodies])
        self.sieve = Sieve(self.row_numbers)
        self.notices = self.sieve.notices
        self.notices += [notice for table in tables for notice in (*file_doubts(table, ()), *_sheet_doubts(table))]
        for role in ("train", "planned", "time", "delay", "day"):
            if (given := getattr(options, f"{role}_column")) is not None:
                self.take_named(role, [given])
        if self["time"] and self["delay"]:
            raise InputError("--time-column and --delay-column each give the delay: keep one.")
        repeats = sum(column.where(column.name.__eq__).astype(int) for column in self.columns)
        self.sieve.drop("headings", np.asarray(repeats) > 1)
        timed = sum(column.where(lambda text: ":" in text).astype(int) for column in self.columns)
        self.sieve.drop("totals", np.concatenate([body.labelled_total for body in bodies]) & (np.asarray(timed) < 2))
        misaligned = np.concatenate([body.misaligned for body in bodies])
        self.sieve.lose("cells that do not line up with the header", misaligned, None, _QUOTING)
        self.filtered: list[Column] = []
        self._filter()

    def flag(self, role: str, column: str = "") -> str:
        flag = "--where" if role == "where" else f"--{role}-column"
        return f'{flag} "{column}"' if column else flag

    @property
    def labels(self) -> list[Column]:
        """The columns that may sort rows into kinds, but for those on which the user has spoken with --where."""
        return [
            column
            for column in self.free
            if column not in self.filtered and sampled(column).kind in ("other", "number")
        ]

    def day_columns(self, time: Column, is_actual: bool) -> list[Column]:
        """Those that may date a time, the likeliest first: by their headings, and then the nearest on its left."""
        if "day" in self.taken:
            return self["day"]
        event = Event.of(time)

        def rank(column: Column) -> tuple[float, bool, int]:
            day = Event.of(column)
            status = (day.is_actual - day.is_planned) * (1 if is_actual else -1)
            return 2 * status + day.likeness(event), column.place < time.place, -abs(column.place - time.place)

        found = [column for column in self.columns if _holds_days(column) and column not in self["train"]]
        return sorted(found, key=rank, reverse=True)

    def _filter(self) -> None:
        for name, wanted in self.options.where.items():
            column = self.locate(name, "where")
            self.filtered.append(column)
            self.notices += selection.unmatched(column, wanted, "--where")
            self.sieve.drop("not matching --where", ~selection.matching(column, wanted))
        if not self.sieve.kept.any():
            raise InputError("No rows are left: check the log, and any --where.")


def alike(tables: Sequence[Table]) -> list[list[Table]]:
    """Tables with the same headings are judged together: one day's file shows too little."""
    groups: dict[tuple[str, ...], list[Table]] = {}
    for table in tables:
        groups.setdefault(tuple(map(key, table.headings)), []).append(table)
    return list(groups.values())


def _holds_days(column: Column) -> bool:
    sample = sampled(column)
    if "other event" in column.words:
        return False
    if sample.kind == "number":
        is_named = column.says({"date", "day"}, {"number", "planned", "departure"})
        return is_named or (holds_dates(sample.numbers) and not (sample.numbers % 1).any() and "id" not in column.words)
    return sample.kind == "date" or (sample.kind == "date with no year" and not column.words & {"id", "place"})


def _filled_down(column: Column) -> Column:
    """A date may be written once over its day's rows, as merged cells are when saved as text."""
    blank = column.blank
    is_once = 2 * blank.sum() >= blank.size and not blank[0] and (~blank).sum() == len(column.texts) - 1
    return column.filled_down(blank) if is_once and sampled(column).kind == "date" else column


def _sheet_doubts(table: Table) -> list[Notice]:
    marks = table.marks()
    unsaved = [table.names[place] for place in marks.unsaved_columns if place < len(table.names)]
    notices = [Notice("unsaved_formulas", f'"{name}" is not read, since it has {UNSAVED_FORMULAS}') for name in unsaved]
    if hidden := sum(row > table.start for row in marks.hidden_rows):
        message = f"The sheet hides {hidden:,} rows, by a filter or by hand. They are read; --where can leave them out."
        notices.append(Notice("hidden_rows", message))
    return notices
