"""Times that label the intervals of a series of counts, by their starts or by their ends."""

import numpy as np

from models.readers.tables.headings import ARRIVING, TIME_WORDS, meanings
from models.yard.clock import DAY, HOUR, MINUTE
from solvers.arrays import Floats, Ints

_SHORTEST_INTERVAL = 5 * MINUTE


def interval_of(seconds: Ints) -> int:
    """The step of the grid that these distinct times lie on and mostly fill; else 0."""
    if seconds.size < 3:
        return 0
    step = int(np.gcd.reduce(np.diff(seconds)))
    filled = 2 * seconds.size > np.ptp(seconds) / step + 1
    return step if filled and _SHORTEST_INTERVAL <= step < DAY and DAY % step == 0 else 0


def ending_interval(name: str, second: Floats) -> int:
    """The length of the intervals whose ends the times give, as in "hour ending" 01:00 to 24:00; else 0."""
    times, rows = np.unique(second[~np.isnan(second)].astype(np.intp), return_counts=True)
    words = meanings(name)
    if "starting" in words or not (step := interval_of(times)):
        return HOUR if words >= {"ending", "hours"} and times.size and not (times % HOUR).any() else 0
    # A day on which the clocks go back has a 25th hour.
    to_midnight = times[0] > 0 and DAY in times and np.mean(second > DAY) < 0.01
    to_midnight &= times[0] == step or (step == HOUR and times.size >= 12)
    # "Hump end" and "arrival to yard" name events. Only a series of counts has as many rows at one time as at another.
    plain = "hours" in words or "ending" in name.lower() or words <= {"ending", "date", *TIME_WORDS}
    is_series = not words & ARRIVING and rows.min() > 0.8 * rows.max()
    return step if to_midnight or ("ending" in words and (plain or is_series)) else 0
