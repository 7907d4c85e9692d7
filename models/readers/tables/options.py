"""What the user may say about any table, and the limit on its length. `--help` reads this, so it loads no NumPy."""

from dataclasses import dataclass

from models.yard.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")
REPEATED_ROWS = ("once", "add")
NO_COLUMN = "none"
MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class TimeOptions:
    """Each field is the flag of the same name."""

    time_unit: str | None = None
    date_order: str | None = None
    year: int | None = None
    day_column: str | None = None


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"The log has more than {MAX_ROWS:,} rows, which is the limit. Keep fewer days, or give each cut of cars "
            "one row with a count."
        )
