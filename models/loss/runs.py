"""The horizon: which runs are counted, and what lies before and after each."""

from dataclasses import dataclass

import numpy as np

from models.yard.clock import DAY, HOUR
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats, Ints


@dataclass(frozen=True)
class Runs:
    """Run k collects the cars of (starts[k], ends[k]] and leaves at ends[k]. Times are seconds."""

    starts: Floats
    ends: Floats
    gaps: Floats
    """x_k: the time to the next run; 0 after the closing train."""
    slots: Ints
    periodic: bool

    def __len__(self) -> int:
        return self.ends.size

    @property
    def hours(self) -> Floats:
        return (self.ends - self.starts) / HOUR

    def departures_from(self, run: int, count: int) -> Floats:
        """The times of `count` runs from this one on. A finite horizon repeats its closing train."""
        ahead = run + np.arange(count)
        if self.periodic:
            return self.ends[ahead % len(self)] + ahead // len(self) * DAY
        return self.ends[np.minimum(ahead, len(self) - 1)]


def runs_of(problem: Problem, timetable: Timetable) -> Runs:
    ends, slots = timetable.runs(problem.days)
    periodic = problem.horizon == "steady"
    starts = np.append(ends[-1] - DAY if periodic else 0, ends[:-1])
    gaps = np.append(ends[1:], ends[0] + DAY if periodic else ends[-1]) - ends
    return Runs(starts, ends, gaps, slots, periodic)


def certain(cars: int) -> Floats:
    """The law of a known number."""
    law = np.zeros(cars + 1)
    law[cars] = 1
    return law
