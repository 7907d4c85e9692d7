"""A date as it is written, before its column shows the order of day, month and year."""

import re
from datetime import date
from functools import lru_cache
from math import nan
from typing import Any

# The three fields are packed, after a mark of what is already known, as the decimal digits of one float: columns have
# millions of cells.
YEAR_FIRST, DOTTED, ANY_ORDER = 1, 2, 3
FIELD = 10_000
NO_YEAR = 9996
"""Stands for a year that is not written. It is a leap year, so that 29 February is a date."""

_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *|[ ,]*\(\w{1,3}\)$| (mon|tue|wed|thu|fri|sat|sun)[a-z]*$|"
    r"^[^\W\d]{2,}\.?,? (?=\d\d?(?:[./]\d\d?[./]|\.? [^\W\d]{3}))| ?(\w曜日?|(星期|周)\w)$"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.年년]) ?(\d{1,2})[-/.月월] ?(\d{1,4})[日일.]?", re.A)
_NUMERIC_NO_YEAR = re.compile(r"(\d\d?)([-/.月월]) ?(\d\d?)[日일.]?", re.A)
_WORDED = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th|er)?[-/., ]*)?([^\W\d]{3,})[-/., ]*"
    r"(?:(\d\d?)(?:st|nd|rd|th)?(?:[-/., ]+|$))??(\d{1,4})?"
)
_MONTHS = (
    "jan|jän|ene|gen", "f[eé][bv]", "m[aä]r|mrz|mrt|maa", "a[pvb]r", "ma[yijg]|mei", "jun|juin|giu", "jul|juil|lug",
    "aug|aoû|ago", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]",
)  # fmt: skip
_YEAR_BEFORE_ERA = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_YEAR_BEFORE_ERA |= {"民國": 1911, "民国": 1911}
_ERA = re.compile(rf"^({'|'.join(_YEAR_BEFORE_ERA)})[ .]?(\d{{1,3}}|元) ?(?=[-/.年] ?\d\d?[-/.月] ?\d)")


def pack_date(known: int, first: int, second: int, third: int) -> float:
    return float(((known * FIELD + first) * FIELD + second) * FIELD + third)


def date_fields(packed: float) -> tuple[int, int, int]:
    return int(packed) // FIELD**2 % FIELD, int(packed) // FIELD % FIELD, int(packed) % FIELD


def ordinal(year: float, month: float, day: float) -> float:
    try:
        return float(date(int(year), int(month), int(day)).toordinal())
    except (ValueError, OverflowError):
        return nan


def lacks_year(packed: Any) -> Any:
    """Of one packed date, or of an array of them."""
    return (packed % FIELD == NO_YEAR) | (packed // FIELD**2 % FIELD == NO_YEAR)


@lru_cache(maxsize=8192)
def parse_date(text: str) -> float:
    """Packed; NaN where it is none.

    >>> [date_fields(parse_date(text)) for text in ("14 mars 2025", "令和7年3月14日", "14/03/25")]
    [(2025, 3, 14), (2025, 3, 14), (14, 3, 25)]
    """
    text = _WEEKDAY.sub("", text.lower().replace(" de ", " "))
    text = _ERA.sub(lambda era: str(_YEAR_BEFORE_ERA[era[1]] + int(era[2].replace("元", "1"))), text)
    if len(text) == 8 and text.isascii() and text.isdigit():
        return pack_date(YEAR_FIRST, int(text[:4]), int(text[4:6]), int(text[6:]))
    if match := _NUMERIC.fullmatch(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4 or match[2] in "年년":
            return pack_date(YEAR_FIRST, first, second, third) if len(match[1]) == 4 else nan
        if third in (1899, 1900):
            return pack_date(YEAR_FIRST, third, min(first, second) or 1, max(first, second) * bool(first * second))
        known = DOTTED if match[2] == "." and len(match[4]) == 4 else ANY_ORDER
        return pack_date(known, first, second, third) if len(match[4]) != 3 else nan
    if match := _NUMERIC_NO_YEAR.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        if not (1 <= min(first, second) <= 12 and max(first, second) <= 31):
            return nan
        if match[2] in "月월":
            return pack_date(YEAR_FIRST, NO_YEAR, first, second)
        return pack_date(DOTTED if match[2] == "." else ANY_ORDER, first, second, NO_YEAR)
    return _worded(match) if (match := _WORDED.fullmatch(text)) else nan


def _worded(match: re.Match[str]) -> float:
    month = next((month for month, names in enumerate(_MONTHS, 1) if re.match(names, match[2])), None)
    numbers = [number for number in (match[1], match[3], match[4]) if number]
    if month and len(numbers) == 1 and 1 <= int(numbers[0]) <= 31:
        return pack_date(YEAR_FIRST, NO_YEAR, month, int(numbers[0]))
    if not month or len(numbers) != 2:
        return nan
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return pack_date(YEAR_FIRST, int(year) + 2000 * (len(year) == 2), month, int(day)) if len(year) in (2, 4) else nan
