"""Trains that the log itself points out, by their names or their planned times."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import mode

import numpy as np

from models.fitting.delays import delay_list
from models.fitting.inbound.recurring import RecurringTrain, marked_days, nearest_day, rows_left
from models.fitting.weekdays import LoggedDays
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.horizon import STEADY
from models.yard.traffic.log import ArrivalLog, distinct
from solvers.arrays import Floats, Ints, run_starts

_FEWEST_RUNS = 3
_RUNS_ON = 1 / 3  # of a weekday's days; a name leaves no doubt that the runs belong together
_REACH = 2 * HOUR  # runs of one name that are due further apart are different trains
_RETIMED = 15 * MINUTE  # a weekday whose planned time differs by more gets an entry of its own
_RECENT_DAYS = 35
_LONGEST_RUN = 20 * MINUTE  # from a run's middle car to its others
# A name whose cars come all day long is not a train's.
_TOGETHER, _MOST_A_DAY = 2 / 3, 3


def find_named(log: ArrivalLog, days: LoggedDays) -> list[RecurringTrain]:
    """By name first. What is left goes by its planned time, which outlasts a change of number."""
    planned = np.full(log.cars.size, np.nan) if log.planned is None else log.planned
    trains = []
    if log.train is not None:
        for rows in _by_key(np.flatnonzero(log.train >= 0), log.train):
            name = log.train_names[log.train[rows[0]]]
            trains += [replace(train, name=name) for train in _trains_among(log, planned, rows, days)]
    left = rows_left(np.flatnonzero(~np.isnan(planned)), trains)
    for rows in _by_key(left, np.nan_to_num(planned).astype(np.intp) % DAY):
        trains += _trains_among(log, planned, rows, days)
    return trains


def _by_key(rows: Ints, keys: Ints) -> list[Ints]:
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return [part for part in np.split(rows, run_starts(keys[rows])[1:]) if part.size >= _FEWEST_RUNS]


def _trains_among(log: ArrivalLog, planned: Floats, rows: Ints, days: LoggedDays) -> Iterator[RecurringTrain]:
    """Rows of one name may hold several trains: one each morning and one each evening, or another on Saturdays."""
    is_planned = ~np.isnan(planned[rows])
    stamps = np.where(is_planned, planned[rows], log.times[rows]).astype(np.intp)
    centres = _centres(distinct(stamps), days)
    if not centres or (len(centres) > _MOST_A_DAY and not is_planned.any()):
        return
    distances = abs(np.array([STEADY.apart(stamps.astype(float), centre) for centre in centres]))
    nearest = np.where(is_planned & (distances.min(axis=0) > _REACH), -1, distances.argmin(axis=0))
    for index, centre in enumerate(centres):
        own = nearest == index
        train = _without_stragglers(RecurringTrain(centre, (), rows[own], nearest_day(stamps[own], centre)), log)
        if log.cars[train.rows].sum() < _TOGETHER * log.cars[rows[own]].sum():
            continue
        if weekdays := _days_of_operation(train.due, days):
            yield from _timed(train.on(weekdays, days), log, planned, days)


def _centres(stamps: Ints, days: LoggedDays) -> list[int]:
    """The times of day about which runs recur, the commonest first."""
    centres = []
    while stamps.size >= _FEWEST_RUNS:
        clocks = np.sort(stamps % DAY)
        ends = np.searchsorted(np.append(clocks, clocks + DAY), clocks + 2 * _REACH, side="right")
        first = int(np.argmax(ends - np.arange(clocks.size)))
        centre = int(clocks[(first + ends[first]) // 2 % clocks.size])
        near = abs(STEADY.apart(stamps.astype(float), centre)) <= _REACH
        if _days_of_operation(nearest_day(stamps[near], centre), days):
            centres.append(centre)
        stamps = stamps[~near]
    return centres


def _days_of_operation(due: Ints, days: LoggedDays) -> tuple[int, ...]:
    ran = np.isin(days.numbers, due)
    shares, runs = days.means(ran), np.bincount(days.weekdays[ran], minlength=days.period)
    usual = (shares > 1 / 2) | ((shares >= _RUNS_ON - 1e-9) & (runs > 1))  # one run may be a special
    return marked_days(usual) if runs[usual].sum() >= _FEWEST_RUNS else ()


def _without_stragglers(train: RecurringTrain, log: ArrivalLog) -> RecurringTrain:
    times, runs = log.times[train.rows], train.runs(log)
    return train.only(abs(times - times[runs][np.searchsorted(train.due[runs], train.due)]) <= _LONGEST_RUN)


def _timed(train: RecurringTrain, log: ArrivalLog, planned: Floats, days: LoggedDays) -> Iterator[RecurringTrain]:
    """Each delay is from that run's own planned time, and the train's time is the one planned of late."""
    timed = train.only(~np.isnan(planned[train.rows]))
    if set(days.weekday(timed.due).tolist()) != set(train.weekdays):
        yield train.about_its_median(log, days)
        return
    usual = {day: _planned_of_late(timed.on([day], days), log, planned) for day in train.weekdays}
    while usual:
        weekdays = [day for day, second in usual.items() if second - min(usual.values()) <= _RETIMED]
        usual = {day: second for day, second in usual.items() if day not in weekdays}
        part = timed.on(weekdays, days)
        rows = part.rows[part.runs(log)]
        delays = delay_list(log.times[rows] - planned[rows].astype(np.intp))
        yield replace(train.on(weekdays, days).retimed(_planned_of_late(part, log, planned), days), delays=delays)


def _planned_of_late(train: RecurringTrain, log: ArrivalLog, planned: Floats) -> int:
    """The commonest in its last five weeks, and the latest on a tie. Counted from the midnight of its day."""
    runs = train.runs(log)[::-1]
    runs = runs[train.due[runs] > train.due.max() - _RECENT_DAYS]
    return int(mode((planned[train.rows[runs]].astype(np.intp) - train.due[runs] * DAY).tolist()))
