"""Operating limits: the minimum headway, closed windows and fixed departures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.yard.clock import DAY, MINUTE, after, format_moment, parse_clock, to_seconds
from models.yard.days import on_day
from models.yard.spec import Yard
from solvers.arrays import Bools

_ROUNDING = 1e-6  # seconds; evenly spaced times need not be whole


@dataclass(frozen=True)
class Limits:
    """Times are seconds after the origin."""

    origin: int
    headway: int
    closed: tuple[tuple[int, int], ...]
    """The start, in [0, period), and the length of each window."""
    fixed: tuple[int, ...]
    period: int = DAY

    @classmethod
    def of(cls, yard: Yard, origin: int, period: int = DAY) -> "Limits":
        """A closed window belongs to the day on which it starts."""
        lead, days = yard.dispatch.lead_minutes if yard.dispatch else 0, range(period // DAY)
        closed = ((day, *window.seconds) for day in days for windows in on_day(yard.closed, day) for window in windows)
        fixed = (day * DAY + parse_clock(time) for day in days for times in on_day(yard.fixed, day) for time in times)
        return cls(
            origin=origin,
            headway=to_seconds(max(yard.min_headway_minutes, lead)),
            closed=tuple(((day * DAY + start - origin) % period, length) for day, start, length in closed),
            fixed=tuple(sorted({after(origin, time, period) for time in fixed})),
            period=period,
        )

    def clock(self, time: float) -> str:
        return format_moment(self.origin + time, self.period)

    def is_open(self, times: ArrayLike) -> Bools:
        """Whether a train may leave at each time. A window's two ends are open."""
        times = np.asarray(times)
        is_open = np.ones(times.shape, dtype=bool)
        for start, length in self.closed:
            inside = (times - start) % self.period
            is_open &= (inside == 0) | (inside >= length)
        return is_open

    def window_around(self, time: float) -> tuple[int, int] | None:
        return next((w for w in self.closed if 0 < (time - w[0]) % self.period < w[1]), None)

    def describe_window(self, window: tuple[int, int]) -> str:
        return f"the closed window {self.clock(window[0])} to {self.clock(sum(window))}"

    def breaches(self, times: Sequence[float]) -> list[str]:
        """Each way in which a timetable breaks the limits. The headway wraps round the period."""
        found = [
            f"{self.clock(time)} is inside {self.describe_window(window)}"
            for time in times
            if (window := self.window_around(time))
        ]
        found += [
            f"{self.clock(early)} and {self.clock(late)} are under {self.headway / MINUTE:g} minutes apart"
            for early, late in zip([times[-1] - self.period, *times[:-1]], times, strict=True)
            if late - early < self.headway - _ROUNDING
        ]
        return found + [
            f"the fixed departure {self.clock(time)} is missing" for time in self.fixed if time not in times
        ]
