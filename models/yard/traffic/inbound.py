"""The runs of inbound trains, and their delays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from models.yard.clock import DAY, parse_clock, to_seconds
from models.yard.spec import ArrivalsSection, Portion
from models.yard.traffic import counts
from solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class InboundRun:
    """One inbound train on one day of the period. Times are in seconds."""

    name: str | None
    arrives: int
    """When it is due in the yard, after the period's first midnight."""
    ready: int
    """When its cars are ready if it is on time, after the origin. It is not wrapped into the period."""
    mean: float
    variance: float
    delays: Ints
    """Equally likely, and ascending."""
    train: int | None = None
    """Its place in a whole yard's `inbound`, where it feeds other destinations too."""

    @property
    def is_late(self) -> bool:
        """Whether its time is uncertain. With only one delay it is a punctual train at another time."""
        return bool(self.delays[0] != self.delays[-1])

    @property
    def median_delay(self) -> int:
        return int(self.delays[(self.delays.size - 1) // 2])

    @cached_property
    def law(self) -> Floats:
        return counts.inbound_law(self.mean, self.variance)

    def always(self, delay: int) -> "InboundRun":
        return replace(self, delays=np.array([delay]))

    def chance_by(self, time: ArrayLike) -> Floats:
        """That its cars are ready by each time."""
        return np.asarray(np.searchsorted(self.ready + self.delays, np.asarray(time), side="right") / self.delays.size)


def inbound_runs(section: ArrivalsSection, origin: int, period: int) -> tuple[InboundRun, ...]:
    """Those that bring cars, in the file's order."""
    runs = []
    for train in section.inbound:
        if not train.cars:
            continue
        variance = max(train.cars if train.variance is None else train.variance, counts.least_variance(train.cars))
        delays = _in_seconds(section.delays(train))
        shared = train.train if isinstance(train, Portion) else None
        for day in train.weekdays if period > DAY else (0,):
            arrives = day * DAY + parse_clock(train.time)
            ready = arrives + to_seconds(section.mean_processing) - origin
            runs.append(InboundRun(train.name, arrives, ready, train.cars, variance, delays, shared))
    return tuple(runs)


@lru_cache(maxsize=1024)  # a train's delays are the same for each of its destinations
def _in_seconds(delays: tuple[float, ...]) -> Ints:
    return np.sort([to_seconds(minutes) for minutes in delays or (0,)])


def spread_out(runs: Sequence[InboundRun], period: int) -> tuple[Floats, Floats, Floats]:
    """Each instant in (0, period] at which a run may be ready, ascending, and its share of the mean and variance.

    A late run's share is of the second moment. `overstated_variance` makes a variance of their sum.
    """
    if not runs:
        return np.empty(0), np.empty(0), np.empty(0)
    sizes = np.array([run.delays.size for run in runs])
    owners, delays = np.repeat(np.arange(len(runs)), sizes), np.concatenate([run.delays for run in runs])
    firsts = np.flatnonzero(np.append(True, (np.diff(owners) != 0) | (np.diff(delays) != 0)))
    chances = np.diff(firsts, append=delays.size) / sizes[owners[firsts]]
    moments = [(run.ready, run.mean, run.variance + run.is_late * run.mean**2) for run in runs]
    ready, mean, second_moment = np.array(moments, dtype=float)[owners[firsts]].T
    table = np.array([(ready + delays[firsts] - 1) % period + 1, chances * mean, chances * second_moment])
    times, means, variances = table[:, np.lexsort(table[::-1])]
    return times, means, variances


def overstated_variance(late: Sequence[InboundRun], period: int, start: Floats, end: Floats) -> Floats:
    """A run that falls in an interval with chance q adds q·(σ² + m²) − (q·m)² to its variance. This is Σ (q·m)²."""
    total = np.zeros(np.broadcast(start, end).shape)
    for run in late if total.size else ():
        first, last = (start.min() - run.ready - run.delays[-1]), (end.max() - run.ready - run.delays[0])
        for lap in range(int(first // period) + 1, int(last // period) + 1):
            total += (run.mean * (run.chance_by(end - lap * period) - run.chance_by(start - lap * period))) ** 2
    return total
