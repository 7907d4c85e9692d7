"""The horizon as a value: what repeats, which runs are counted, and what lies before and after them."""

from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from models.yard.clock import DAY, HOUR
from models.yard.days import DayGroup
from models.yard.timetable import Timetable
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
        return cls("week", repeats=True, period=7 * DAY, groups=groups)

    @property
    def days(self) -> int:
        return self.periods * self.period // DAY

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
