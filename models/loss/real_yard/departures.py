"""A group's timetables as arrays: each period's runs in the order in which they load, and what they meet next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.yard.clock import DAY, HOUR
from models.yard.real_yard import Group, RealYard
from models.yard.trains import Link, Plan, Train
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Departures:
    """By timetable and run. Past a timetable's last run the time is the period's end, and the consist is -1."""

    trains: Sequence[Train]
    time: Floats
    """Ascending, in (0, period]."""
    train: Ints
    """An index into `trains`."""
    consist: Ints
    """An index into the group's."""
    onward: Floats
    """The mean hours that one of its cars waits at the next yard."""

    @classmethod
    def of(cls, yard: RealYard, group: Group, trains: Sequence[Train], times: Floats) -> "Departures":
        """`times` has a row for each timetable and a column for each train, with NaN where it does not run."""
        horizon, kinds = yard.horizon, [yard.consist(train) for train in trains]
        in_file_order = sorted(range(len(trains)), key=lambda n: (trains[n].is_added, kinds[n][0], trains[n].number))
        used = [number for number in in_file_order if not np.isnan(times[:, number]).all()]
        columns, days = np.array([(n, day) for n in used for day in trains[n].days], dtype=np.intp).reshape(-1, 2).T
        in_day = times[:, columns] % DAY if horizon.has_weekdays else times[:, columns]
        clocks = horizon.wrap(days * DAY + in_day)
        order = np.argsort(clocks, axis=1, kind="stable")[:, : (~np.isnan(clocks)).sum(axis=1).max(initial=0)]
        clocks, train = np.take_along_axis(clocks, order, axis=1), columns[order]
        consist = np.array([group.consists.index(kind) for kind in kinds], dtype=np.intp)[train]
        consist[np.isnan(clocks)] = -1
        times = np.ascontiguousarray(np.nan_to_num(clocks, nan=horizon.period))
        return cls(trains, times, train, np.ascontiguousarray(consist), _onward(group, clocks, consist, horizon.period))

    @classmethod
    def alike(cls, yard: RealYard, group: Group, ends: Floats) -> "Departures":
        """For a group with one consist, from the time of every run. They then need no identity."""
        clocks = np.ascontiguousarray(np.sort(yard.horizon.wrap(ends), axis=1))
        zeros = np.zeros(ends.shape, dtype=np.intp)
        return cls((), clocks, zeros, zeros, _onward(group, clocks, zeros, yard.horizon.period))

    @classmethod
    def planned(cls, yard: RealYard, group: Group, plan: Plan) -> "Departures":
        """The group's part of a plan, as the only timetable."""
        part = yard.trains_of(plan, group)
        return cls.of(yard, group, list(part), np.array([list(part.values())], dtype=float))

    def take(self, rows: Ints | Bools) -> "Departures":
        return Departures(self.trains, self.time[rows], self.train[rows], self.consist[rows], self.onward[rows])


def _onward(group: Group, clocks: Floats, consists: Ints, period: int) -> Floats:
    hours = np.zeros(clocks.shape)
    for number, (_, consist) in enumerate(group.consists):
        if consist.onward:
            distinct, which = np.unique(clocks[consists == number], return_inverse=True)
            hours[consists == number] = np.sum(
                [onward_hours(link, distinct, period) for link in consist.onward], axis=0
            )[which]
    return hours


def onward_hours(link: Link, departures: Floats, period: int) -> Floats:
    """The link's part of the mean wait, at the next yard, of a car that leaves here at each time."""
    ready = (departures[:, None] + np.array(link.journeys)) % period
    leaving = np.append(link.departures, link.departures[0] + period)
    return np.asarray(link.share * (leaving[np.searchsorted(leaving, ready)] - ready).mean(axis=1) / HOUR)
