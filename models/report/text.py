"""Plain wording shared by the terminal and the report."""

import re
from collections.abc import Sequence

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_LAYOUT = re.compile("[\t\n\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


class Number(str):
    """A number as text. A workbook holds its unrounded value."""

    value: float | None
    digits: int


class Clock(str):
    """HH:MM or HH:MM:SS. A workbook holds it as a time, so that formulas can use it."""


def printable(text: str) -> str:
    """Users' text with control characters made visible, so that it cannot drive a terminal."""
    return _CONTROL.sub(_escape, text)


def one_line(text: str) -> str:
    r"""For a terminal: nor can it start a line of its own, or turn the figures beside it round.

    >>> print(one_line("East\nProven \u202e12"))
    East\nProven \u202e12
    """
    return _LAYOUT.sub(_escape, printable(text))


def _escape(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "train"), count(1200, "car")
    ('1 train', '1,200 cars')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def figure(value: float | None, digits: int = 1) -> str:
    """A number for a table, with a dash for none and no negative zero."""
    return _number("-" if value is None else f"{round(value, digits) + 0.0:,.{digits}f}", value, digits)


def plus_minus(value: float, margin: float | None) -> str:
    """
    >>> plus_minus(686.26, 1.24), plus_minus(686.26, None)
    ('686.3 ± 1.2', '686.3')
    """
    return figure(value) + ("" if margin is None else f" ± {figure(margin)}")


def percent(share: float | None, digits: int = 1) -> str:
    return _number("-" if share is None else f"{figure(100 * share, digits)}%", share, digits)


def signed(value: float | None) -> str:
    """
    >>> signed(1200), signed(-7.5)
    ('+1,200', '-7.5')
    """
    digits = 0 if value is None or value == round(value) else 1
    return _number("-" if value is None else f"{value:+,.{digits}f}", value, digits)


def starred(value: float | None) -> str:
    """A figure that a note speaks of."""
    return _number(f"* {figure(value)}", value, 1)


def _number(text: str, value: float | None, digits: int) -> Number:
    number = Number(text)
    number.value, number.digits = value, digits
    return number


def listing(items: Sequence[str], last: str = "and") -> str:
    """
    >>> listing(["a"]), listing(["a", "b", "c"], "or")
    ('a', 'a, b or c')
    """
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def gap_size(gap: float) -> str:
    """A gap that is still open never reads as 0."""
    return percent(gap, 2) if gap >= 5e-5 else "under 0.01%"


def period(days: int) -> str:
    return f"in {days} days" if days > 1 else "a day"


def loss_unit(days: int) -> str:
    return f"car-hours {period(days)}"
