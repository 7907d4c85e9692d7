"""An arrival log as plain data: when cars came, and what was read to learn it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Self

import numpy as np

from models.yard.clock import DAY
from models.yard.errors import Notice
from solvers.arrays import Bools, Floats, Ints, run_starts


def distinct(times: Ints) -> Ints:
    """As `np.unique`, whose hashing is many times slower on millions of different values."""
    ordered = np.sort(times)
    return ordered[run_starts(ordered)]


@dataclass(frozen=True)
class Reading:
    """What was read, so that the user can check it."""

    name: str = "log"
    """The file's name without its suffix."""
    form: str = ""
    """The encoding and separator, or the sheet, in words."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The column used in each role: "time", "day", "count", "by", "planned", "train"."""
    times: str = ""
    """How the times were understood, in words."""
    rows: int = 0
    """The rows under the header that are not empty."""
    skipped: Mapping[str, int] = field(default_factory=dict)
    """The rows left out, by reason."""

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "columns": dict(self.columns), "skipped": dict(self.skipped)}


@dataclass(frozen=True, eq=False)
class ArrivalLog:
    """One entry for each row kept, in time order, on the yard's local clock."""

    day: Ints
    """Counted from 0, the file's earliest day."""
    second: Ints
    """After midnight, in [0, DAY)."""
    cars: Ints
    """How many came. It may be 0."""
    group: Ints | None = None
    """Each row's index in `group_names`, where the log is split by destination."""
    group_names: tuple[str, ...] = ()
    """The destinations, where the log is split."""
    first_date: date | None = None
    """The calendar date of day 0, where the log has dates."""
    first_day_number: int = 1
    """What the log calls day 0, where it numbers its days."""
    recorded: Ints | None = None
    """The distinct `times` of all rows, filtered out or not: they show when a record was being kept."""
    unwanted_days: frozenset[int] = frozenset()
    """Days that a filter on the day itself, such as on the month, has removed. They are not empty days."""
    reading: Reading = field(default_factory=Reading)
    """What was read, and how."""
    notices: tuple[Notice, ...] = ()
    """The reader's warnings."""
    planned: Floats | None = None
    """Each row's planned time, on the scale of `times`, or NaN; None where the log has none, or none was asked for."""
    train: Ints | None = None
    """Each row's index in `train_names`, or -1; None likewise."""
    train_names: tuple[str, ...] = ()
    """As the log writes them."""

    @cached_property
    def times(self) -> Ints:
        """Seconds after the start of day 0."""
        return self.day * DAY + self.second

    @property
    def record(self) -> Ints:
        """The distinct times at which anything at all was logged."""
        return distinct(self.times) if self.recorded is None else self.recorded

    def select(self, rows: Bools) -> Self:
        """Some of the rows, within the same record."""
        by_row = {name: getattr(self, name) for name in ("day", "second", "cars", "group", "planned", "train")}
        chosen = {name: values[rows] for name, values in by_row.items() if values is not None}
        return replace(self, **chosen, recorded=self.record)

    def of_group(self, name: str) -> Self:
        """One destination's rows."""
        return replace(self.select(np.asarray(self.group == self.group_names.index(name))), group=None, group_names=())

    def day_name(self, day: int) -> str:
        """The day as the log calls it."""
        if self.first_date is None:
            return f"day {self.first_day_number + day}"
        return (self.first_date + timedelta(days=int(day))).isoformat()
