"""From dates as written to calendar days, once the whole column shows their order and their years."""

from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from models.readers.tables.cells import Values
from models.readers.tables.column import Column
from models.readers.tables.options import DATE_ORDERS
from models.readers.tables.times.written_dates import (
    ANY_ORDER,
    FIELD,
    NO_YEAR,
    YEAR_FIRST,
    date_fields,
    lacks_year,
    ordinal,
)
from models.yard.errors import InputError, Notice
from solvers.arrays import Floats, Ints

_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_PIVOT = 70  # a two-digit year from here on is in the 1900s
_PLAUSIBLE_SPAN = 2 * 366
_NEW_YEAR = date(NO_YEAR, 1, 1).toordinal()
_NEARLY_ALL = 0.95


class AmbiguousDates(InputError):
    """Another file of the same log may settle it."""

    dates: Sequence[str] = ()


@dataclass(eq=False)
class Days:
    numbers: Floats
    """For each row, NaN where there is no such day."""
    dated: bool = True
    """Whether they are calendar ordinals."""
    order: str | None = None
    """Where the dates as written needed one."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def words(self) -> str:
        return _IN_WORDS[self.order] if self.order else ""


def calendar_days(column: Column, packed: Floats, order: str | None, year: Floats | int | None = None) -> Days:
    """`packed` has an entry for each distinct text. `year` serves dates that have none: each row's, or the first."""
    yearless = lacks_year(packed)
    mostly_yearless = yearless[column.codes].sum() > (~np.isnan(packed))[column.codes].sum() / 2
    present = np.flatnonzero(~np.isnan(packed) & (yearless == mostly_yearless))
    distinct = np.unique(packed[present])
    codes, first = np.searchsorted(distinct, packed[present]), np.full(distinct.size, packed.size)
    np.minimum.at(first, codes, present)
    readings = {name: np.array([_ordinal(value, name) for value in distinct]) for name in DATE_ORDERS}
    known = distinct // FIELD**3
    unsettled, given = known != YEAR_FIRST, order is not None
    examples = [column.texts[index] for index in first[unsettled]]
    if order is None and unsettled.any():
        fitting = {name: days[unsettled] for name, days in readings.items()}
        order = _infer_order(column.name, fitting, examples) if (known == ANY_ORDER).any() else _dotted_order(fitting)
    if order == "ymd" and mostly_yearless:
        order = "mdy"
    in_order, days = np.argsort(first), np.full(packed.size, np.nan)
    days[present] = readings[order or "ymd"][codes]
    found = Days(days[column.codes], order=order if unsettled.any() else None)
    if _seem_swapped(distinct[in_order], readings[order or "ymd"][in_order]):
        found.notices.append(_swapped(column.name, examples, given))
    if mostly_yearless:
        _add_years(found, column.name, year)
    return found


def shared_order(texts: list[str]) -> str | None:
    """The order that dates from several files show together, where they do: one day's file may not."""
    column = Column.of(0, "", texts)
    try:
        return calendar_days(column, Values.of(column.texts).date, None).order
    except InputError:
        return None


def _ordinal(packed: float, order: str) -> float:
    written = date_fields(packed)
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
            choices = " or ".join(f"{_shown(readings[o][index])} (--date-order {o})" for o in brief)
            doubt = AmbiguousDates(
                f'The dates in "{name}" are ambiguous: "{examples[index]}" may be {choices}. Pass one.'
            )
            doubt.dates = examples
            raise doubt
    return brief[0]


def _shown(number: float) -> str:
    day = date.fromordinal(int(number))
    return f"{day.day} {day:%B}" if day.year == NO_YEAR else str(day)


def _seem_swapped(packed: Floats, days: Floats) -> bool:
    """A spreadsheet set to the other order turns days 1 to 12 into wrong dates, and leaves the rest as text.

    The dates come in the order of their first rows, and the right reading is the one that jumps about less.
    """
    packed, days = packed[~np.isnan(days)], days[~np.isnan(days)]
    converted = packed // FIELD**3 == YEAR_FIRST
    early = np.array([date.fromordinal(int(day)).day <= 12 for day in days], dtype=bool)
    as_expected = converted.any() and min(early[converted].mean(), (early == converted).mean()) >= _NEARLY_ALL
    if not (as_expected or converted.all()):  # a later export may have written both halves in one form
        return False
    swapped = days.copy()
    swapped[converted & early] = [ordinal(y, d, m) for y, m, d in map(date_fields, packed[converted & early])]
    as_read, as_swapped = np.abs(np.diff(days)).sum(), np.abs(np.diff(swapped)).sum()
    if converted.all():
        return bool(days.size > 3 and 10 * as_swapped < as_read)
    return bool((swapped != days).any() and 0.8 * as_swapped < as_read)


def _swapped(name: str, texts: list[str], read_anyway: bool) -> Notice:
    sign = f'mixes true dates with text such as "{texts[0]}"' if texts else "jumps by months from one day to the next"
    message = (
        f'"{name}" {sign}: a spreadsheet seems to have swapped day and month in the dates up to the 12th. Import the '
        "log again with the right order"
    )
    if texts and not read_anyway:
        raise InputError(f"{message}, or pass --date-order to read it as it is.")
    return Notice("swapped_dates", f"{message}; until then they are read as they stand.")


def _add_years(found: Days, name: str, year: Floats | int | None) -> None:
    """Without a year there are no weekdays, so the days are only numbered."""
    rows = np.flatnonzero(~np.isnan(found.numbers))
    if not rows.size:
        return
    in_year = (found.numbers[rows] - _NEW_YEAR).astype(np.intp)
    later = _years_passed(in_year)
    leaps = later[in_year == 59][:1].tolist()  # the years that have a 29 February
    first = next((first for first in range(2001, 2005) if all(isleap(first + leap) for leap in leaps)), 2001)
    years = year[rows] if isinstance(year, np.ndarray) else later + (first if year is None else year)
    keys, codes = np.unique(np.nan_to_num(years).clip(0, FIELD) * 366 + in_year, return_inverse=True)
    dates = [(key // 366, date.fromordinal(_NEW_YEAR + int(key % 366))) for key in keys.tolist()]
    found.numbers[rows] = np.array([ordinal(year, day.month, day.day) for year, day in dates])[codes]
    if year is None:
        found.numbers, found.dated = found.numbers - ordinal(first, 1, 1) + 1, False
        passing = f", and the log is taken to pass {later.max()} New Year{'s' * int(later.max() > 1)}" * bool(
            later.any()
        )
        message = (
            f'The dates in "{name}" have no year, so their weekdays are unknown. Days are numbered from 1 January'
            f"{passing}. Pass --year with the year of the first day."
        )
        found.notices.append(Notice("no_year", message))


def _years_passed(in_year: Ints) -> Ints:
    """Rows in order of time show each New Year. Other rows are taken to start after their longest silence."""
    steps = (np.diff(in_year) + 183) % 366 - 183
    if max((steps > 0).sum(), (steps < 0).sum()) >= _NEARLY_ALL * (steps != 0).sum():
        passed = (in_year[0] + np.append(0, np.cumsum(steps))) // 366
        return np.asarray(passed - passed.min())
    days = np.unique(in_year)
    silences = np.diff(days, prepend=days[-1] - 366)
    return (in_year < (days[np.argmax(silences)] if silences.max() > 31 else 0)).astype(np.intp)
