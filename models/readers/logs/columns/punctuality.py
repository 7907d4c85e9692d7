"""Where delays are wanted, the actual time is checked against the planned one, which tells more than its heading."""

from contextlib import suppress

import numpy as np

from models.readers.logs.columns.arrival_time import find_time
from models.readers.logs.columns.timetable import find_planned_time, train_name
from models.readers.logs.options import LogOptions
from models.readers.runs.actual import Candidate, Pair, candidates, choose_actual
from models.readers.runs.events import Event
from models.readers.runs.stated import names_delay
from models.readers.runs.timing import Timing, timings
from models.readers.tables.column import Column
from models.readers.tables.roles import Roles
from models.readers.tables.times.numeric_times import holds_moments
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Ints


def find_times(roles: Roles, options: LogOptions) -> list[Notice]:
    """Takes "time" and "planned". With "delay", those two are one column, and the delay is to be added."""
    given = dict(roles.taken)
    if roles["delay"]:
        notices = [] if roles["time"] or roles["planned"] else find_time(roles)
        roles.taken["time"] = roles.taken["planned"] = roles["planned"] or roles["time"]
        return notices
    notices, refusal = [], None
    try:
        notices = [] if roles["time"] else find_time(roles)
        if "planned" not in roles.taken:
            find_planned_time(roles)
    except InputError as error:
        refusal = error
    if "time" not in given and given.get("planned") != [] and (pair := _better_pair(roles, options)):
        roles.taken["planned"] = [pair.planned.column]
        if isinstance(pair.actual, Timing):
            roles.taken["time"] = [pair.actual.column]
        else:
            roles.taken |= {"time": [pair.planned.column], "delay": [pair.actual]}
        return pair.notices
    if refusal:
        raise refusal
    return notices


def _better_pair(roles: Roles, options: LogOptions) -> Pair | None:
    """None where the columns that the headings chose hold up."""
    time, column = roles.one("time"), _timetable_column(roles, options)
    if column is None or not (readings := timings(column, roles.columns, options.time_unit)):
        return None
    found = _candidates(roles, readings[0], options)
    current = next((candidate for candidate in found if candidate.column is time), None)
    if current is None and time not in (None, column):
        return None
    if current and (current.event.is_actual or current.event.way > 0) and not current.is_timetabled:
        return None
    with suppress(InputError):
        return choose_actual(readings[0], found)
    if current and current.is_timetabled and current.late.any() and options.planned_column is None:
        raise InputError(
            f'"{current.column.name}" keeps to the timetable, as "{column.name}" does, so there is no actual arrival. '
            "Name the actual time with --time-column, or leave out --delays."
        )
    return None


def _timetable_column(roles: Roles, options: LogOptions) -> Column | None:
    """The planned arrival. It may be what the headings took for the actual one, as "arrival" beside "forecast"."""
    time, planned = roles.one("time"), roles.one("planned")
    if planned and (options.planned_column or not time):
        return planned
    if time is None:
        named = [c for c in roles.free if (event := Event.of(c)).is_planned and event.way >= 0 and timings(c)]
        return named[0] if len(named) == 1 else None
    event = Event.of(time)
    if event.is_actual or event.way < 0:
        return planned
    if planned and Event.of(planned).is_planned:
        return planned
    others = [column for column in roles.columns if "forecast" in column.words or names_delay(column)]
    return time if event.is_planned or (others and _recurs(roles, time)) else planned


def _recurs(roles: Roles, time: Column) -> bool:
    """Whether different runs keep falling at the same few times of day."""
    clocks = time.values.clock[_first_rows(roles)]
    return 0 < 3 * np.unique(clocks[~np.isnan(clocks)]).size <= clocks.size


def _first_rows(roles: Roles, *more: Ints) -> Bools:
    """One of the rows that are alike in every date and time, since a run may be logged car by car."""
    moments = [column.codes for column in roles.columns if column.kind == "date" or _holds_times(column)]
    rows = np.zeros(roles.columns[0].codes.size, dtype=bool)
    rows[np.unique(np.column_stack([rows, *moments, *more]), axis=0, return_index=True)[1]] = True
    return rows


def _holds_times(column: Column) -> bool:
    return column.kind in ("stamp", "clock") or (column.kind == "number" and holds_moments(column.numbers))


def _candidates(roles: Roles, planned: Timing, options: LogOptions) -> list[Candidate]:
    names = roles.one("train") or train_name(planned.column, roles.free)
    train = np.zeros_like(planned.column.codes) if names is None else names.codes
    rows = _first_rows(roles, train, planned.column.codes)
    spoken_for = [column for role in roles.taken if role not in ("time", "planned") for column in roles[role]]
    columns = [column for column in roles.columns if column is not names and column not in spoken_for]
    found = candidates(planned, columns, train, rows, options.time_unit, options.delay_unit)
    return [candidate for candidate in found if candidate.timing or "delay" not in roles.taken]
