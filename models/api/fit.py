"""`fit` for Python callers."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from models.fitting.coverage import parse_weekdays
from models.fitting.fit import Fit, FitOptions, check_options, fit_log
from models.readers.logs import LogOptions, LogPaths, read_log

Day = date | str | int
"""A date or, where the log has none, a day's number."""


def fit_yard(
    log_path: LogPaths,
    *,
    capacity: int,
    empty_slot: float,
    weekdays: str | None = None,
    last: int | None = None,
    until: Day | None = None,
    skip: Iterable[Day] | Day = (),
    poisson: bool = False,
    delays: bool = False,
    processing_minutes: float = 0,
    holdout: int | None = None,
    time_limit: float = 60,
    progress: Callable[[str], None] | None = None,
    **more: Any,
) -> Fit:
    """Fit a yard to an arrival log, in one file or several. The result has `.yard`, `.notices` and `.to_dict()`.

    Further keywords say how to read the log (the fields of `LogOptions`, such as `sheet="March"`,
    `where={"block": ["AE", "AH"]}` or `by="block"`), or are keys of the yard file (such as `grid_minutes=10`,
    `horizon="week"` or `trains_per_week=50`). With `holdout`, that many last days are kept from the fit and
    replayed, within the time limit, and the result has `.holdout`.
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
        until=None if until is None else _day_text(until),
        skip=list(map(_day_text, [skip] if isinstance(skip, Day) else skip)),
    )
    return fit_files(log_path, reading, options, holdout, time_limit, progress)


def fit_files(
    paths: LogPaths,
    reading: LogOptions,
    options: FitOptions,
    holdout: int | None,
    time_limit: float,
    progress: Callable[[str], None] | None,
) -> Fit:
    """For `fit_yard` and the command alike."""
    check_options(options)
    log = read_log(paths, reading, timetabled=options.delays)
    if holdout is None:
        return fit_log(log, options)
    from models.api.solve import time_budget  # a plain fit needs no solver
    from models.fitting.holdout.trial import hold_out

    with (budget := time_budget(time_limit, progress)).catching_interrupts():
        return hold_out(log, options, holdout, budget)


def _day_text(day: Day) -> str:
    return f"{day:%Y-%m-%d}" if isinstance(day, date) else str(day)
