"""Times and dates given as plain numbers: which unit they are in."""

from datetime import date

import numpy as np

from models.readers.tables.headings import meanings
from models.readers.tables.times.written_dates import ordinal
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError
from solvers.arrays import Floats

LATEST_HOUR = 48  # an operating day may run past 24:00, but not further than this

IN_WORDS = {
    "hours": "decimal hours",
    "minutes": "minutes",
    "seconds": "seconds",
    "days": "fractions of a day",
    "hhmm": "HHMM",
    "hhmmss": "HHMMSS",
    "hh.mm": "HH.MM",
    "excel": "spreadsheet serial numbers",
    "unix": "Unix time",
    "digits": "YYYYMMDDHHMM",
}

_SECONDS = {"hours": HOUR, "minutes": MINUTE, "seconds": 1, "days": DAY}
_EXCEL_ZERO = date(1899, 12, 30).toordinal()
_UNIX_ZERO = date(1970, 1, 1).toordinal()
_SERIALS = (25_569, 73_051)  # the years 1970 to 2099
_CONVINCING = 12  # distinct values that all end in 00 to 59, which by chance happens once in 450


def holds_dates(numbers: Floats) -> bool:
    return _mostly(numbers, *_SERIALS) or _mostly(numbers, 1970e4, 2100e4)


def holds_moments(numbers: Floats) -> bool:
    """Whether the numbers give both a date and a time."""
    return dated_unit(numbers) is not None


