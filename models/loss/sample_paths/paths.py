"""One queue's sample paths: stretches of days, each with the very cars that became ready in it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.loss.sample_paths.cars import Cars
from models.loss.sample_paths.line_up import LineUp
from models.yard.clock import HOUR
from solvers.arrays import Bools, Floats, Ints

_COLUMN_BYTES = 64_000_000


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """The paths lie end to end on one clock of whole seconds. Each is `laps` passes of the timetable.

    Under a finite horizon a path is one pass, from the opening stock. Otherwise it is a ring: its last pass hands its
    backlog to its first. Consecutive paths form equal `groups`, which are independent of one another.
    """

    times: Ints
    """Ascending. Pass n holds those in (n·length, (n + 1)·length]."""
    sizes: Ints
    """The cars that are ready at each time."""
    length: int
    laps: int
    count: int
    groups: int = 1
    kept: tuple[int, int] | None = None
    """For a log, when its record starts and ends. The rest of its one ring is empty, and lets the yard clear."""
    _columns: dict[int, "Ready"] = field(default_factory=dict, init=False)
    _trimmed: dict[int, "SamplePaths"] = field(default_factory=dict, init=False)
    _line_ups: dict[int | None, LineUp] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, cars: Cars, length: int, laps: int, groups: int = 1) -> "SamplePaths":
        """All the blocks in one queue. A ring of `cars` that is longer than `laps` passes is cut into several paths."""
        ready = np.ceil(cars.time[:, cars.delivery]).astype(np.intp)
        times = (ready - 1) % cars.span + 1 + cars.span * np.arange(cars.paths)[:, None]
        # Each time carries its size, so that a plain sort does the work of a much slower argsort.
        bits = int(cars.count.max()).bit_length()
        entries = np.sort((times << bits | cars.count)[cars.count > 0] if bits else times[:1, 0])
        count = cars.paths * cars.span // (laps * length)
        return cls(entries >> bits, entries & ((1 << bits) - 1), length, laps, count, groups)

    @property
    def passes(self) -> int:
        return self.count * self.laps

    @cached_property
    def totals(self) -> Ints:
        """The cars before each entry, and then all of them."""
        return np.append(0, np.cumsum(self.sizes))

    @property
    def phases(self) -> Ints:
        """Each time within its pass."""
        return (self.times - 1) % self.length + 1

    @cached_property
    def bounds(self) -> Ints:
        """The first entry of each pass, and then the end."""
        return np.searchsorted(self.times, np.arange(self.passes + 1) * self.length, side="right")

    @cached_property
    def cars(self) -> Ints:
        """In each pass."""
        return np.diff(self.totals[self.bounds])

    @cached_property
    def squared_hours(self) -> Floats:
        """By group, the sum of the squares of the cars' ready times within their passes."""
        group = (self.times - 1) // (self.passes // self.groups * self.length)
        return np.bincount(group, self.sizes * (self.phases / HOUR) ** 2, self.groups).astype(np.float64)

    def is_counted(self, phases: Floats) -> Bools:
        """For each of these times and each pass, whether the record was being kept."""
        times, (start, end) = phases[:, None] + self.length * np.arange(self.passes), self.kept or (0, np.inf)
        return (times >= start) & (times < end)

    def first(self, count: int) -> "SamplePaths":
        """So many of the paths, as one group."""
        end = self.bounds[count * self.laps]
        return replace(self, times=self.times[:end], sizes=self.sizes[:end], count=count, groups=1)

    def ready_by(self, phase: float) -> "Ready":
        second = int(phase + 1e-6)
        if second not in self._columns:
            if len(self._columns) * 4 * self.passes > _COLUMN_BYTES:
                self._columns.clear()
            entries = np.searchsorted(self.times, np.arange(self.passes) * self.length + second, side="right")
            cars, seconds = (sums[entries] - sums[self.bounds[:-1]] for sums in (self.totals, self._seconds))
            by_group = np.reshape([cars, seconds], (2, self.groups, -1)).sum(axis=2)
            self._columns[second] = Ready(cars.astype(np.int32), by_group[0], by_group[1], int(entries.sum()))
        return self._columns[second]

    def ready_by_each(self, phases: Floats) -> list[Ints]:
        """The `by_pass` of `ready_by` for hundreds of times, in one sweep through the cars."""
        seconds, rows = np.unique((phases + 1e-6).astype(int), return_inverse=True)
        first_row = np.searchsorted(seconds, np.arange(self.length + 1))[self.phases]
        ready = np.zeros((seconds.size + 1, self.passes), dtype=np.int32)
        np.add.at(ready.ravel(), first_row * self.passes + (self.times - 1) // self.length, self.sizes.astype(np.int32))
        for before, row in pairwise(ready):
            row += before
        return [ready[row] for row in rows]

    def within(self, room: int) -> "SamplePaths":
        """A ring cannot hold more cars than its trains take. The rare one that does loses its last cars."""
        edges = self.bounds[:: self.laps]
        before = self.totals[edges]
        if np.diff(before).max() <= room:
            return self
        if room not in self._trimmed:
            most = np.repeat(before[:-1] + room, np.diff(edges))
            self._trimmed[room] = replace(self, sizes=np.clip(most - self.totals[:-1], 0, self.sizes))
        return self._trimmed[room]

    def line_up(self, opening_stock: int | None) -> LineUp:
        """The cars in the order in which they leave, each path's backlog first.

        The backlog is the opening stock. For a ring, which has None, it is taken from a copy of the ring's own cars.
        """
        if opening_stock not in self._line_ups:
            self._line_ups.clear()
            self._line_ups[opening_stock] = self._lined_up(opening_stock)
        return self._line_ups[opening_stock]

    def _lined_up(self, opening_stock: int | None) -> LineUp:
        span, edges = self.laps * self.length, self.bounds[:: self.laps]
        path = np.repeat(np.arange(self.count), np.diff(edges))
        times = self.times - path * span
        if opening_stock is None:
            ahead, leading = np.diff(self.totals[edges]), (path, times - span, self.sizes)
        else:
            ahead = np.full(self.count, opening_stock)
            leading = (np.arange(self.count), 0 * ahead, ahead)
        owners, ready, sizes = map(np.append, leading, (path, times, self.sizes))
        order = np.argsort(owners, kind="stable")
        places = self.totals[self.bounds[:-1]] + np.repeat(np.cumsum(ahead), self.laps)
        starts = np.arange(self.passes) % self.laps * self.length
        return LineUp(ready[order], sizes[order], places, starts)

    @cached_property
    def _seconds(self) -> Ints:
        return np.append(0, np.cumsum(self.sizes * self.phases))


class Ready(NamedTuple):
    """The cars that are ready by one time of the pass."""

    by_pass: Ints
    by_group: Ints
    seconds: Ints
    """By group, the sum of their ready times."""
    mark: int
    """The same for two times only if no car lies between them."""
