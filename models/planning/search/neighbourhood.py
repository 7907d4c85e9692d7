"""Timetables on a grid as points of a search: where to start, how to move, and how to list them all."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, product

import numpy as np

from models.loss.rules import myopic_trains
from models.planning.rules_of_thumb import spread_cancellations
from models.planning.search.retimings import every_allowed, exchanges
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats, Ints
from solvers.local_search import Move, strides_within
from solvers.paths.layers import cheapest_path, distances_to_end

_FEW_CHOICES = 200  # so few that each cancellation may try every run
_LONGEST_BLOCK = 4  # in a long timetable, besides the blocks that reach an end


class Neighbourhood:
    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid, self.retiming = problem, grid, Retiming.of(problem)
        self._barred: Floats = np.where(grid.follows(), 0.0, np.inf)
        self.breaches = cache(self.retiming.breaches)
        self._random = np.random.default_rng(0)

    def nearest(self, times: Floats) -> Timetable:
        """The timetable within the operating limits that is closest to these times."""
        grid, count = self.grid, self.grid.times.size
        times = np.sort(grid.horizon.wrap(times))
        anchors = [0]
        if grid.horizon.repeats:
            anchor_time = grid.fixed[0] if grid.fixed.size else times[0]
            anchors = np.argsort(np.abs(grid.horizon.apart(grid.times, anchor_time)), kind="stable").tolist()
            times = np.roll(times, -1 - int(np.argmin(np.abs(times - anchor_time))))
        for anchor in anchors:
            window = slice(anchor, anchor + count + 1)
            barred, nodes = self._barred[window, window], grid.nodes[window]
            ahead = [np.append(np.full(count, np.inf), 0)]
            for time in times[-2::-1]:
                ahead.append((barred + ahead[-1]).min(axis=1) + grid.horizon.apart(nodes, time) ** 2)
            path = [0]
            for distance in ahead[::-1]:
                path.append(int(np.argmin(barred[path[-1]] + distance)))
            if np.isfinite((barred[0] + ahead[-1]).min()):
                return Timetable(tuple(np.sort(grid.horizon.wrap(nodes[path[1:]])).tolist()))
        raise AssertionError("the limits were checked to admit a timetable")

    def every_timetable(self) -> Iterator[Timetable]:
        return every_allowed(self.retiming, self.grid) if self.retiming.is_limited else self._every_on_grid()

    def _every_on_grid(self) -> Iterator[Timetable]:
        grid, count = self.grid, self.grid.times.size

        def extend(path: list[int], barred: Floats, ahead: list[Floats]) -> Iterator[list[int]]:
            if not ahead:
                yield path
                return
            for node in np.flatnonzero(np.isfinite(barred[path[-1]] + ahead[0])).tolist():
                yield from extend([*path, node], barred, ahead[1:])

        # A repeating timetable is listed once, from its last departure of the day.
        for anchor in reversed(range(count)) if grid.horizon.repeats else [0]:
            window = slice(anchor, anchor + count + 1)
            barred = self._barred[window, window].copy()
            if grid.horizon.repeats:
                barred[:, : count - anchor] = np.inf
            for path in extend([0], barred, distances_to_end(barred, self.problem.trains)[1:]):
                yield Timetable(tuple(grid.horizon.wrap(grid.nodes[window][path[1:]]).tolist()))

    def every_calendar(self) -> Iterator[Timetable]:
        """Every timetable of a cycle under every choice of cancellations, with no opening stock."""
        problem = self.problem
        for days in combinations(range(problem.days), problem.cancellations):
            for slots in product(*(range(problem.trains - (day == problem.days - 1)) for day in days)):
                cancelled = tuple(zip(days, slots, strict=True))
                yield from (replace(timetable, cancelled=cancelled) for timetable in self.every_timetable())

    def most_trains(self) -> Iterator[Timetable]:
        """In the steady state under the myopic rule, for each first slot, the timetable that can send the most."""
        nodes, count = self.grid.nodes, self.grid.times.size
        costs: Floats = self._barred - myopic_trains(self.problem, 1e30, nodes - nodes[:, None])
        for anchor in range(count):
            window = slice(anchor, anchor + count + 1)
            distances = distances_to_end(costs[window, window], self.problem.trains)
            if np.isfinite(distances[0][0]):
                path = cheapest_path(costs[window, window], distances)[1:]
                yield Timetable(tuple(np.sort(self.grid.times[(path + anchor) % count]).tolist()))

    def with_calendars(self, timetable: Timetable) -> Iterator[Timetable]:
        """For a cycle, the timetable under several patterns of cancellation."""
        slots = np.unique(np.linspace(0, self.problem.trains - 1, 4).round().astype(int)).tolist()
        for slot, span in product(slots, ((0, 1), (0.5, 1), (1, 1), (0, 0.5))):
            yield replace(timetable, cancelled=spread_cancellations(self.problem, slot, *span))

    def neighbourhoods(self) -> list[list[Move[Timetable]]]:
        """Cheap and far-reaching moves first."""
        trains = self.problem.trains
        strides = strides_within(self.grid.times.size // trains / 2)
        movable = trains if self.grid.horizon.repeats else trains - 1
        blocks = [
            (first, size)
            for first, size in product(range(movable), range(2, movable + 1))
            if (first + size <= movable or (self.grid.horizon.repeats and size < trains))
            and (size <= _LONGEST_BLOCK or first == 0 or first + size == movable)
        ]

        def shifts(blocks: list[tuple[int, int]], strides: list[int]) -> list[Move[Timetable]]:
            return [
                partial(self._shift, *block, way * stride) for stride in strides for block in blocks for way in (1, -1)
            ]

        return [
            [*self._calendar_moves(), *shifts([(0, movable)], strides)],
            *(shifts([(train, 1) for train in range(movable)], [stride]) for stride in strides),
            self._single_cancellation_moves(),
            shifts(blocks, [1]),
            exchanges(self.retiming, self.grid, strides),
        ]

    def kick(self, timetable: Timetable) -> Timetable:
        """Move one train anywhere and jostle the rest; in a cycle, cancel a few other runs too, or instead."""
        random, problem = self._random, self.problem
        times = np.array(timetable.times)
        movable = times.size if self.grid.horizon.repeats else times.size - 1
        if movable:
            times[:movable] += random.normal(
                0, random.choice([0.05, 0.2, 0.5]) * problem.horizon.period / times.size, movable
            )
            times[random.integers(movable)] = random.uniform(0, problem.horizon.period)
        if not timetable.cancelled or random.random() < 0.5:
            jostled = self.nearest(times).times
            timetable = timetable if self.breaches(jostled) else replace(timetable, times=jostled)
        if not timetable.cancelled:
            return timetable
        kept = dict(random.permutation(timetable.cancelled)[random.integers(1, 4) :].tolist())
        while len(kept) < len(timetable.cancelled):
            kept.setdefault(*divmod(int(random.integers(problem.days * problem.trains - 1)), problem.trains))
        return replace(timetable, cancelled=tuple(sorted(kept.items())))

    def _calendar_moves(self) -> list[Move[Timetable]]:
        """Change a cycle's opening stock, or many of its cancellations at once."""
        if not self.problem.horizon.has_calendar:
            return []
        moves = restocks()
        if every := range(self.problem.cancellations):
            moves += [partial(self._recancel, every, partial(_to_slot, slot)) for slot in range(self.problem.trains)]
        return moves

    def _single_cancellation_moves(self) -> list[Move[Timetable]]:
        every, runs = range(self.problem.cancellations), self.problem.days * self.problem.trains
        reach = runs if runs * len(every) <= _FEW_CHOICES else 2
        changes = [self._by_days(1), self._by_days(-1), *(self._by_runs(by) for by in range(-reach, reach + 1) if by)]
        return [partial(self._recancel, range(index, index + 1), change) for index in every for change in changes]

    def _shift(self, first: int, size: int, steps: int, timetable: Timetable) -> Timetable | None:
        chosen: Ints = np.searchsorted(self.grid.times, timetable.times)
        chosen[np.arange(first, first + size) % chosen.size] += steps
        chosen = np.sort(chosen % self.grid.times.size if self.grid.horizon.repeats else chosen)
        if not self.grid.allows(chosen) or self.breaches(times := tuple(self.grid.times[chosen].tolist())):
            return None
        return replace(timetable, times=times)

    def _by_runs(self, runs: int) -> Callable[[int, int], tuple[int, int]]:
        return lambda day, slot: divmod(day * self.problem.trains + slot + runs, self.problem.trains)

    def _by_days(self, days: int) -> Callable[[int, int], tuple[int, int]]:
        return self._by_runs(days * self.problem.trains)

    def _recancel(
        self, which: range, change: Callable[[int, int], tuple[int, int]], timetable: Timetable
    ) -> Timetable | None:
        runs = sorted(change(*run) if index in which else run for index, run in enumerate(timetable.cancelled))
        last_run = self.problem.days - 1, self.problem.trains - 1
        if runs[0][0] < 0 or runs[-1] >= last_run or len({day for day, _ in runs}) < len(runs):
            return None
        return replace(timetable, cancelled=tuple(runs))


def _to_slot(slot: int, day: int, _: int) -> tuple[int, int]:
    return day, slot


def restocks() -> list[Move[Timetable]]:
    return [partial(_restock, way * cars) for cars in (27, 9, 3, 1) for way in (1, -1)]


def _restock(cars: int, timetable: Timetable) -> Timetable | None:
    stock = timetable.opening_stock + cars
    return replace(timetable, opening_stock=stock) if stock >= 0 else None
