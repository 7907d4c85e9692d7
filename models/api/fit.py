"""`fit` for Python callers."""

from datetime import date
from typing import Any

from models.fitting.coverage import parse_weekdays
from models.fitting.fit import Fit, FitOptions, check_options, fit_log
from models.readers.logs import LogOptions, LogPaths, read_log


def fit_yard(
    log_path: LogPaths,
    *,
    capacity: int,
    empty_slot: float,
    weekdays: str | None = None,
    last: int | None = None,
    until: date | str | int | None = None,
    poisson: bool = False,
    delays: bool = False,
    processing_minutes: float = 0,
    **more: Any,
) -> Fit:
    """Fit a yard to an arrival log, in one file or several. The result has `.yard`, `.notices` and `.to_dict()`.

    Further keywords say how to read the log (the fields of `LogOptions`, such as `sheet="March"`,
    `where={"block": ["AE", "AH"]}` or `by="block"`), or are keys of the yard file (such as `grid_minutes=10`,
    `horizon="week"` or `trains_per_week=50`).
    """
    reading = LogOptions.taken_from(more)
    options = FitOptions(
        capacity,
        empty_slot,
        poisson=poisson,
        weekdays=() if weekdays is None else parse_weekdays(weekdays),
        last=last,
        processing_minutes=processing_minutes,
        keys=more,
        delays=delays,
        until=None if until is None else f"{until:%Y-%m-%d}" if isinstance(until, date) else str(until),
    )
    check_options(options)
    return fit_log(read_log(log_path, reading, timetabled=delays), options)
