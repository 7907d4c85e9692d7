"""The horizon as a value: what repeats, which runs are counted, and what lies before and after them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from models.yard.clock import DAY, HOUR, WEEK
from models.yard.days import DayGroup
from models.yard.timetable import Timetable
from models.yard.trains import Plan, Train
from solvers.arrays import Floats, Ints

_Time = TypeVar("_Time", float, Floats)


@dataclass(frozen=True)
class Horizon:
    """Times are seconds after the origin. Those of a timetable lie in (0, period]."""

    name: Literal["day", "cycle", "steady", "week"]
    """As results call it."""
    repeats: bool = False
    """Whether the timetable runs for ever, from the stationary law. If not, a closing train ends it at the origin."""
    period: int = DAY
    """After so many seconds the arrivals, the limits and the timetable come round again."""
    periods: int = 1
    """How many of them are counted: N in a cycle."""
    has_calendar: bool = False
    """Whether the opening stock, and runs to cancel in advance, are chosen with the times."""
    groups: tuple[DayGroup, ...] = (DayGroup("", (0,)),)

    @classmethod
    def cycle(cls, days: int) -> "Horizon":
        return cls("cycle", periods=days, has_calendar=True)

    @classmethod
    def week(cls, groups: tuple[DayGroup, ...]) -> "Horizon":
        """From Monday 00:00. A day that is in no group has no train."""
        return cls("week", repeats=True, period=WEEK, groups=groups)

    @property
    def days(self) -> int:
        return self.periods * self.period // DAY

    @property
    def has_weekdays(self) -> bool:
        """Whether a period has several days. They then run from midnight, and the origin is Monday 00:00."""
        return self.period > DAY

    @property
    def period_name(self) -> str:
        """What a count of trains is for."""
        return "week" if self.has_weekdays else "day"

    @property
    def per_period(self) -> str:
        """The words that follow a count of trains. A day goes without saying."""
        return " a week" if self.has_weekdays else ""

    @property
    def loss_days(self) -> int:
        """The days that a reported loss is for. A timetable that repeats has its loss given by the day."""
        return 1 if self.repeats else self.days

    @property
    def loss_share(self) -> float:
        """A reported loss, as a share of the loss over all the runs."""
        return self.loss_days / self.days

    @property
    def is_one_day(self) -> bool:
        """Whether the yard starts empty and one pass of the timetable is all that counts."""
        return not self.repeats and not self.has_calendar

    @property
    def held(self) -> tuple[int, ...]:
        """The departures that the horizon itself fixes."""
        return () if self.repeats else (self.period,)

    def repeated(self) -> "Horizon":
        """The same timetable run for ever."""
        return self if self.repeats else STEADY

    def wrap(self, time: _Time) -> _Time:
        """The same instant in (0, period]."""
        wrapped: _Time = time + (-time // self.period + 1) * self.period
        return wrapped

    def apart(self, time: _Time, other: float) -> _Time:
        """The signed shift from `other`, the shorter way round."""
        shift: _Time = (time - other + self.period / 2) % self.period - self.period / 2
        return shift

    def spread(self, by_group: Iterable[Iterable[float]]) -> Floats:
        """The times in a period, ascending, of trains that leave at their group's times on each of its days."""
        pairs = zip(self.groups, by_group, strict=True)
        times = [day * DAY + time for group, own in pairs for time in own for day in group.days]
        return np.sort(self.wrap(np.array(times, dtype=float)))

    def by_group(self, times: Sequence[float] | Floats) -> dict[DayGroup, tuple[float, ...]]:
        """The reverse of `spread`. A group whose days differ is split, and days in no group join if need be."""
        if not self.has_weekdays:
            return {self.groups[0]: tuple(times)}
        days, clocks = np.divmod(np.sort(np.asarray(times) % self.period), DAY)
        homes = {day: group for group in self.groups for day in group.days}
        alike: dict[tuple[DayGroup | None, tuple[float, ...]], list[int]] = {}
        for day in sorted({*homes, *days.astype(int).tolist()}):
            alike.setdefault((homes.get(day), tuple(clocks[days == day].round(6).tolist())), []).append(day)
        return {
            home if home and home.days == tuple(days) else DayGroup.of(days): own for (home, own), days in alike.items()
        }

    def daily_times(self, times: Sequence[float]) -> list[list[float]]:
        """Each group's timetable, ascending, as its first day has it."""
        if not self.has_weekdays:
            return [list(times)]
        runs = sorted(divmod(time % self.period, DAY) for time in times)
        return [[rest for day, rest in runs if day == group.days[0]] for group in self.groups]

    def place_in_day(self, time: float) -> tuple[int | None, float]:
        """The number of the group of days that a run falls in, if any, and its time within that day."""
        if not self.has_weekdays:
            return 0, time
        day, rest = divmod(time % self.period, DAY)
        return next((number for number, group in enumerate(self.groups) if day in group.days), None), rest

    def in_day(self, time: float) -> float:
        """A train's time, wrapped round the clock. In a week it keeps its days, even if it has crossed midnight."""
        return time % DAY if self.has_weekdays else self.wrap(time)

    def runs_of(self, plan: Plan) -> list[tuple[float, Train]]:
        """Each departure in a period, in order."""
        runs = [
            (self.wrap(day * DAY + self.in_day(float(time))), train)
            for train, time in plan.items()
            for day in train.days
        ]
        return sorted(runs, key=lambda run: (run[0], run[1].is_added, run[1].number))

    def shown(self, times: Sequence[float] | Floats) -> Floats:
        """The times as a reader counts them: Monday 00:00 opens a week, though it ends the period."""
        return np.asarray(times, dtype=float) % self.period if self.has_weekdays else np.asarray(times, dtype=float)

    def shown_order(self, times: Sequence[float] | Floats) -> list[int]:
        """The indices of ascending times, in the order in which results list them."""
        return sorted(range(len(times)), key=self.shown(times).tolist().__getitem__)

    def day_of(self, time: float) -> int:
        """From 1. In a week, 1 is Monday."""
        return int(time % self.period // DAY) + 1 if self.has_weekdays else int(np.ceil(time / DAY))

    def runs(self, timetable: Timetable) -> "Runs":
        running = np.ones((self.periods, len(timetable.times)), dtype=bool)
        for run in timetable.cancelled:
            running[run] = False
        laps, slots = np.nonzero(running)
        ends = laps * float(self.period) + np.array(timetable.times)[slots]
        starts = np.append(ends[-1] - self.period if self.repeats else 0, ends[:-1])
        gaps = np.append(ends[1:], ends[0] + self.period if self.repeats else ends[-1]) - ends
        return Runs(starts, ends, gaps, slots, self)


@dataclass(frozen=True)
class Runs:
    """Run k collects the cars of (starts[k], ends[k]] and leaves at ends[k]."""

    starts: Floats
    ends: Floats
    gaps: Floats
    """x_k: the time to the next run; 0 after the closing train."""
    slots: Ints
    horizon: Horizon

    def __len__(self) -> int:
        return self.ends.size

    @property
    def hours(self) -> Floats:
        return (self.ends - self.starts) / HOUR

    def departures_from(self, run: int, count: int) -> Floats:
        """The times of `count` runs from this one on. A finite horizon repeats its closing train."""
        ahead = run + np.arange(count)
        if self.horizon.repeats:
            return self.ends[ahead % len(self)] + ahead // len(self) * self.horizon.period
        return self.ends[np.minimum(ahead, len(self) - 1)]


ONE_DAY = Horizon("day")
STEADY = Horizon("steady", repeats=True)