def holds_clocks(numbers: Floats) -> bool:
    """Whether the numbers can hardly be anything but HHMM or HHMMSS."""
    numbers = np.unique(numbers)
    if numbers.size < _CONVINCING or (numbers % 1).any():
        return False
    hhmm = numbers // 100 if np.median(numbers) > 2400 and (numbers % 100 < 60).all() else numbers
    valid = (hhmm >= 0) & (hhmm <= 2400) & (hhmm % 100 < 60)
    return bool(valid.mean() > 0.97 and np.unique(hhmm // 100).size > 2 and np.ptp(hhmm % 100) >= 30)


def rounding_step(numbers: Floats, unit: str) -> float:
    """In seconds, where a spreadsheet has kept too few digits for the time of day, as in 1.74097E+12; else 0."""
    if unit not in ("unix", "excel"):
        return 0
    seconds = (_unix_seconds(numbers) if unit == "unix" else numbers * DAY).round()
    seconds = seconds[~np.isnan(seconds)]
    if seconds.size < 4 or (np.ptp(seconds) and np.mean(seconds % (15 * MINUTE) == 0) > 0.9):
        return 0
    steps = 10.0 ** np.arange(7, 2, -1) if unit == "unix" else np.array([DAY / 10, DAY / 100])
    return next((float(step) for step in steps if np.mean(seconds % step == 0) > 0.5), 0)


def numbered_days(numbers: Floats) -> tuple[Floats, bool]:
    """A day column's numbers as days, and whether they are calendar ordinals."""
    if _mostly(numbers, *_SERIALS):
        return np.floor(numbers) + _EXCEL_ZERO, True
    if _mostly(numbers, 1970e4, 2100e4):
        return _from_digits(numbers), True
    return np.where((numbers % 1 == 0) & (np.abs(numbers) < 1e6), numbers, np.nan), False


def find_unit(name: str, numbers: Floats, beside_day: bool) -> str:
    """The unit of a time column's distinct numbers."""
    numbers = np.unique(numbers[~np.isnan(numbers)])
    named = next((unit for unit in ("hhmm", "hours", "minutes", "seconds") if unit in meanings(name)), None)
    dated = dated_unit(numbers)
    if dated and not (named and dated == "excel") and not (beside_day and dated != "excel"):
        return dated
    top = float(np.quantile(numbers, 0.9, method="lower"))  # a totals row or a slip must not decide
    usual = numbers[numbers <= 2 * abs(top)]
    whole = bool((usual % 1 == 0).all())
    if named and not (named == "hours" and beside_day and top > LATEST_HOUR):
        return named
    if top < 1.25 and not whole and (beside_day or numbers.max() < 2):
        return "days"
    if beside_day and top <= LATEST_HOUR:
        hundredths = (usual % 1 * 100).round(6)
        if (hundredths % 1 == 0).all() and hundredths.max() < 60 and (odd := usual[hundredths % 25 != 0]).size:
            raise InputError(
                f'"{name}" has times such as {odd[0]:.2f}, and none ends in .60 to .99. Pass --time-unit hh.mm if '
                "they are hours and minutes, or --time-unit hours if they are decimal hours."
            )
        return "hours"
    if beside_day and whole and (usual % 100 < 60).all() and usual.size >= _CONVINCING:
        if 100 < top <= LATEST_HOUR * 100:
            return "hhmm"
        if DAY < top <= LATEST_HOUR * 1e4 and (usual // 100 % 100 < 60).all():
            return "hhmmss"
    if not beside_day and whole and holds_dates(numbers):
        raise InputError(f'"{name}" seems to hold dates with no time of day. Name the time with --time-column.')
    running_on = "; if they run on from day to day, also pass --day-column none" if beside_day else ""
    raise InputError(
        f'"{name}" holds plain numbers, such as {top:.10g}, whose unit is unclear: pass --time-unit with hours, '
        f"minutes, seconds, days or hhmm{running_on}."
    )


def to_moments(numbers: Floats, unit: str) -> tuple[Floats | None, Floats]:
    """The calendar ordinals, where the unit gives them, and the seconds."""
    numbers = _unix_seconds(numbers) if unit == "unix" else numbers
    numbers = np.where(np.abs(numbers) < 1e15, numbers, np.nan)
    if unit in _SECONDS:
        return None, numbers * _SECONDS[unit]
    if unit == "excel":
        return np.where(numbers >= 1, np.floor(numbers) + _EXCEL_ZERO, np.nan), numbers % 1 * DAY
    if unit == "unix":
        return numbers // DAY + _UNIX_ZERO, numbers % DAY
    if unit == "digits":
        numbers = np.where(numbers < 1e13, numbers * 100, numbers)
        return _from_digits(numbers // 1e6), to_moments(numbers % 1e6, "hhmmss")[1]
    digits = (numbers * {"hh.mm": 1e4, "hhmm": 100, "hhmmss": 1}[unit]).round(4)
    hours, minutes, seconds = digits // 1e4, digits // 100 % 100, digits % 100
    valid = (minutes < 60) & (seconds < (60 if unit == "hhmmss" else 1e-3))
    return None, np.where(valid, hours * HOUR + minutes * MINUTE + seconds, np.nan)


def _unix_seconds(numbers: Floats) -> Floats:
    """From seconds, milliseconds, microseconds or nanoseconds."""
    per_second: Floats = np.select([numbers > 1e17, numbers > 1e14, numbers > 1e11], [1e9, 1e6, 1e3], 1)
    return numbers / per_second


def dated_unit(numbers: Floats) -> str | None:
    if (
        _mostly(numbers, *_SERIALS)
        and (numbers % 1 > 0).any()
        and np.ptp(np.quantile(numbers, [0.2, 0.8], method="nearest")) < 4_000
    ):
        return "excel"
    if _mostly(numbers, 1970e8, 2100e8) or _mostly(numbers, 1970e10, 2100e10):
        return "digits"
    return "unix" if _mostly(_unix_seconds(numbers), 6e8, 4e9) else None


def _mostly(numbers: Floats, least: float, most: float) -> bool:
    return bool(((numbers >= least) & (numbers < most)).sum() > 0.7 * (~np.isnan(numbers)).sum())


def _from_digits(numbers: Floats) -> Floats:
    distinct, codes = np.unique(numbers, return_inverse=True)
    return np.array([ordinal(value // 1e4, value // 100 % 100, value % 100) for value in distinct.tolist()])[codes]
