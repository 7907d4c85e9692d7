"""A timetable, as the evaluator and the simulator take it."""

from dataclasses import dataclass

import numpy as np

from models.yard.clock import DAY
from solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class Timetable:
    times: tuple[float, ...]
    """The daily slots: ascending seconds after the origin, in (0, DAY]."""
    cancelled: tuple[tuple[int, int], ...] = ()
    """In a cycle, the (day, slot) of each run that is cancelled in advance, both counted from 0."""
    opening_stock: int = 0

    def runs(self, days: int = 1) -> tuple[Floats, Ints]:
        """The time and the slot of every run in so many days."""
        runs = np.ones((days, len(self.times)), dtype=bool)
        for run in self.cancelled:
            runs[run] = False
        day, slot = np.nonzero(runs)
        return day * float(DAY) + np.array(self.times)[slot], slot
