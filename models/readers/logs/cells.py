"""What one cell holds: a number, a date, a time of day, or a date with a time."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from math import isfinite, isnan, nan
from typing import Self

import numpy as np

from models.yard.clock import DAY, HOUR, MINUTE
from solvers.arrays import Bools, Floats, Ints

# A date's three fields stay as written until the whole column shows their order. They are packed, after a mark of
# what is already known, as the decimal digits of one float: columns have millions of cells.
YEAR_FIRST, DOTTED, ANY_ORDER = 1, 2, 3
FIELD = 10_000
AFTERNOON = frozenset({"PM", "P.M.", "午後", "下午"})
HALVES = AFTERNOON | {"AM", "A.M.", "午前", "上午"}

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}((?P=mark)\d{3})*(?!(?P=mark))([.,]\d+)?", re.A)
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *|[ ,]*\(\w{1,3}\)$| (mon|tue|wed|thu|fri|sat|sun)[a-z]*$"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.年년]) ?(\d{1,2})[-/.月월] ?(\d{1,4})[日일.]?", re.A)
_WORDED_DATE = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th)?[-/., ]*)?([^\W\d]{3,})[-/., ]*(?:(\d\d?)(?:st|nd|rd|th)?[-/., ]+)?(\d{1,4})"
)
_MONTHS = (
    "jan|ene", "f[eé][bv]", "m[aä]r|mrz", "a[pvb]r", "ma[yi]", "jun|juin", "jul|juil", "aug|aoû|ago", "sep", "o[ck]t",
    "nov", "d[eéi][cz]",
)  # fmt: skip
_CLOCK_START = re.compile(
    r"(?<![\d:])(?:午[前後]|[上下]午)? ?\d+(?:[:時时h]| ?[ap]m$)|(?<=[ t])\d\d?\.\d\d(\.\d\d)?$|(?<=\dt)\d{4}"
)
_CLOCK = re.compile(
    r"(?P<before>午[前後]|[上下]午)? ?(?P<hour>\d{1,5}?)"
    r"(?:(?:[:.時时h]|(?<=^\d\d)(?=\d\d(?:\d\d)?(?:[z+-]|$)))"
    r"(?:(?P<minute>[0-5]\d|(?<=[時时])\d(?=分))分?(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?)秒?)?)?)?"
    r" ?(?P<after>[ap]\.?m\.?)? ?(?P<zone>z|uhr|h|utc|[a-z]{2,3}t)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?",
    re.A,
)
_DAYS = re.compile(r"(\d+) days?", re.A)
_NUMBERED_DAY = re.compile(r"(?:day|tag|jour) ?(\d+)|第?(\d+)(?:日目|天)", re.A)
_NOTHING = (nan, nan, nan, nan)
# Spreadsheets show a bare time, or one past 24:00, as a moment on one of these days.
_EPOCH_DAYS = {(1899, 12, 30): 0, (1899, 12, 31): 0, (1900, 1, 0): 0, (1900, 1, 1): 1, (1900, 1, 2): 2}


def cell_text(value: object) -> str:
    """A cell as plain text: trimmed, with full-width forms made ordinary and a spreadsheet's types written out."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", value)).replace("−", "-").split())
        return value.strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), MINUTE)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())  # the workbook reader gives a moment at midnight as a bare date
    return str(value)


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


def parse_cell(text: str) -> tuple[float, float, float, float]:
    """The packed date, the seconds on the clock, the UTC offset in hours and the plain number; else NaN."""
    if text[10:11] in (" ", "T") and text[13:14] == ":" and (day := _date(text[:10])) > _LAST_EPOCH_DAY:
        seconds, offset = _clock(text[11:])  # the usual timestamp, with no search
        return _NOTHING if isnan(seconds) else (day, seconds, offset, nan)
    if len(text) > 64:
        return _NOTHING
    if not isnan(number := parse_number(text)):
        return nan, nan, nan, number
    text = text.lower()
    if numbered := _NUMBERED_DAY.fullmatch(text):
        return nan, nan, nan, float(numbered[1] or numbered[2])
    if not (start := _CLOCK_START.search(text)):
        day = _date(text)
        return (day, nan, nan, nan) if day > _LAST_EPOCH_DAY else _NOTHING
    before = re.sub(r"(?<=\d)t$| at$", "", text[: start.start()].rstrip(" ,_-"))
    seconds, offset = _clock(text[start.start() :].strip())
    if not before or (days := _DAYS.fullmatch(before)):
        return nan, seconds + (int(days[1]) * DAY if before and days else 0), offset, nan
    day = _date(before)
    if day <= _LAST_EPOCH_DAY:
        return nan, seconds + _EPOCH_DAYS.get(_fields(day), nan) * DAY, offset, nan
    return _NOTHING if isnan(day + seconds) else (day, seconds, offset, nan)


