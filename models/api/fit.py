"""`fit` for Python callers."""

from dataclasses import fields
from os import PathLike
from typing import Any

from models.fitting.coverage import parse_weekdays
from models.fitting.fit import Fit, FitOptions, check_options, fit_log
from models.readers.logs import LogOptions, read_log


def fit_yard(
    log_path: str | PathLike[str],
    *,
    capacity: int,
    empty_slot: float,
    weekdays: str | None = None,
    last: int | None = None,
    poisson: bool = False,
    processing_minutes: float = 0,
    **more: Any,
) -> Fit:
    """Fit a yard to an arrival log. The result has `.yard`, `.notices` and `.to_dict()`.

    Further keywords say how to read the log (the fields of `LogOptions`, such as `sheet="March"`,
    `where={"block": ["AE", "AH"]}` or `by="block"`), or are keys of the yard file (such as `grid_minutes=10`).
    """
    reading = {field.name: more.pop(field.name) for field in fields(LogOptions) if field.name in more}
    for name in ("where", "groups"):
        reading[name] = {str(key): _texts(values) for key, values in (reading.get(name) or {}).items()}
    for name in ("time_column", "day_column", "count_column", "sheet", "by"):
        reading[name] = None if reading.get(name) is None else str(reading[name])  # a position may come as a number
    chosen = () if weekdays is None else parse_weekdays(weekdays)
    options = FitOptions(
        capacity, empty_slot, poisson, chosen, last=last, processing_minutes=processing_minutes, keys=more
    )
    check_options(options)
    return fit_log(read_log(log_path, LogOptions(**reading)), options)


def _texts(values: Any) -> list[str]:
    return [str(values)] if isinstance(values, str | int | float) else list(map(str, values))
