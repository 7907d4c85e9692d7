"""What one cell holds: a number, a date, a time of day, or a date with a time."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain
from math import isfinite, isnan, nan
from typing import Self

import numpy as np

from models.readers.tables.times.written_clocks import CLOCK_START, parse_clock, usual_form
from models.readers.tables.times.written_dates import YEAR_FIRST, date_fields, lacks_year, pack_date, parse_date
from models.yard.clock import DAY, MINUTE
from solvers.arrays import Floats

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}((?P=mark)\d{3})*(?!(?P=mark))([.,]\d+)?", re.A)
_UNIT = re.compile(r"(?<=\d) ?(cars?|wagons?|wagen|両|辆)$", re.I)
_NO_VALUE = re.compile(r"[-–—.·_/]*|n/?a|none|nil|null|nan", re.I)
_DAYS = re.compile(r"(\d+) days?", re.A)
_LABELLED_NUMBER = re.compile(
    r"(?:day|tag|jour|hour|he) ?(\d+)|第?(\d+)(?:日目|天)|/date\((\d+)\)/|(\d{3,4}) ?hrs?", re.A
)
_NOTHING = (nan, nan, nan, nan)
# Spreadsheets show a bare time, or one past 24:00, as a moment on one of these days.
_EPOCH_DAYS = {(1899, 12, 30): 0, (1899, 12, 31): 0, (1900, 1, 0): 0, (1900, 1, 1): 1, (1900, 1, 2): 2}
_LAST_EPOCH_DAY = pack_date(YEAR_FIRST, 1900, 1, 2)
_LATER_DAY = re.compile(
    r"(?P<clock>.+?) ?(?:[(\[] ?[dj]? ?(?P<within>[+-] ?\d) ?(?:[^\W\d]+\.?)?[)\]]|[dj] ?(?P<after>[+-]\d)"
    r"|(?P<counted>[+-] ?\d) ?[^\W\d]+\.?|[(\[]?(?:next day|翌日?|次日)[)\]]?)|\(?(?:翌日?|次日)\)? ?(?P<last>.+)"
)
_TWO_NUMBERS = re.compile(r"\d\D+\d|\d.?[ap]|\d[時时]", re.I)


def cell_text(value: object) -> str:
    """A cell as plain text: trimmed, with full-width forms made ordinary and a spreadsheet's types written out."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", value)).replace("−", "-").split())
        value = value.strip()
        # An export writes ="0071" or '0071 so that a spreadsheet keeps it as text.
        if value[:1] == "'" and value[1:].isdigit():
            return value[1:]
        return value[2:-1].strip() if value[:2] == '="' and value.find('"', 2) == len(value) - 1 else value
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), MINUTE)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())  # the workbook reader gives a moment at midnight as a bare date
    return str(value)


def key(text: str) -> str:
    """The form in which names and values are compared."""
    return " ".join(cell_text(text).casefold().split())


def parse_number(text: str) -> float:
    """NaN where it is none. A lone comma or point marks decimals.

    >>> parse_number("12,5"), parse_number("1.234,5"), parse_number("1 234")
    (12.5, 1234.5, 1234.0)
    """
    if not _NUMBER.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return nan
        text = text.replace(grouped["mark"], "")
    number = float(text.replace(",", "."))
    return number if isfinite(number) else nan


def parse_count(text: str) -> float:
    """A number, with or without its unit; NaN where it is none."""
    return parse_number(_UNIT.sub("", text))


def parse_cell(text: str) -> tuple[float, float, float, float]:
    """The packed date, the seconds on the clock, the UTC offset in hours and the plain number; else NaN."""
    if text[10:11] in (" ", "T") and text[13:14] == ":" and (day := parse_date(text[:10])) > _LAST_EPOCH_DAY:
        seconds, offset = parse_clock(text[11:])  # the usual timestamp, which needs none of the searches below
        if seconds >= 0:
            return day, seconds, offset, nan
    if len(text) > 100:
        return _NOTHING
    if not isnan(number := parse_number(text)):
        return nan, nan, nan, number
    if labelled := _LABELLED_NUMBER.fullmatch(text := text.lower()):
        return nan, nan, nan, float(labelled[labelled.lastindex or 0])
    if (later := _LATER_DAY.fullmatch(text)) and (moment := _on_later_day(later)):
        return moment
    found = _moment(text)
    return _moment(usual_form(text)) if found is _NOTHING and _TWO_NUMBERS.search(text) else found


def _on_later_day(marked: re.Match[str]) -> tuple[float, float, float, float] | None:
    """A time of day with a mark such as (+1d), J+1 or 翌, as one past 24:00."""
    clock = re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", marked["clock"] or marked["last"])
    days = int((marked["within"] or marked["after"] or marked["counted"] or "1").replace(" ", ""))
    day, seconds, offset, _ = parse_cell(clock)
    return (nan, seconds + days * DAY, offset, nan) if isnan(day) and seconds >= 0 and days >= 0 else None


def _moment(text: str) -> tuple[float, float, float, float]:
    if not (start := CLOCK_START.search(text)):
        day = parse_date(text)
        return (day, nan, nan, nan) if day > _LAST_EPOCH_DAY else _NOTHING
    before = re.sub(r"(?<=\d)t$| at$", "", text[: start.start()].rstrip(" ,_-"))
    seconds, offset = parse_clock(text[start.start() :].strip())
    day = nan
    if days := _DAYS.fullmatch(before):
        seconds += int(days[1]) * DAY
    elif before and (day := parse_date(before)) <= _LAST_EPOCH_DAY:
        day, seconds = nan, seconds + _EPOCH_DAYS.get(date_fields(day), nan) * DAY
    elif before and (isnan(day) or (lacks_year(day) and text[start.start() - 1] not in " 日)")):  # 14MAR25:07:05
        return _NOTHING
    return _NOTHING if isnan(seconds) else (day, seconds, offset, nan)


def is_value(text: str) -> bool:
    """A date with no year is not enough: it may be half of one that a comma has cut, or a heading such as 6-7."""
    day, clock, _, number = parse_cell(text)
    return not (isnan(clock) and isnan(number) and (isnan(day) or lacks_year(day)))


def is_clock(text: str) -> bool:
    day, clock, _, _ = parse_cell(text)
    return not isnan(clock) and (isnan(day) or clock > 0)


def is_blank(text: str) -> bool:
    # NA and Nan may be names, so only their usual spellings as "no value" count.
    return bool(_NO_VALUE.fullmatch(text)) and text not in ("NA", "Na", "Nan", "NAN", "NIL")


def is_mark(text: str) -> bool:
    """Whether a cell says yes, as an x does."""
    return not is_blank(text) and key(text) not in ("0", "n", "no", "false", "nein", "non")


@dataclass(frozen=True, eq=False)
class Values:
    """`parse_cell` of many texts."""

    date: Floats
    clock: Floats
    offset: Floats
    number: Floats

    @classmethod
    def of(cls, texts: list[str]) -> Self:
        flat = np.fromiter(chain.from_iterable(map(parse_cell, texts)), dtype=float, count=4 * len(texts))
        return cls(*flat.reshape(-1, 4).T)
