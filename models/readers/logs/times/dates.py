"""From dates as written to calendar days, once the whole column shows the order of day, month and year."""

from datetime import date

import numpy as np

from models.readers.logs.cells import ANY_ORDER, FIELD, YEAR_FIRST, Column, Values
from models.readers.logs.options import DATE_ORDERS
from models.yard.errors import InputError
from solvers.arrays import Floats

_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PIVOT = 70  # a two-digit year from here on is in the 1900s
_PLAUSIBLE_SPAN = 2 * 366


def calendar_days(column: Column, packed: Floats, order: str | None) -> tuple[Floats, str]:
    """The ordinal of each packed date, NaN where there is no such day; and the order found, in words."""
    present = np.flatnonzero(~np.isnan(packed))
    distinct, first, codes = np.unique(packed[present], return_index=True, return_inverse=True)
    readings = {name: np.array([_ordinal(int(value), name) for value in distinct]) for name in DATE_ORDERS}
    known = distinct // FIELD**3
    unsettled = known != YEAR_FIRST
    if order is None and unsettled.any():
        examples = [column.texts[index] for index in present[first][unsettled]]
        fitting = {name: days[unsettled] for name, days in readings.items()}
        order = _infer_order(column.name, fitting, examples) if (known == ANY_ORDER).any() else _dotted_order(fitting)
        _refuse_half_converted(column.name, distinct, examples[0])
    days = np.full(packed.size, np.nan)
    days[present] = readings[order or "ymd"][codes]
    return days, _IN_WORDS[order] if order and unsettled.any() else ""


def shared_order(texts: list[str]) -> str | None:
    """The order that dates from several files show together, where they do: one day's file may not."""
    try:
        words = calendar_days(Column("", texts, np.arange(len(texts))), Values.of(texts).date, None)[1]
    except InputError:
        return None
    return next((order for order in DATE_ORDERS if _IN_WORDS[order] == words), None)


def ordinal(year: float, month: float, day: float) -> float:
    try:
        return float(date(int(year), int(month), int(day)).toordinal())
    except (ValueError, OverflowError):
        return np.nan


def _ordinal(packed: int, order: str) -> float:
    written = [packed // FIELD**place % FIELD for place in (2, 1, 0)]
    if packed // FIELD**3 == YEAR_FIRST:
        return ordinal(*written)
    year, month, day = (written[order.index(letter)] for letter in "ymd")
    return ordinal(year + (0 if year >= 100 else 1900 if year >= _PIVOT else 2000), month, day)


def _dotted_order(readings: dict[str, Floats]) -> str:
    """31.01.2025 has the day first wherever it is the custom, so only impossible dates overrule that."""
    return min(("dmy", "mdy"), key=lambda name: int(np.isnan(readings[name]).sum()))


def _infer_order(name: str, readings: dict[str, Floats], examples: list[str]) -> str:
    valid = {order: ~np.isnan(days) for order, days in readings.items()}
    possible = [order for order in readings if (valid[order] >= np.any(list(valid.values()), axis=0)).all()]
    if not possible:
        best = max(valid, key=lambda order: int(valid[order].sum()))
        misfit = int(np.argmax(np.any(list(valid.values()), axis=0) & ~valid[best]))
        raise InputError(
            f'Most dates in "{name}" have the {_IN_WORDS[best]}, but "{examples[misfit]}" cannot. Correct it, or '
            f"pass --date-order {best} to skip such rows."
        )
    if not valid[possible[0]].any():
        return possible[0]
    # With two-digit years, taking the day for the year scatters a few weeks over decades.
    brief = [o for o in possible if np.ptp(readings[o][valid[o]]) <= _PLAUSIBLE_SPAN] or possible
    for other in brief[1:]:
        if (differs := valid[other] & (readings[other] != readings[brief[0]])).any():
            index = int(np.argmax(differs))
            choices = " or ".join(f"{date.fromordinal(int(readings[o][index]))} (--date-order {o})" for o in brief)
            raise InputError(f'The dates in "{name}" are ambiguous: "{examples[index]}" may be {choices}. Pass one.')
    return brief[0]


def _refuse_half_converted(name: str, distinct: Floats, example: str) -> None:
    """A spreadsheet set to the other order turns days 1 to 12 into wrong dates, and leaves the rest as text."""
    converted, text = distinct[distinct // FIELD**3 == YEAR_FIRST], distinct[distinct // FIELD**3 != YEAR_FIRST]
    only_late_days = (np.maximum(text // FIELD**2 % FIELD, text // FIELD % FIELD) > 12).all()
    months, days = converted // FIELD % FIELD, converted % FIELD
    if converted.size and only_late_days and days.max() <= 12 and np.unique(months).size > np.unique(days).size:
        raise InputError(
            f'"{name}" mixes true dates with text such as "{example}": a spreadsheet seems to have swapped day and '
            "month in the former. Import the log again with the right order, or pass --date-order to read it as it is."
        )
