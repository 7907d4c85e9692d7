"""One table's runs: a delay for each, and an account of the rows that are none."""

from dataclasses import dataclass

import numpy as np

from models.readers.delays.log import DelayLog
from models.readers.delays.matching import RETIMED, Match, Timetable, match_plan
from models.readers.delays.repeats import once_a_day
from models.readers.delays.stations import keep_the_yard
from models.readers.plans.train_plan import some
from models.readers.runs.actual import Pair, as_delay, as_time, at_the_same_stop, candidates, choose_actual
from models.readers.runs.cancelled import cancelled_runs
from models.readers.runs.lateness import Lateness, dated, lateness, one_offset
from models.readers.runs.stated import check_unit, stated_seconds
from models.readers.runs.timing import PLACEHOLDER, Timing, sampled, timings
from models.readers.tables.cells import is_blank
from models.readers.tables.column import Column
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError, Notice
from solvers.arrays import Bools, Floats, Ints

_NO_ACTUAL = "no actual time"


@dataclass(frozen=True, eq=False)
class Runs:
    """Each array has an entry for each run."""

    service: Ints
    """Its place among the plan's services, or -1."""
    due: Floats
    late: Ints
    """In seconds."""
    columns: dict[str, str]
    """The heading in each role."""
    station: dict[str, list[str]]
    """As `keep_the_yard` returns it."""


def read_runs(log: DelayLog, timetable: Timetable) -> Runs:
    match, sieve = match_plan(log, timetable), log.sieve
    pair = _pair(log, match)
    found = _lateness(log, match, pair)
    due = found.due - pair.planned.after(match.planned)
    station = keep_the_yard(log, match, due)
    actual = pair.actual.column if isinstance(pair.actual, Timing) else pair.actual
    cancelled, notices = cancelled_runs([*log.labels, actual], found.seconds, due, match.train, sieve.kept)
    sieve.drop("cancelled", cancelled)
    log.notices += [*pair.notices, *found.notices, *notices]
    _drop_timeless(log, pair, actual, found.seconds)
    once_a_day(log, match, due, found.seconds)
    rows = sieve.kept
    log.notices += _other_paths(match, timetable, rows)
    columns = {
        "train": log.one("train"),
        "planned": pair.planned.column,
        "actual" if isinstance(pair.actual, Timing) else "delay": actual,
        "day": log.one("day"),
        "station": next(iter(log["station"]), None),
    }
    names = {role: column.name for role, column in columns.items() if column in log.columns and column}
    return Runs(match.service[rows], due[rows], found.seconds[rows].astype(np.intp), names, station)


def _pair(log: DelayLog, match: Match) -> Pair:
    """Columns are judged on the rows that have the plan's times, where there are any."""
    options, planned, train = log.options, match.planned, match.train
    rows = log.sieve.kept & match.agrees
    rows = rows if rows.sum() >= 10 else log.sieve.kept
    found = candidates(planned, log.free, train, rows, options.time_unit, options.delay_unit)
    if not (column := log.one("time") or log.one("delay")):
        return choose_actual(planned, [c for c in found if c.timing or "delay" not in log.taken])
    if log["time"]:
        named = as_time(timings(column, log.columns, options.time_unit), planned, train, rows)
    else:
        named = as_delay(column, planned, train, rows, options.delay_unit)
    if named is None:
        role, what = ("time", "times of day") if log["time"] else ("delay", "delays")
        raise InputError(f'"{column.name}" holds no {what} for the plan\'s trains: check {log.flag(role)}.')
    for partner in found if options.planned_column is None else ():
        if partner.is_timetabled and (pair := at_the_same_stop(planned, partner, named)):
            return pair
    message = f'"{column.name}" gives a train the same delay on every run, as a timetabled time would.'
    return Pair(planned, named.timing or column, [Notice("time_column", message)] * named.is_constant)


def _lateness(log: DelayLog, match: Match, pair: Pair) -> Lateness:
    options = log.options.times
    days = log.day_columns(pair.planned.column, is_actual=False)
    if isinstance(pair.actual, Column):
        log.take("delay", [pair.actual])
        check_unit(pair.actual, log.options.delay_unit)
        planned = dated(pair.planned, days, options)
        found = Lateness(stated_seconds(pair.actual, log.options.delay_unit), planned.instants)
    else:
        log.take("time", [pair.actual.column])
        planned = dated(pair.planned, days, options)
        actual = dated(pair.actual, log.day_columns(pair.actual.column, is_actual=True), options)
        found = lateness(planned, actual, match.train)
        if pair.planned.column in log.columns:
            log.notices += one_offset(pair.planned, pair.actual, bool(log.options.time_column))
    log.take("day", [column for column in days if column is planned.source])
    return found


def _drop_timeless(log: DelayLog, pair: Pair, actual: Column, late: Floats) -> None:
    """Any number of runs may have no actual time, but many that cannot be read mean that the log is misread."""
    sieve, planned, unknown = log.sieve, pair.planned, np.isnan(late)
    if isinstance(pair.actual, Timing):
        at_midnight = sieve.kept & (pair.actual.clock % DAY == 0) & (np.abs(pair.actual.after(planned)) > 2 * HOUR)
        if at_midnight.sum() > 1 + 0.01 * sieve.kept.sum() or sampled(actual).kind == "stamp":
            sieve.drop(_NO_ACTUAL, at_midnight & actual.where(lambda text: ":" not in text or len(text) < 9))
        sieve.drop("no planned time", np.isnan(planned.clock) & planned.column.where(_has_no_digits))
        sieve.lose("no readable planned time", np.isnan(planned.clock), planned.column, "Check --planned-column.")
        blank, cure = actual.where(_has_no_digits) | actual.where(PLACEHOLDER.search), "Check --time-column."
    else:
        blank, cure = actual.where(is_blank), "Check --delay-column."
        if (blank & sieve.kept).any() and not (late[sieve.kept] <= 0).any():
            message = f'"{actual.name}" is blank in some rows and never 0. If a blank means on time, write 0 there.'
            log.notices.append(Notice("rows_skipped", message))
    sieve.drop(_NO_ACTUAL, unknown & blank)
    sieve.lose("no readable actual time", unknown, actual, cure)
    if not sieve.kept.any():
        reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in sieve.skipped.items())
        raise InputError(f"No runs are left ({reasons}): check the log, and any --where.")


def _has_no_digits(text: str) -> bool:
    return not any(digit in text for digit in "123456789")


def _other_paths(match: Match, timetable: Timetable, rows: Bools) -> list[Notice]:
    """Trains whose logged runs were mostly planned far from the plan's time, while others' agree."""
    known = rows & ~np.isnan(match.gap)
    runs = np.bincount(match.service[known])
    far = np.bincount(match.service[known], np.abs(match.gap[known]) > RETIMED)
    names = [timetable.services[index][0].name for index in np.flatnonzero(2 * far > runs)]
    message = (
        f"Most runs of {some(names)} were planned over {RETIMED // MINUTE} minutes from the plan's time. Each delay is "
        "from the log's own planned time: check that these are the same trains."
    )
    return [Notice("planned_times_differ", message)] * bool(names and (rows & match.agrees).any())
