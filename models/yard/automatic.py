"""The choices that a yard file may leave open: the origin (§2 i), the train count (§2 ii), the cycle (§3)."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.limits import Limits
from models.yard.traffic.arrivals import Arrivals
from solvers.arrays import survival

_QUIET_SPELL = 3 * HOUR
_CYCLE_DAYS = range(10, 51)
_ROUNDING = 1e-9


def lull_start(arrivals: Arrivals) -> int:
    """The start of the longest stretch with no arrivals, else of the quietest three hours, to the minute.

    `arrivals` has its origin at midnight. Ties go to the earliest on the clock.
    """
    if not arrivals.cars_per_day:
        return 0
    edges, quiet = arrivals.edges[:-1], arrivals.rates == 0
    inbound = np.isin(edges, arrivals.inbound_times % DAY)
    starts = edges[quiet & (inbound | ~np.roll(quiet, 1))]
    if starts.size:
        stops = edges[inbound | ~quiet]
        stops = np.append(stops, stops + DAY)
        lengths = stops[np.searchsorted(stops, starts, side="right")] - starts
        return ceil(float(starts[np.argmax(lengths.round(6))]) / MINUTE) * MINUTE % DAY
    minutes = np.arange(0, DAY, MINUTE)
    cars = arrivals.mean(minutes, minutes + _QUIET_SPELL)
    return int(minutes[np.argmax(cars <= cars.min() + _ROUNDING * arrivals.cars_per_day)])


def automatic_origin(arrivals: Arrivals, limits: Limits, timetable: Sequence[int] = ()) -> int:
    """The lull's start, moved back out of any closed window; or the timetable's nearest time to it.

    `arrivals` and `limits` have their origin at midnight.
    """
    origin = lull = lull_start(arrivals)
    if timetable:
        return min(timetable, key=lambda t: (not limits.is_open(t), min((t - lull) % DAY, (lull - t) % DAY), t))
    for _ in limits.closed:  # one window may start inside another
        if window := limits.window_around(origin):
            origin = window[0]
    return origin


def trains_for_risk(arrivals: Arrivals, capacity: int, risk: float) -> int:
    """The smallest s with P(cars in a day > sK) ≤ risk."""
    cars = int(np.argmax(survival(arrivals.period_law) <= risk))
    return max(-(-cars // capacity), 1)


def stable_trains(cars_per_day: float, capacity: int) -> int:
    """The smallest s with sK > Λ."""
    return int(cars_per_day / capacity + _ROUNDING) + 1


def cycle_runs(cars_per_day: float, capacity: int, days: int) -> int:
    """M = ⌈NΛ/K⌉, allowing for rounding error.

    >>> cycle_runs(180, 50, 10)
    36
    """
    return ceil(days * cars_per_day / capacity * (1 - _ROUNDING))


def cycle_days(cars_per_day: float, capacity: int) -> int:
    """The N from 10 to 50 with the least spare room MK − NΛ, the smallest on a tie."""
    return min(_CYCLE_DAYS, key=lambda n: round(cycle_runs(cars_per_day, capacity, n) * capacity - n * cars_per_day, 6))
