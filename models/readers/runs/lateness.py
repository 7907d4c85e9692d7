"""Each run's actual less its planned time, across midnight, offsets and clock changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from models.readers.runs.timing import Timing, sampled
from models.readers.tables.cells import Values
from models.readers.tables.column import Column
from models.readers.tables.options import DATE_ORDERS, TimeOptions
from models.readers.tables.times import numeric_times
from models.readers.tables.times.dates import AmbiguousDates, calendar_days
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Floats, Ints

_NEVER_SO_EARLY = 18 * HOUR
_USUALLY = 0.8


@dataclass(frozen=True, eq=False)
class Dated:
    """Times with the day of each, where the log gives one."""

    timing: Timing
    days: Floats | None = None
    source: Column | None = None
    """The column that gives the days, which may be that of the times."""

    @property
    def instants(self) -> Floats:
        return (np.nan if self.days is None else self.days) * DAY + self.timing.clock


@dataclass(frozen=True, eq=False)
class Lateness:
    """One entry a row, NaN where it is not known."""

    seconds: Floats
    due: Floats
    """The planned time with its day, in seconds on its own clock."""
    notices: list[Notice] = field(default_factory=list)


def dated(timing: Timing, day_columns: Sequence[Column], options: TimeOptions) -> Dated:
    """By its own dates, or else by the first of the day columns."""
    column = timing.column
    if not timing.is_bare_number and (timing.unit or sampled(column).kind == "stamp"):
        days = _days(column, options, timing.unit or "excel")
        if not day_columns or np.unique(days[~np.isnan(days)]).size > 1:  # one date throughout may be a dummy
            return Dated(timing, days, column)
    if (timing.clock > numeric_times.LATEST_HOUR * HOUR).any():  # they run on from one start
        return Dated(timing, np.zeros(timing.clock.size), column)
    return Dated(timing, _days(day_columns[0], options), day_columns[0]) if day_columns else Dated(timing)


def lateness(planned: Dated, actual: Dated, train: Ints) -> Lateness:
    """The difference of the times of day, with whole days added only where both dates can be trusted."""
    near = actual.timing.after(planned.timing)
    shift = np.nan_to_num(actual.timing.offset - planned.timing.offset)
    due_by_actual = actual.instants - shift - near
    if planned.days is None or actual.days is None:
        return Lateness(near, due_by_actual if planned.days is None else planned.instants)
    if planned.source is actual.source:
        return Lateness(near, _likelier(planned.instants, due_by_actual, train))
    whole_days = np.nan_to_num(((due_by_actual - planned.instants) / DAY).round())
    if _is_dummy(planned.days, actual.days, whole_days):
        return Lateness(near, due_by_actual if _spread(planned.days) < _spread(actual.days) else planned.instants)
    not_advanced = _not_advanced(planned.days, actual.days, near + whole_days * DAY)
    doubted = (not_advanced | _usually_apart(whole_days, train)) & (whole_days != 0)
    # A wrong date is the earlier of the two, that of the day on which the journey began.
    is_due_later = np.isnan(planned.instants) | (doubted & ~not_advanced & (whole_days > 0))
    message = (
        f'In {doubted.sum():,} rows the dates put "{actual.timing.column.name}" about a day or more from '
        f'"{planned.timing.column.name}", as when a date is not advanced at midnight. The nearest day is taken.'
    )
    return Lateness(
        near + np.where(doubted, 0, whole_days) * DAY,
        np.where(is_due_later, due_by_actual, planned.instants),
        [Notice("nearest_day", message)] * bool(doubted.any()),
    )


def one_offset(planned: Timing, actual: Timing, is_named: bool) -> list[Notice]:
    """Where only one of the two says which clock it is on, their difference is not sure.

    `is_named` says that the user has vouched for the actual time.
    """
    marked = [timing for timing in (planned, actual) if timing.is_utc or not np.isnan(timing.offset).all()]
    late = actual.after(planned)
    if len(marked) != 1 or np.isnan(late).all():
        return []
    fact = f'Of "{planned.column.name}" and "{actual.column.name}", only "{marked[0].column.name}" names its time zone'
    if abs(usual := np.nanmedian(late)) > HOUR / 2 and not is_named:
        raise InputError(
            f"{fact}, and they are usually {abs(usual) / MINUTE:,.0f} minutes apart. Give both their offsets or, if "
            f'they are on one clock, pass --time-column "{actual.column.name}".'
        )
    return [Notice("time_zones", f"{fact}. Both are read as one clock: if they are not, give both their offsets.")]


def _days(column: Column, options: TimeOptions, unit: str | None = None) -> Floats:
    values = Values.of(column.texts)
    numbered = (
        numeric_times.to_moments(values.number, unit)[0] if unit else numeric_times.numbered_days(values.number)[0]
    )
    assert numbered is not None
    if np.isnan(values.date).all():
        return numbered[column.codes]
    try:
        days = calendar_days(column, values.date, options.date_order, options.year).numbers
    except AmbiguousDates:
        # A delay needs only the next day to be the next, and the wrong order scatters a few days over months.
        readings = [calendar_days(column, values.date, order, options.year).numbers for order in DATE_ORDERS]
        days = min(readings, key=lambda days: (np.isnan(days).sum(), _spread(days)))
    return days


def _spread(days: Floats) -> float:
    known = days[~np.isnan(days)]
    return float(np.ptp(known)) if known.size else 0


def _likelier(due: Floats, other: Floats, train: Ints) -> Floats:
    """One date for both times is the planned day, unless some train would then run twice in a day and not otherwise."""
    known = ~np.isnan(due + other)
    runs = [np.unique(np.column_stack([train, times])[known], axis=0).shape[0] for times in (due, other)]
    return np.where(known, other, due) if runs[1] > runs[0] else due


def _is_dummy(planned_days: Floats, actual_days: Floats, whole_days: Floats) -> bool:
    """Whether one column's dates stand still while the other's go on, as the first day of a timetable does."""
    fewer, more = sorted(np.unique(days[~np.isnan(days)]).size for days in (planned_days, actual_days))
    return bool(2 * fewer < more and np.mean(whole_days != 0) > 0.5)


def _not_advanced(planned_days: Floats, actual_days: Floats, seconds: Floats) -> Bools:
    """The rows that passed midnight on one date. A log that never has two dates in a row is believed less."""
    same = planned_days == actual_days
    if (same | np.isnan(planned_days + actual_days)).all():
        return np.asarray(same & ((seconds < -DAY / 2) | (seconds > _NEVER_SO_EARLY)))
    return np.asarray(same & (seconds < -_NEVER_SO_EARLY))


def _usually_apart(whole_days: Floats, train: Ints) -> Bools:
    """The rows of trains that would nearly always be a day off, as when one date is that of leaving the origin."""
    _, index, runs = np.unique(train, return_inverse=True, return_counts=True)
    apart = np.bincount(index, whole_days != 0)
    return np.asarray(((apart >= _USUALLY * runs) & (runs >= 3))[index])
