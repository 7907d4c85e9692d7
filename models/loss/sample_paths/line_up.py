"""The cars of sample paths in the order in which they leave, for the measures that price each car's own wait."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Ints


@dataclass(frozen=True)
class LineUp:
    """A pass numbers its own cars from 1, and those that it opens with from 0 downwards.

    The methods take such numbers, with a row a timetable and a column a pass. For one timetable they search among the
    cuts. For many, a table of single cars is worth its making.
    """

    times: Ints
    """Of each cut, within its path."""
    sizes: Ints
    places: Ints
    """For each pass, the cars before its first."""
    starts: Ints
    """Of each pass, within its path."""

    @cached_property
    def car_times(self) -> Ints:
        return np.repeat(self.times, self.sizes)

    def ready(self, numbers: Ints) -> Ints:
        """When these cars are ready, within their passes."""
        cars = self.places + numbers
        if len(cars) > 1:
            return np.asarray(self.car_times.take(cars - 1, mode="clip") - self.starts)
        return np.asarray(self.times.take(np.searchsorted(self._cut_totals[0], cars) - 1, mode="clip") - self.starts)

    def ready_total(self, after: Ints, last: Ints) -> Ints:
        """The same, summed over a range of cars."""
        within_path = self._total(self.places + last) - self._total(self.places + after)
        return np.asarray(within_path - (last - after) * self.starts)

    def _total(self, cars: Ints) -> Ints:
        if len(cars) > 1:
            return self._car_totals[cars]
        counts, seconds = self._cut_totals
        cuts = np.searchsorted(counts, cars)
        return np.asarray(seconds[cuts] - (counts[cuts] - cars) * self.times[cuts - 1])

    @cached_property
    def _cut_totals(self) -> tuple[Ints, Ints]:
        return np.append(0, np.cumsum(self.sizes)), np.append(0, np.cumsum(self.sizes * self.times))

    @cached_property
    def _car_totals(self) -> Ints:
        return np.append(0, np.cumsum(np.repeat(self.times, self.sizes)))
