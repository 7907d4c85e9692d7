"""What the user may say about a log where the file itself leaves a doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

DATE_ORDERS = ("dmy", "mdy", "ymd")
TIME_UNITS = ("hours", "minutes", "seconds", "days", "hhmm", "hhmmss", "hh.mm", "excel", "unix")
NO_COLUMN = "none"
MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class LogOptions:
    """Each field is the flag of the same name. A column is given by its name, or by its position from 1."""

    time_column: str | None = None
    day_column: str | None = None
    count_column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Keep the rows that have one of the values in every column named."""
    by: str | None = None
    """The column that names each row's destination."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Destinations made of several values of the `by` column."""
