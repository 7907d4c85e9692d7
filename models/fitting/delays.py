"""From the runs of a train to the list of equally likely delays that a yard file holds."""

import numpy as np

from models.yard.clock import MINUTE
from solvers.arrays import Ints, run_starts

MOST_DELAYS = 20


def delay_list(seconds: Ints) -> list[int]:
    """Whole minutes, ascending: each run's delay or, from over 20 runs, the middle of each twentieth of them.

    >>> delay_list(np.array([600, -120, 0]))
    [-2, 0, 10]
    >>> delay_list(np.arange(200) * 60)[:3]
    [5, 15, 25]
    """
    kept = min(seconds.size, MOST_DELAYS)
    middles = np.sort(seconds)[(2 * np.arange(kept) + 1) * seconds.size // max(2 * kept, 1)]
    minutes: list[int] = (-(-middles // MINUTE)).tolist()  # rounded up, so that no car seems to make a train it missed
    return minutes


def middle_rows(run: Ints, times: Ints, cars: Ints) -> Ints:
    """For each run, in ascending order, the row that holds its middle car. A run may be logged car by car."""
    order = np.lexsort((times, run))
    starts, running = run_starts(run[order]), np.cumsum(np.maximum(cars[order], 1))
    before = np.append(0, running)[starts]
    rows: Ints = order[np.searchsorted(running, (before + np.append(before[1:], running[-1:])) / 2)]
    return rows
