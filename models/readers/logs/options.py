"""What the user may say about a log where the file itself leaves a doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from models.readers.tables.options import DATE_ORDERS, NO_COLUMN, REPEATED_ROWS, TimeOptions
from models.yard.errors import InputError

TIME_UNITS = ("hours", "minutes", "seconds", "days", "hhmm", "hhmmss", "hh.mm", "excel", "unix")
DELAY_UNITS = ("seconds", "minutes", "hours")


def texts_of(given: Any) -> list[str]:
    """None, one value or several, as a list."""
    return [] if given is None else [str(given)] if isinstance(given, str | int | float) else list(map(str, given))


@dataclass(frozen=True)
class LogOptions:
    """Each field is the flag of the same name. A column is given by its name, or by its position from 1."""

    time_column: str | None = None
    day_column: str | None = None
    count_column: str | Sequence[str] | None = None
    """Several are added together."""
    sheet: str | Sequence[str] | None = None
    """Several make one log."""
    encoding: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Keep the rows that have one of the values in every column named."""
    by: str | None = None
    """The column that names each row's destination."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Destinations made of several values of the `by` column."""
    planned_column: str | None = None
    train_column: str | None = None
    year: int | None = None
    """That of the first day, for dates that have none."""
    delay_column: str | None = None
    """It stands for the actual time, as so much after the planned one."""
    delay_unit: str | None = None
    repeated_rows: str | None = None

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> Self:
        """Remove the fields from a caller's keywords. A position may be a number, and one value needs no list."""
        given = {f.name: value for f in fields(cls) if (value := keywords.pop(f.name, None)) is not None}
        for name, value in given.items():
            if name in ("where", "groups"):
                given[name] = {str(key): texts_of(values) for key, values in value.items()}
            elif isinstance(value, int) and name != "year":
                given[name] = str(value)
        return cls(**given)

    @property
    def named_columns(self) -> list[str]:
        named = [self.time_column, self.day_column, self.planned_column, self.delay_column, self.train_column, self.by]
        return [name for name in (*named, *texts_of(self.count_column), *self.where) if name]

    @property
    def times(self) -> TimeOptions:
        return TimeOptions(self.time_unit, self.date_order, self.year, self.day_column)

    def check(self) -> None:
        if self.groups and not self.by:
            raise InputError("--group merges values of a column: name that column with --by.")
        if len(counts := texts_of(self.count_column)) > 1 and NO_COLUMN in map(str.lower, counts):
            raise InputError("--count-column none makes each row one car, so it cannot go with other count columns.")
        if self.year is not None and not (isinstance(self.year, int) and 1900 < self.year < 2200):
            raise InputError(f"--year is {self.year}: give the year of the log's first day in full, such as 2025.")
        for flag, given, choices in (
            ("date-order", self.date_order, DATE_ORDERS),
            ("time-unit", self.time_unit, TIME_UNITS),
            ("delay-unit", self.delay_unit, DELAY_UNITS),
            ("repeated-rows", self.repeated_rows, REPEATED_ROWS),
        ):
            if given is not None and given not in choices:
                raise InputError(f"--{flag} is {given}: choose from {', '.join(choices)}.")
