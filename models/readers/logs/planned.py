"""A log's planned times beside its arrivals, and the rows that those show to be no arrival at the yard."""

from collections.abc import Mapping, Sequence

import numpy as np

from models.readers.logs.options import LogOptions
from models.readers.logs.skipping import Sieve
from models.readers.runs.cancelled import cancelled_runs
from models.readers.runs.lateness import Dated, dated, lateness, one_offset
from models.readers.runs.stated import check_unit, stated_seconds
from models.readers.runs.stations import several_stations, station_column
from models.readers.runs.timing import Timing, timings
from models.readers.tables.column import Column
from models.readers.tables.times.moments import Moments, times_of_day
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice
from solvers.arrays import Floats, Ints


def planned_instants(columns: Mapping[str, Column], moments: Moments, options: LogOptions) -> Floats:
    """On the scale of `moments.instants`. Those are put right where the planned times show them to be off."""
    if "delay" in columns:
        check_unit(columns["delay"], options.delay_unit)
        due = moments.instants.copy()
        moments.second = moments.second + stated_seconds(columns["delay"], options.delay_unit)
        return due
    planned = _timing(columns["planned"], options)
    if moments.day is None:  # the times run on from one start
        return moments.instants - Timing(columns["time"], moments.second, planned.offset).after(planned)
    written = timings(columns["time"], (), options.time_unit)
    offset = written[0].offset if written else np.full(moments.second.size, np.nan)
    actual = Dated(Timing(columns["time"], moments.second, offset), moments.day, columns.get("day", columns["time"]))
    plan = dated(planned, (), options.times) if moments.dated else Dated(planned)
    if plan.days is None and "day" in columns:
        return _on_one_date(planned, actual, moments, _trains(columns))
    found = lateness(plan, actual, _trains(columns))
    moments.notices += [*found.notices, *one_offset(planned, actual.timing, bool(options.time_column))]
    shift = np.nan_to_num(offset - planned.offset)
    moments.second = moments.second + np.nan_to_num(found.due + found.seconds + shift - moments.instants)
    if actual.timing.is_utc and not planned.is_utc and shift.any():
        moments.second -= shift
        moments.words.append("on the clock of the planned times")
        moments.notices[:] = [notice for notice in moments.notices if notice.code != "utc"]
    return moments.instants - found.seconds


def drop_other_runs(
    sieve: Sieve, columns: Mapping[str, Column], labels: Sequence[Column], planned: Floats, instants: Floats
) -> None:
    """A cancelled run brought no cars, and a row at another station would count them twice."""
    train = _trains(columns)
    cancelled, notices = cancelled_runs([*labels, columns["time"]], instants - planned, planned, train, sieve.kept)
    sieve.drop("cancelled", cancelled)
    sieve.notices += notices
    if column := station_column(labels, train, planned, sieve.kept):
        if "place" in column.words or _is_passed_by_all(column, train):
            raise InputError(f"{several_stations(column)} If they are all arrivals at the yard, list them all there.")
        sieve.notices.append(Notice("mixed_events", f"{several_stations(column)} Until then, every row is an arrival."))


def _timing(column: Column, options: LogOptions) -> Timing:
    readings = timings(column, (), options.time_unit)
    if readings and not readings[0].is_bare_number:
        return readings[0]
    return Timing(column, times_of_day(column, options.time_unit), np.full(column.codes.size, np.nan))


def _trains(columns: Mapping[str, Column]) -> Ints:
    train = columns.get("train")
    return np.full(columns["time"].codes.size, -1) if train is None else np.where(train.blank, -1, train.codes)


def _on_one_date(planned: Timing, actual: Dated, moments: Moments, train: Ints) -> Floats:
    """The row's date is the arrival's, unless some train would then run twice in a day and not otherwise."""
    late = actual.timing.after(planned)
    due, by_plan = actual.instants - late, Dated(planned, actual.days).instants
    known = ~np.isnan(due)
    runs = [len(np.unique(np.column_stack([train, times])[known], axis=0)) for times in (due, by_plan)]
    if runs[1] <= runs[0]:
        return due
    moments.second = moments.second + np.nan_to_num(((by_plan - due) / DAY).round()) * DAY
    moments.words.append("each on the day nearest to its planned time")
    return moments.instants - late


def _is_passed_by_all(column: Column, train: Ints) -> bool:
    """Whether several trains each have three of its values or more, as they have stations."""
    values = np.unique(np.unique(np.column_stack([train, column.codes]), axis=0)[:, 0], return_counts=True)[1]
    return bool(column.kind == "other" and values.size > 1 and np.median(values) >= 3)