def is_value(text: str) -> bool:
    return not all(map(isnan, parse_cell(text)))


def pack_date(known: int, first: int, second: int, third: int) -> float:
    return float(((known * FIELD + first) * FIELD + second) * FIELD + third)


def _fields(packed: float) -> tuple[int, int, int]:
    return int(packed) // FIELD**2 % FIELD, int(packed) // FIELD % FIELD, int(packed) % FIELD


_LAST_EPOCH_DAY = pack_date(YEAR_FIRST, 1900, 1, 2)


@lru_cache(maxsize=8192)
def _date(text: str) -> float:
    text = _WEEKDAY.sub("", text.lower())
    if len(text) == 8 and text.isascii() and text.isdigit():
        return pack_date(YEAR_FIRST, int(text[:4]), int(text[4:6]), int(text[6:]))
    if match := _NUMERIC_DATE.fullmatch(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4 or match[2] in "年년":
            return pack_date(YEAR_FIRST, first, second, third) if len(match[1]) == 4 else nan
        if third in (1899, 1900):
            return pack_date(YEAR_FIRST, third, min(first, second) or 1, max(first, second) * bool(first * second))
        known = DOTTED if match[2] == "." and len(match[4]) == 4 else ANY_ORDER
        return pack_date(known, first, second, third) if len(match[4]) != 3 else nan
    if (match := _WORDED_DATE.fullmatch(text)) and bool(match[1]) != bool(match[3]):
        day, year = match[1] or match[3], match[4]
        day, year = (year, day) if len(day) == 4 else (day, year)
        for month, names in enumerate(_MONTHS, 1):
            if re.match(names, match[2]) and len(year) in (2, 4):
                return pack_date(YEAR_FIRST, int(year) + (2000 if len(year) == 2 else 0), month, int(day))
    return nan


@lru_cache(maxsize=2 * DAY)
def _clock(text: str) -> tuple[float, float]:
    if not (match := _CLOCK.fullmatch(text.lower())):
        return nan, nan
    hour, half = int(match["hour"]), match["after"] or match["before"]
    if half:
        if hour > 12:
            return nan, nan
        hour = hour % 12 + (12 if half[0] == "p" or half in AFTERNOON else 0)
    seconds = hour * HOUR + int(match["minute"] or 0) * MINUTE + float((match["second"] or "0").replace(",", "."))
    if offset := match["offset"]:
        digits = offset.replace(":", "")
        return seconds, int(digits) / (100 if len(digits) > 3 else 1)
    return seconds, 0 if match["zone"] in ("z", "utc", "gmt") else nan


@dataclass(frozen=True, eq=False)
class Column:
    """A column's distinct texts, and which of them each row has."""

    name: str
    texts: list[str]
    codes: Ints

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    @property
    def blank(self) -> Bools:
        return np.array([not text for text in self.texts], dtype=bool)[self.codes]

    @classmethod
    def empty(cls, rows: int) -> Self:
        return cls("", [""], np.zeros(rows, dtype=np.intp))

    @classmethod
    def joined(cls, columns: Sequence[Self]) -> Self:
        """One under the other."""
        index: dict[str, int] = {}
        codes = [np.array([index.setdefault(text, len(index)) for text in c.texts])[c.codes] for c in columns]
        return cls(columns[0].name, list(index), np.concatenate(codes))


@dataclass(frozen=True, eq=False)
class Values:
    """`parse_cell` of many texts."""

    date: Floats
    clock: Floats
    offset: Floats
    number: Floats

    @classmethod
    def of(cls, texts: list[str]) -> Self:
        return cls(*np.fromiter(map(parse_cell, texts), dtype=np.dtype((float, 4)), count=len(texts)).T)
