"""A recurring train, however it was found: its rows in the log, its time, its days and its delays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import comb
from typing import Self

import numpy as np

from models.fitting.delays import delay_list, middle_rows
from models.fitting.levels import find_weekday_pattern
from models.fitting.weekdays import LoggedDays, alike_weekdays
from models.yard.clock import DAY, MINUTE
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Bools, Floats, Ints

RUNS_ON = 2 / 3
"""Of its days, for a train that only its cars reveal. So a Monday-to-Friday train qualifies as a daily one."""
STANDS_OUT = 3
"""Times the flow beside it."""
FALSE_ALARMS = 0.01
"""The chance that a search finds a train in a log that has none."""


@dataclass(frozen=True, eq=False)
class RecurringTrain:
    second: int
    """Its time, after midnight."""
    weekdays: tuple[int, ...]
    """Those on which it is due."""
    rows: Ints
    """Its rows in the log."""
    due: Ints
    """For each row, the day on which its run was due. A run near midnight may come on another."""
    delays: Sequence[int] = ()
    """In minutes, equally likely. Empty where it is taken to be punctual."""
    name: str | None = None

    @classmethod
    def at(cls, second: int, log: ArrivalLog, rows: Ints, days: LoggedDays) -> Self:
        """Due every day at this time, with each row on the nearest run."""
        return cls(second % DAY, tuple(range(days.period)), rows, nearest_day(log.times[rows], second % DAY))

    def only(self, kept: Bools) -> Self:
        return replace(self, rows=self.rows[kept], due=self.due[kept])

    def on(self, weekdays: Sequence[int], days: LoggedDays) -> Self:
        return replace(self.only(np.isin(days.weekday(self.due), weekdays)), weekdays=tuple(weekdays))

    def retimed(self, second: int, days: LoggedDays) -> Self:
        """The same runs at another time, which may lie in the day before or after."""
        laps, second = divmod(second, DAY)
        weekdays = tuple(sorted((day + laps) % days.period for day in self.weekdays))
        return replace(self, second=second, weekdays=weekdays, due=self.due + laps)

    def cars(self, log: ArrivalLog, days: LoggedDays) -> Floats:
        """On the run of each day; 0 where there was none."""
        known = np.isin(self.due, days.numbers)
        return days.totals(self.due[known], log.cars[self.rows[known]])

    def mean_cars(self, log: ArrivalLog, days: LoggedDays) -> float:
        """A day on which it was due and did not run counts as a run with no cars."""
        return float(log.cars[self.rows].sum() / days.among(self.weekdays).sum())

    def seen_whole(self, log: ArrivalLog, days: LoggedDays) -> Bools:
        """The days due whose run the log could not have missed, by its coming on a day outside the fit."""
        due = days.among(self.weekdays)
        spills = np.unique(log.day[self.rows] - self.due)
        whole = due & np.isin(days.numbers[:, None] + spills, days.numbers).all(axis=1)
        return whole if whole.sum() > 2 else due

    def runs(self, log: ArrivalLog) -> Ints:
        """For each run, the place among `rows` of the one that stands for it."""
        return middle_rows(self.due, log.times[self.rows], log.cars[self.rows])

    def about_its_median(self, log: ArrivalLog, days: LoggedDays) -> Self:
        """With no planned time to go by, it is due at the median of its times, and the rest is delay."""
        late = (log.times[self.rows] - self.due * DAY - self.second)[self.runs(log)]
        shift = round((self.second + float(np.median(late))) / MINUTE) * MINUTE - self.second
        return replace(self.retimed(self.second + shift, days), delays=delay_list(late - shift))

    def by_load(self, log: ArrivalLog, days: LoggedDays) -> list[Self]:
        """One train for each group of its weekdays that bring alike numbers of cars."""
        whole = self.seen_whole(log, days)
        cars, weekdays = self.cars(log, days)[whole], days.weekdays[whole]
        groups = (find_weekday_pattern(weekdays, cars) and alike_weekdays(cars[:, None], weekdays)) or ()
        is_divided = sum(map(len, groups)) == len(self.weekdays)
        return [self.on(group, days) for group in groups] if is_divided else [self]


def rows_left(rows: Ints, trains: Iterable[RecurringTrain]) -> Ints:
    """Those of the rows that are on none of the trains."""
    return rows[~np.isin(rows, np.concatenate([rows[:0], *(train.rows for train in trains)]))]


def nearest_day(times: Ints, second: int) -> Ints:
    """The day on which that time of day is nearest to each time."""
    return (times - second + DAY // 2) // DAY


def marked_days(marks: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marks).tolist())


def ways_to_choose(weekdays: int, period: int) -> int:
    """How much stricter a test must be for having picked so many weekdays, since it might have picked any."""
    return 1 if weekdays == period else period * comb(period, weekdays)
