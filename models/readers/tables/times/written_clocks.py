"""A time of day as it is written, and the rarer ways of joining one to a date."""

import re
from functools import lru_cache
from math import nan

from models.yard.clock import DAY, HOUR, MINUTE

CLOCK_START = re.compile(r"(?<![\d:])\d+(?:[:時时h]| ?[ap]m$)|(?<=[ t])\d\d?\.\d\d(\.\d\d)?$|(?<=\dt)\d{4}")
_CLOCK = re.compile(
    r" ?(?P<hour>\d{1,5}?)"
    r"(?:(?:[:.時时h]|(?<=^\d\d)(?=\d\d(?:\d\d)?(?:[z+-]|$)))"
    r"(?:(?P<minute>[0-5]\d|(?<=[時时])\d(?=分))分?(?:[:.]?(?P<second>(?:[0-5]\d|\d(?=秒))(?:[.,]\d+)?)秒?)?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>z|uhr|h|utc|[a-z]{2,3}t)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?",
    re.A,
)
_HALVES = {
    "am": r"a\.? ?m\.?|(?<=:\d\d)a$|vorm\.?|π\.?μ\.?|(?<=:\d\d )(?:sa|öö|fm|ap\.)$|ص|午前|上午|오전",
    "pm": r"p\.? ?m\.?|(?<=:\d\d)p$|nachm\.?|μ\.?μ\.?|(?<=:\d\d )(?:ch|ös|em|ip\.)$|م|午後|下午|오후",
}
_ANY_HALF = re.compile(f"(?<![a-z])(?:(?P<am>{_HALVES['am']})|(?P<pm>{_HALVES['pm']}))(?![a-z])")
_LEADING_HALF = re.compile(r"(?<![a-z])([ap]m) ?(\d\d?(?:[:時时][\d:分秒]*))$")
# What databases and programming languages write, and the usual form of each.
_REWRITES = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"(?<=[\dmz])(?: ?\[[a-z_/]+\]| \([^\d()]+\)| [a-z]+/[a-z_/+\d-]+| (?:mes?z|msk|hr?s?\.?|uur))$", ""),  # zones
        (r"(?<=[+-]\d{4}) [a-z]+$| (?![ap]m )[a-z][a-z. ]+ time$", ""),
        (r"^(\d\d?:[\d:]+(?: ?[ap]m)?),? (\d+[-/. ]\w+[-/. ]\d+)$", r"\2 \1"),  # the time first
        (r"^(\d{4}-\d\d-\d\d)[ _t](\d\d)-(\d\d)-(\d\d)$", r"\1 \2:\3:\4"),  # as in a file's name
        (r"""^(?:timestamp|isodate|\{ts|=)? ?[(\['"#]+|[)\]}'"#]+$""", ""),  # literals
        (r"^(.+) (\d\d?:\d\d\S*(?: \S+)?) (\d{4})$", r"\1 \3 \2"),  # the year last, as in C and Java
        (r"^(\d{8}|\d+[-/.]\d+[-/.]\d+)[ _-](\d\d)(\d\d)(?=(?:\d\d)?$)", r"\1 \2:\3"),
        (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),
        (r"(?<=[-/]\d\d):(?=\d\d:\d\d)", " "),
        (r"(?:(?<=[a-z/]\d{4})|(?<=[a-z]\d\d)):(?=\d\d:)|(?<=-\d\d)-(?=\d\d[.:]\d\d)| (?:um|à|a las|kl\.?) ", " "),
        (r"(?<=\d )(\d\d?)\.(?=\d\d)|^(\d\d?)\.(?=[\d.]+ ?[ap]m)", r"\1\2:"),  # 02.29.40.000000, as in Oracle and Db2
        (r"(:\d\d:\d\d):(?=\d{3})", r"\1."),  # milliseconds, as in SQL Server
        (r"(\d)시 ?(\d\d?)분", r"\1時\2分"),
    )
]


def plain_halves(text: str) -> str:
    """In lower case, with any language's mark of the half day as am or pm after the time.

    >>> plain_halves("2:29 P. M."), plain_halves("午前7時5分")
    ('2:29 pm', '7時5分am')
    """
    return _LEADING_HALF.sub(r"\2\1", _ANY_HALF.sub(lambda half: str(half.lastgroup), text.lower()))


def usual_form(text: str) -> str:
    """
    >>> usual_form("03MAR2025:14:29:40"), usual_form("Mon Mar 3 14:29:40 CET 2025")
    ('03mar2025 14:29:40', 'mon mar 3 2025 14:29:40 cet')
    """
    text = plain_halves(text)
    for pattern, usual in _REWRITES:
        text = pattern.sub(usual, text)
    return text


@lru_cache(maxsize=2 * DAY)
def parse_clock(text: str) -> tuple[float, float]:
    """The seconds, and the UTC offset in hours; else NaN."""
    if not (match := _CLOCK.fullmatch(text.lower())):
        return nan, nan
    hour = int(match["hour"])
    if half := match["half"]:
        if hour > (23 if half[0] == "p" else 12):  # 13:27 PM says the same thing twice
            return nan, nan
        hour = hour % 12 + 12 * (half[0] == "p")
    seconds = hour * HOUR + int(match["minute"] or 0) * MINUTE + float((match["second"] or "0").replace(",", "."))
    if offset := match["offset"]:
        digits = offset.replace(":", "")
        hours, minutes = divmod(int(digits[1:]), 100) if len(digits) > 3 else (int(digits[1:]), 0)
        return seconds, (hours + minutes / 60) * (-1 if digits[0] == "-" else 1)
    return seconds, 0 if match["zone"] in ("z", "utc", "gmt") else nan
