"""The timetables that one group may run, as rows of times: today's with some trains moved, added or dropped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from models.loss.real_yard.departures import Departures
from models.loss.real_yard.keeping_up import overload
from models.yard.clock import DAY
from models.yard.grid import Grid
from models.yard.holds import SharedRows
from models.yard.real_yard import Group, RealYard
from models.yard.today.retiming import Retiming
from models.yard.trains import Plan, Train
from solvers.arrays import Bools, Floats, Ints
from solvers.lists.shifts import combine

UNLIMITED = 10**6


class Quota(NamedTuple):
    """How many changes the yard allows: the rows that every group's list shares, besides the resources."""

    moves: int = UNLIMITED
    added: int = 0
    dropped: int = 0
    changes: int = UNLIMITED
    """Of all kinds together."""

    def less_moves(self, moves: int) -> "Quota":
        return self._replace(moves=self.moves - moves, changes=self.changes - moves)

    @property
    def most_changes(self) -> int:
        return min(self.changes, self.moves + self.added + self.dropped)


@dataclass(frozen=True, eq=False)
class Timetables:
    """Some of a group's, with all that does not depend on the cars."""

    times: Floats
    """By timetable and train. NaN where it does not run."""
    departures: Departures
    counts: Ints
    """By timetable, what it takes of each part of a `Quota`."""
    use: sparse.csr_array
    """The same, and then what it holds of the shared resources."""
    running_costs: Floats
    """Of the trains that it adds, less those that it drops."""
    move_costs: Floats

    def __len__(self) -> int:
        return len(self.times)

    def fit(self, room: Floats) -> Bools:
        use = self.use.tocoo()
        return np.asarray(np.bincount(use.row, use.data > room[use.col], len(self)) == 0)

    def take(self, rows: Ints | Bools) -> "Timetables":
        by_row = self.counts[rows], self.use[rows], self.running_costs[rows], self.move_costs[rows]
        return Timetables(self.times[rows], self.departures.take(rows), *by_row)


class Listing(NamedTuple):
    timetables: Timetables
    depth: int | None
    """They are all those with up to so many changes. None if they are all that there are."""


