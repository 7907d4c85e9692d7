"""The loss of many timetables on the same sample paths, from cumulative counts of cars.

With C_k the cars ready by run k of a pass and Q_0 those on hand as it opens, the carry-over is

    H_k = (C_k − kK) + Q_k,    Q_k = max(Q_{k-1}, kK − C_k)

so kK − Q_k of the pass's cars have gone. Nothing here is approximated, and the loss is exactly L♮-convex wherever
the exact one is. One train leaves at each slot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from models.loss.sample_paths.line_up import LineUp
from models.loss.sample_paths.paths import SamplePaths
from models.yard.clock import DAY, HOUR
from models.yard.problem import Problem
from solvers.arrays import Floats, Ints
from solvers.budget import Budget

_CHUNK_ENTRIES = 1 << 15  # rows times passes: so many stay in the processor's cache
_BATCH_ENTRIES = 1 << 22  # the same, times the runs: what is held at once


@dataclass(frozen=True)
class Terms:
    """What the loss is made of, in its own unit of time. Each has a row a timetable and a column a group of paths."""

    first: Floats
    """Car-hours until the first train."""
    first_squared: Floats
    """Their squares."""
    left: Floats
    """Car-hours after it."""
    measured: Floats
    """Car-hours in a full train, or what `left` adds to the squares."""
    empty: Floats

    def parts(self, problem: Problem) -> dict[str, Floats]:
        weights, parts = problem.yard.weights, {"shortfall": problem.slot_cost * self.empty}
        if (measure := problem.yard.waiting) == "quadratic":
            return {**parts, measure: weights.quadratic * (self.first_squared + self.measured)}
        dear = self.left if measure == "left_behind" else self.measured
        rest = self.first + (self.left - dear)
        return {**parts, measure: weights.left_behind * dear, "accumulation": weights.accumulation * rest}

    def loss(self, problem: Problem) -> Floats:
        return np.asarray(np.sum(list(self.parts(problem).values()), axis=0))


class PathQueue:
    """Rows are the times of every run in a pass, as for `ExactBatch`, and all have `runs` of them."""

    def __init__(
        self, problem: Problem, paths: SamplePaths, runs: int, opening_stock: int = 0, by_group: bool = True
    ) -> None:
        self.problem, self.runs, self.opening_stock = problem, runs, opening_stock
        self.is_ring, self.room = problem.horizon.repeats, runs * problem.capacity
        self.paths = paths = paths.within(self.room * paths.laps) if self.is_ring else paths
        self._groups = paths.groups if by_group else 1
        self._passes = paths.passes // self._groups
        largest = (int(paths.cars.max()) + self.room + opening_stock) * max(paths.laps, 2) * self._passes
        self._type = np.int32 if largest < 2**31 else np.int64
        seconds = paths.kept[1] - paths.kept[0] if paths.kept else self._passes * paths.length
        self.scale = (DAY if self.is_ring else paths.length) / seconds
        """From a sum over one group to the loss's own unit: a day, or a finite horizon."""

    def losses(self, ends: Floats, budget: Budget | None = None) -> Floats:
        """By row and group."""
        losses, step = [], max(_BATCH_ENTRIES // (self.runs * self.paths.passes), 1)
        for first in range(0, len(ends), step):
            if budget and first:  # a single timetable is always finished, so that there is an answer
                budget.check()
            losses.append(self.terms(ends[first : first + step]).loss(self.problem))
        return np.concatenate(losses)

    def terms(self, ends: Floats) -> Terms:
        problem, paths, passes = self.problem, self.paths, self._passes
        ends = np.sort(problem.horizon.wrap(ends), axis=1) if self.is_ring else ends
        times, columns = np.unique(ends, return_inverse=True)
        counts, *by_group, marks = zip(*map(paths.ready_by, [*times.tolist(), paths.length]), strict=True)
        cars, seconds = map(self._grouped, by_group)
        # A train that moves past no car leaves every carry-over as it was, and the solver's rows are such neighbours.
        is_new = np.append(True, np.diff(np.array(marks)[columns], axis=0).any(axis=1))
        distinct, step, table = columns[is_new], max(_CHUNK_ENTRIES // paths.passes, 1), np.array(counts)
        sums = [self._sums(table, distinct[row : row + step]) for row in range(0, len(distinct), step)]
        queued, marked, marked_seconds = np.concatenate(sums, axis=1)[:, np.cumsum(is_new) - 1]

        hours = ends[:, :, None] / HOUR
        carried = queued + cars[columns] - passes * problem.capacity * np.arange(1, self.runs + 1)[:, None]
        gaps = np.diff(hours, axis=1, append=hours[:, :1] + paths.length / HOUR if self.is_ring else hours[:, -1:])
        opening = passes * self.opening_stock * hours[:, 0]
        left = (gaps * carried).sum(axis=1) + opening

        # The cars that come after the last run are the first run's, a pass later.
        next_run = np.append(hours, hours[:, -1:] + gaps[:, -1:], axis=1)
        through = np.append(columns, np.full((len(ends), 1), times.size), axis=1)
        joined, joined_hours = (np.diff(own[through], axis=1, prepend=0) for own in (cars, seconds / HOUR))
        first = (next_run * joined - joined_hours).sum(axis=1)
        first_squared = measured = 0 * first
        if problem.yard.waiting == "quadratic":
            first_squared = (next_run * (next_run * joined - 2 * joined_hours)).sum(axis=1)
            first_squared += self._grouped([paths.squared_hours])
            ages = hours * carried - marked_seconds / HOUR
            measured = (gaps * (gaps * carried + 2 * ages)).sum(axis=1) + opening * hours[:, 0]
        elif problem.yard.waiting == "full_train":
            measured = problem.capacity * (hours * marked - marked_seconds / HOUR).sum(axis=1)

        if paths.kept:
            empty = self._empty_in_record(table, columns, ends)[:, None]
        elif self.is_ring:
            empty = 0 * first + passes * (self.room - problem.arrivals.period_mean)
        else:
            empty = queued[:, -1] - passes * self.opening_stock
        return Terms(*(self.scale * term for term in (first, first_squared, left, measured, empty)))

    def queued(self, ends: Floats) -> tuple[Ints, Ints]:
        """For one timetable, a column a pass: C_1 … C_s, and Q_0 … Q_s."""
        counts = np.array([self.paths.ready_by(time).by_pass for time in ends.tolist()])
        return counts, np.array([level[0].copy() for level in self._levels(counts, np.arange(self.runs)[None])])

    def _grouped(self, rows: Sequence[Floats | Ints]) -> Floats:
        return np.asarray(np.reshape(rows, (len(rows), self._groups, -1)).sum(axis=2), dtype=np.float64)

    def _levels(self, counts: Ints, columns: Ints) -> Iterator[Ints]:
        """Q_0 … Q_s, by row and pass. One array is updated in place."""

        # Neighbouring rows share most of their trains' times, and those need no copy for each row.
        is_shared = (columns == columns[0]).all(axis=0).tolist()
        rooms = [
            run * self.problem.capacity - counts[column[0] if shared else column]
            for run, (column, shared) in enumerate(zip(columns.T, is_shared, strict=True), 1)
        ]

        def rise(level: Ints) -> Iterator[Ints]:
            return (np.maximum(level, room, out=level) for room in rooms)

        level = np.full((len(columns), self.paths.passes), self.opening_stock, dtype=self._type)
        if self.is_ring:
            *_, from_empty = rise(level)
            level = self._opening_levels(from_empty.reshape(len(columns), -1, self.paths.laps))
        yield level
        yield from rise(level)

    def _opening_levels(self, from_empty: Ints) -> Ints:
        """Q_0 of each pass of a ring, given the Q_s that it would reach from an empty yard. The same maximum again."""
        surplus = self._surplus
        highest = np.subtract(from_empty.transpose(2, 0, 1), surplus[:-1], order="C")
        # A running maximum over the laps, by doubling. NumPy's own is several times slower on short rings.
        for reach in (1 << power for power in range((self.paths.laps - 1).bit_length())):
            highest[reach:] = np.maximum(highest[reach:], highest[:-reach])
        levels = np.empty_like(highest)
        levels[0] = highest[-1] + surplus[-1]
        levels[1:] = np.maximum(highest[:-1], levels[0]) + surplus[1:-1]
        return levels.transpose(1, 2, 0).reshape(len(from_empty), -1)

    def _sums(self, counts: Ints, columns: Ints) -> Floats:
        """By row, run and group: ΣQ; and the number and ready times of the cars that the waiting measure looks at."""
        capacity, measure, groups = self.problem.capacity, self.problem.yard.waiting, self._groups
        sums = np.zeros((3, len(columns), self.runs, groups))

        def total(values: Ints) -> Ints:
            return np.asarray(np.einsum("rgp->rg", values.reshape(len(columns), groups, -1)))

        for run, level in enumerate(self._levels(counts, columns)):
            if run:
                sums[0, :, run - 1] = total(level)
            if measure == "quadratic" and run:  # the cars left behind
                left = self.line_up.ready_total(run * capacity - level, counts[columns[:, run - 1]])
                sums[2, :, run - 1] = total(left)
            elif measure == "full_train" and run < self.runs:  # a train stands full for as long as its last car waits
                ready, last = counts[columns[:, run]], (run + 1) * capacity - level
                while (is_full := last <= ready).any():
                    sums[1:, :, run] += total(is_full.astype(self._type)), total(is_full * self.line_up.ready(last))
                    if self.is_ring or run + 1 < self.runs:  # only at a closing train do the others stop waiting
                        break
                    last = last + capacity
        return sums

    def _empty_in_record(self, counts: Ints, columns: Ints, ends: Floats) -> Floats:
        """The room of the trains that leave while the record lasts, less the cars that have gone by its end."""
        assert self.paths.kept
        laps, phases = np.divmod(np.array(self.paths.kept) - 1, self.paths.length)
        before = (ends[:, :, None] < phases + 1).sum(axis=1)
        level = np.zeros(len(ends))
        for run, levels in enumerate(self._levels(counts, columns)):
            level = np.where(before[:, 1] == run, levels[:, laps[1]], level)
        room = self.room * (laps[1] - laps[0]) - before[:, 0] * self.problem.capacity
        return np.asarray(room - self.paths.cars[: laps[1]].sum() + level)

    @property
    def line_up(self) -> LineUp:
        return self.paths.line_up(None if self.is_ring else self.opening_stock)

    @cached_property
    def _surplus(self) -> Ints:
        """Along each ring, the cars so far less the room so far, from 0."""
        by_lap = (self.paths.cars - self.room).reshape(-1, self.paths.laps).T
        surplus: Any = np.cumsum(np.vstack([0 * by_lap[0], by_lap]), axis=0).astype(self._type, order="C")
        return np.asarray(surplus[:, None])
