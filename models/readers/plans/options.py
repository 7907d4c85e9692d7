"""What the user may say about a train plan where its tables leave a doubt, and the limits on its size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

TIME_UNITS = ("hhmm", "hh.mm", "hours", "minutes", "days")
DECIMAL_MARKS = ("point", "comma")
FIGURES = ("length", "weight")
"""What a train may have a limit on, beside its cars."""
ROLES = {
    "inbound": ("train", "time", "days", "date", "block", "cars", "ignore"),
    "outbound": ("train", "time", "days", "date", "block", "fill", "capacity", *FIGURES, "destination", "ignore"),
    "onward": ("train", "yard", "arrival", "minutes", "processing", "departures", "days", "share", "cars", "ignore"),
}

MAX_BYTES = 20_000_000
MAX_ROWS = 20_000
MAX_COLUMNS = 600
MAX_TRAINS = 500
"""Inbound, and again outbound."""


@dataclass(frozen=True)
class PlanOptions:
    """Each field is the flag of the same name. A column is given by its heading, or by its position from 1."""

    inbound_sheet: str | None = None
    outbound_sheet: str | None = None
    onward_sheet: str | None = None
    inbound_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The columns that play each of the `ROLES`; "none" where no column does."""
    outbound_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    onward_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    same_blocks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a block, the other names that either table gives it."""
    encoding: str | None = None
    time_unit: str | None = None
    decimal_mark: str | None = None
    repeated_rows: str | None = None