class Candidates:
    """The columns are the group's trains, and then the copies that may be added. `start` is the row with no change.

    The trains of a destination that is planned freely start anywhere, and moving them is not counted.
    """

    def __init__(
        self, yard: RealYard, group: Group, start: Plan, grids: Mapping[int, Grid], shared: SharedRows, quota: Quota
    ) -> None:
        self.yard = yard
        self.group = group
        self.quota = quota
        self._grids = grids
        self._shared = shared
        self._retimings = {number: Retiming.of(yard.problems[number]) for number in group.destinations}
        running = sorted(
            yard.trains_of(start, group), key=lambda train: (yard.numbers[train.destination], train.group, train.time)
        )
        originals = {self.likeness(train): train for train in reversed(running) if self._retiming(train).is_limited}
        copies = [copy_of(train, copy) for train in reversed(originals.values()) for copy in range(quota.added)]
        self.trains: Sequence[Train] = [*running, *copies]
        self.start = np.array([*(start[train] for train in running), *[np.nan] * len(copies)], dtype=float)
        self.is_copy: Bools = np.isnan(self.start)
        self.is_counted: Bools = np.array([self._retiming(train).is_limited for train in self.trains], dtype=bool)
        self.running_costs = np.array([yard.running_cost(train) for train in self.trains])
        self.move_costs = np.array([self._retiming(train).cost_per_move for train in self.trains]) * self.is_counted
        self._owners = np.array([yard.numbers[train.destination] for train in self.trains], dtype=np.intp)
        alike: dict[object, list[int]] = {}
        for column, train in enumerate(self.trains):
            alike.setdefault(self.likeness(train), []).append(column)
        self._alike = [np.array(columns) for columns in alike.values() if len(columns) > 1]
        windows = {
            train: window
            for limits in self._retimings.values()
            for train, window in zip(limits.trains, limits.windows, strict=True)
        }
        reachable = [self._reachable(column, windows) for column in range(len(self.trains))]
        self._may_stay = (
            np.array([time in times for time, times in zip(self.start, reachable, strict=True)], dtype=bool)
            | self.is_copy
        )
        self.others = [self._others(column, times) for column, times in enumerate(reachable)]
        """By column, what it may be besides its start. NaN drops the train."""
        self._keeps_up: dict[bytes, bool] = {}

    def likeness(self, train: Train) -> object:
        return train.group, self.yard.consist(train)

    def plan(self, times: Floats) -> Plan:
        return Plan(
            (train, time) for train, time in zip(self.trains, times.tolist(), strict=True) if not np.isnan(time)
        )

    def row(self, plan: Plan) -> Floats:
        return np.array([plan.get(train, np.nan) for train in self.trains], dtype=float)

    def listed(self, limit: int) -> Listing:
        """As deep as `limit` timetables allow, and at least every single change."""
        deepest = self._deepest(self.quota)
        depth, picks = 0, np.zeros((1, len(self.trains)), dtype=np.intp)
        while depth < deepest and (more := self._picks(depth + 1, limit if depth else np.inf)) is not None:
            depth, picks = depth + 1, more
        times = np.empty(picks.shape)
        for column, others in enumerate(self.others):
            times[:, column] = np.append(self.start[column], others)[picks[:, column]]
        return Listing(self.timetables(times), None if depth == deepest else depth)

    def narrowed(self, listing: Listing, quota: Quota) -> Listing:
        """To what a smaller quota allows, for which it may be complete."""
        timetables, depth = listing
        is_complete = depth is None or depth >= self._deepest(quota)
        return Listing(
            timetables.take(np.flatnonzero((timetables.counts <= quota).all(axis=1))), None if is_complete else depth
        )

    def neighbours(self, times: Floats) -> Floats:
        """Each row that differs in one train."""
        rows = [np.empty((0, times.size))]
        for column, others in enumerate(self.others):
            rows.append(np.tile(times, (others.size + 1, 1)))
            rows[-1][:, column] = np.append(others, self.start[column])
        return np.vstack(rows)

    def timetables(self, times: Floats) -> Timetables:
        """Those of the rows that keep the group's own limits and the yard's quota, and have room for the cars."""
        runs = ~np.isnan(times)
        moved = runs & (times != self.start) & ~self.is_copy
        added = runs & self.is_copy
        dropped = ~runs & ~self.is_copy
        counts = np.column_stack([(moved & self.is_counted).sum(axis=1), added.sum(axis=1), dropped.sum(axis=1)])
        counts = np.column_stack([counts, counts.sum(axis=1)])
        allowed = (counts <= self.quota).all(axis=1) & (self._may_stay | (times != self.start)).all(axis=1)
        for number, retiming in self._retimings.items():
            its = self._owners == number
            allowed &= ~(added[:, its].any(axis=1) & dropped[:, its].any(axis=1))
            allowed &= moved[:, its].sum(axis=1) <= (UNLIMITED if retiming.max_moved is None else retiming.max_moved)
        for columns in self._alike:
            allowed &= self._keep_their_order(times[:, columns], columns)
        allowed[allowed] = self._have_room(runs[allowed])
        departures = Departures.of(self.yard, self.group, self.trains, times[allowed])
        holds = sparse.csr_array((len(departures.time), self._shared.room.size))
        keeps_limits = np.ones(len(departures.time), dtype=bool)
        for number in self.group.destinations:
            clocks = np.where(
                (departures.consist >= 0) & (self._owners[departures.train] == number), departures.time, np.nan
            )
            keeps_limits &= self._keep_limits(number, clocks)
            if self._shared.resources:
                holds = holds + self._shared.use(self.yard.problems[number].yard.name, clocks + self.yard.origin)
        use = sparse.csr_array(sparse.hstack([sparse.csr_array(counts[allowed].astype(float)), holds], format="csr"))
        costs = (added[allowed] - 1.0 * dropped[allowed]) @ self.running_costs, moved[allowed] @ self.move_costs
        return Timetables(times[allowed], departures, counts[allowed], use, *costs).take(keeps_limits)

    @cached_property
    def width(self) -> int:
        """About how many numbers a timetable takes to keep."""
        held = sum(holds.instants.size * holds.seconds / holds.period for holds in self._shared.holds)
        return int(sum(len(train.days) for train in self.trains) * (3 + 1.5 * held)) + len(self.trains) + 16

    def _picks(self, depth: int, limit: float) -> Ints | None:
        """Each way to make up to so many changes: by column, 0 for its start, or a place in `others` from 1."""
        steps = [np.append(0, np.ones(others.size, dtype=np.intp)) for others in self.others]
        first_copy, quota = int((~self.is_copy).sum()), self.quota
        trains = combine(
            steps[:first_copy], min(depth, quota.moves + quota.dropped + int((~self.is_counted).sum())), limit
        )
        copies = combine(steps[first_copy:], min(depth, quota.added), limit)
        if trains is None or copies is None:
            return None
        for columns in self._alike:  # interchangeable copies are taken in one order only
            chosen = copies[:, columns[columns >= first_copy] - first_copy]
            before, after = chosen[:, :-1], chosen[:, 1:]
            copies = copies[((after == 0) | ((before > 0) & (after > before))).all(axis=1)]
        pairs = combine([(picks != 0).sum(axis=1) for picks in (trains, copies)], depth, limit)
        return None if pairs is None else np.hstack([trains[pairs[:, 0]], copies[pairs[:, 1]]])

    def _deepest(self, quota: Quota) -> int:
        return min(quota.most_changes, int(self.is_counted.sum())) + int((~self.is_counted).sum())

    def _retiming(self, train: Train) -> Retiming:
        return self._retimings[self.yard.numbers[train.destination]]

    def _reachable(self, column: int, windows: Mapping[Train, tuple[int, int]]) -> Floats:
        train, start = self.trains[column], self.start[column]
        clocks = self._grids[self._owners[column]].by_group()[train.group]
        if self.is_copy[column]:
            return np.asarray(clocks)
        times: Floats = np.add.outer([-DAY, 0, DAY], clocks).ravel()
        earliest, latest = windows[train] if self.is_counted[column] else (start - DAY, start + DAY)
        times = times[(times >= earliest) & (times <= latest)]
        if self.is_counted[column] and any(
            column in columns and (~self.is_copy[columns]).sum() > 1 for columns in self._alike
        ):
            return times  # which way round it goes decides which trains it passes
        nearest_first = times[np.argsort(np.abs(times - start), kind="stable")]
        return np.asarray(np.sort(nearest_first[np.unique(nearest_first % DAY, return_index=True)[1]]))

    def _others(self, column: int, reachable: Floats) -> Floats:
        if self.is_copy[column] or not self.is_counted[column]:
            return np.asarray(reachable[reachable != self.start[column]])
        may_move = self.quota.moves > 0 and self._retiming(self.trains[column]).max_moved != 0
        return np.append(reachable[(reachable != self.start[column]) & may_move], [np.nan] * (self.quota.dropped > 0))

    def _keep_their_order(self, times: Floats, columns: Ints) -> Bools:
        """Alike trains do not pass one another round the clock, nor leave together unless they do today."""

        def ties(rows: Floats) -> Ints:
            return np.asarray((np.diff(np.sort(rows % DAY, axis=1), axis=1) == 0).sum(axis=1))

        keeps = ties(times) <= ties(self.start[None, columns])
        copies = times[:, self.is_copy[columns]]
        trains = times[:, ~self.is_copy[columns]]
        if self.is_counted[columns[0]]:
            keeps &= ~(trains < np.fmax.accumulate(trains, axis=1)).any(axis=1)
            keeps &= ~(np.fmax.reduce(trains, axis=1) - np.fmin.reduce(trains, axis=1) >= DAY)
        # The copies are interchangeable, so only one of their orders is kept.
        return np.asarray(keeps & (np.isnan(copies[:, 1:]) | (copies[:, 1:] > copies[:, :-1])).all(axis=1))

    def _keep_limits(self, number: int, clocks: Floats) -> Bools:
        """One destination's headway and fixed departures."""
        limits, keeps = self.yard.problems[number].limits, np.ones(len(clocks), dtype=bool)
        if limits.headway and clocks.size:
            ordered = np.sort(clocks, axis=1)
            keeps &= ~(np.diff(ordered, axis=1) < limits.headway).any(axis=1)
            keeps &= ~(ordered[:, 0] + limits.period - np.fmax.reduce(ordered, axis=1) < limits.headway)
        for time in limits.fixed:
            keeps &= (clocks == time).any(axis=1)
        return keeps

    def _have_room(self, runs: Bools) -> Bools:
        """That depends only on which trains run."""
        patterns = [row.tobytes() for row in np.packbits(runs, axis=1)]
        for pattern, row in {pattern: row for row, pattern in enumerate(patterns)}.items():
            if pattern not in self._keeps_up:
                trains = [train for train, is_run in zip(self.trains, runs[row], strict=True) if is_run]
                self._keeps_up[pattern] = overload(self.yard, self.group, trains) is None
        return np.array([self._keeps_up[pattern] for pattern in patterns], dtype=bool)


def copy_of(train: Train, copy: int = 0) -> Train:
    return replace(train, time=copy, earliest=None, latest=None, is_added=True)
