"""Clock times. They are whole seconds, so that rounding never decides whether a car makes its train."""

import re
import unicodedata

from models.yard.days import short_name

MINUTE = 60
HOUR = 3600
DAY = 86400
WEEK = 7 * DAY

_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?")


def parse_clock(text: str) -> int:
    """Seconds after midnight. 24:00 is the day's end.

    >>> parse_clock("7:05")
    25500
    """
    match = _CLOCK.fullmatch(unicodedata.normalize("NFKC", text).strip())
    seconds = int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0) if match else DAY + 1
    if seconds > DAY:
        raise ValueError('write a time from "00:00" to "24:00", as HH:MM or HH:MM:SS')
    return seconds


def format_clock(seconds: float) -> str:
    """HH:MM, with seconds only where there are any.

    >>> format_clock(25500), format_clock(DAY + 61)
    ('07:05', '00:01:01')
    """
    hours, rest = divmod(round(seconds) % DAY, HOUR)
    minutes, rest = divmod(rest, MINUTE)
    return f"{hours:02}:{minutes:02}" + (f":{rest:02}" if rest else "")


def format_moment(seconds: float, period: int) -> str:
    """The clock time, after its weekday where the period is a week.

    >>> format_moment(DAY + 60, WEEK), format_moment(WEEK, WEEK), format_moment(DAY + 60, DAY)
    ('Tue 00:01', 'Mon 00:00', '00:01')
    """
    return (f"{short_name(round(seconds) // DAY)} " if period > DAY else "") + format_clock(seconds)


def after(origin: int, clock: int, period: int = DAY) -> int:
    """Seconds from the origin to a clock time, in (0, period]: the origin itself ends the period."""
    return (clock - origin - 1) % period + 1


def span_length(start: int, end: int) -> int:
    """The length of a span that may cross midnight. 00:00 to 24:00 is the whole day."""
    return DAY if end - start == DAY else (end - start) % DAY


def to_seconds(minutes: float) -> int:
    return round(minutes * MINUTE)
