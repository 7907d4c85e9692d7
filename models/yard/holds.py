"""What a departure holds of a shared resource. The plan repeats, so a hold runs on into the next period."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from models.yard.clock import to_seconds
from models.yard.spec import Resource
from solvers.arrays import Floats, Ints, ramps

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Departures = Iterable[tuple[str, ArrayLike]]
"""Each destination's name, and its departures in seconds after midnight; in a week, after Monday 00:00."""


def is_user(resource: Resource, destination: str) -> bool:
    return resource.destinations is None or destination in resource.destinations


@dataclass(frozen=True, eq=False)
class Holds:
    """A train holds one unit from its departure until just before `seconds` later. Use is watched at `instants`."""

    seconds: int
    period: int
    instants: Floats
    """Ascending, within one period."""

    @classmethod
    def at(cls, seconds: int, period: int, instants: ArrayLike) -> "Holds":
        """Use rises only as a train leaves, so to find its peak it is enough to watch every possible departure."""
        return cls(seconds, period, np.unique(np.asarray(instants, dtype=float) % period))

    @property
    def laps(self) -> int:
        """The whole periods in a hold: the units that each train keeps at every instant, whenever it leaves."""
        return self.seconds // self.period

    def spans(self, departures: ArrayLike) -> tuple[Ints, Ints]:
        """Besides its laps, each holds the instants from `first` until just before `last`, numbered on round a ring."""
        starts = np.asarray(departures, dtype=float) % self.period
        two_periods = np.append(self.instants, self.instants + self.period)
        return np.searchsorted(two_periods, starts), np.searchsorted(two_periods, starts + self.seconds % self.period)

    def units(self, departures: ArrayLike) -> Ints:
        """By departure and instant."""
        first, last = self.spans(departures)
        ahead = (np.arange(self.instants.size) - first[:, None]) % max(self.instants.size, 1)
        return np.asarray(self.laps + (ahead < (last - first)[:, None]))


@dataclass(frozen=True, eq=False)
class SharedRows:
    """The resources as linear limits: a row for each resource and instant, one resource after another."""

    resources: Sequence[Resource]
    holds: Sequence[Holds]

    @classmethod
    def of(cls, resources: Sequence[Resource], candidates: Departures, period: int) -> "SharedRows":
        """`candidates` must have every time at which a train could leave."""
        times = [(name, np.ravel(clocks)) for name, clocks in candidates]
        holds = []
        for resource in resources:
            instants = np.concatenate([[], *(clocks for name, clocks in times if is_user(resource, name))])
            holds.append(Holds.at(to_seconds(resource.minutes), period, instants))
        return cls(resources, holds)

    @property
    def room(self) -> Floats:
        counts = np.array([resource.count for resource in self.resources], dtype=float)
        return np.repeat(counts, [holds.instants.size for holds in self.holds])

    def use(self, destination: str, departures: ArrayLike) -> "csr_array":
        """The units taken, by timetable and row. Each timetable is a row of departures, with NaN for one not run."""
        from scipy import sparse  # slow to import, and one destination needs none of it

        departures = np.asarray(departures, dtype=float)
        runs = ~np.isnan(departures)
        times, which = np.unique(departures[runs], return_inverse=True)
        starts = np.append(0, np.cumsum(runs.sum(axis=1)))
        leaving = sparse.csr_array((np.ones(which.size), which, starts), shape=(len(departures), times.size))
        blocks = [sparse.csr_array((times.size, 0))]
        for resource, holds in zip(self.resources, self.holds, strict=True):
            size, (first, last) = holds.instants.size, holds.spans(times)
            lengths = (last - first + holds.laps * size) * is_user(resource, destination)
            held = (
                np.repeat(np.arange(times.size), lengths),
                (np.repeat(first, lengths) + ramps(lengths)) % max(size, 1),
            )
            blocks.append(sparse.csr_array((np.ones(lengths.sum()), held), shape=(times.size, size)))
        return sparse.csr_array(leaving @ sparse.hstack(blocks, format="csr"))

    def spare(self, plan: Departures) -> Floats:
        """By row, the units that the plan leaves. It fits if none is negative."""
        spare = self.room
        for destination, departures in plan:
            spare -= self.use(destination, np.reshape(departures, (1, -1))).toarray()[0]
        return spare
