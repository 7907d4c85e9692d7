"""One destination's timetables as a list for the master: all that its limits allow, or else the most promising."""

from collections.abc import Sequence
from functools import cached_property
from math import inf

import numpy as np
from scipy import sparse

from models.loss.objectives import Objective
from models.planning.bounds.linear import queue_floor
from models.results.whole_yard.description import naming
from models.yard.clock import DAY
from models.yard.grid import Grid
from models.yard.holds import SharedRows
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.lists.beam import Ring
from solvers.lists.options import Options
from solvers.lists.shifts import combine, list_shifts

_MOST_TIMES = 400  # a beam's tables grow with the cube of the grid's size
_MOST_ENTRIES = 1_500_000  # added at once; long holds on a fine grid would otherwise make every pass slow
_FIRST_BATCH = 16


class TimetableList:
    """Each timetable is a row of the times of all its runs. The list only grows, and no loss is worked out twice."""

    def __init__(self, objective: Objective, grid: Grid, shared: SharedRows, most_moved: int | None, size: int) -> None:
        """Under limited change it starts with those of fewest moves, as far as `size` allows."""
        self.objective, self.problem, self.grid = objective, objective.problem, grid
        self.retiming = Retiming.of(self.problem).capped(most_moved)
        self._shared, self._size = shared, size
        self.ends, self.moves = np.empty((0, self.problem.trains)), np.empty(0, dtype=np.intp)
        self.losses, self.is_priced = np.empty(0), np.empty(0, dtype=bool)
        """A floor stands in for a loss that is not yet priced."""
        self.use = self._use_of(self.ends)
        self._row_of: dict[bytes, int] = {}
        self.unlisted = 0.0
        """No timetable that is left out has a lower loss plus tolls, at the prices of the last `extend`."""
        self.most_moves = self.retiming.capped(len(self.retiming.trains)).max_moved or 0
        self.complete_to_moves = -1
        """Every timetable with at most so many moves is listed."""
        if self.retiming.is_limited:
            ends, moves, self.complete_to_moves = fewest_moves_first(self.retiming, grid, size)
            self._add(ends, moves)
            self.unlisted = inf if self.complete_to_moves >= self.most_moves else 0.0

    @property
    def is_complete(self) -> bool:
        return self.unlisted == inf

    @property
    def can_extend(self) -> bool:
        return not self.is_complete and not self.retiming.is_limited and self._ring is not None

    def timetable(self, row: int) -> Timetable:
        return Timetable(tuple(self.ends[row].tolist()))

    def include(self, timetable: Timetable | None) -> int | None:
        """Its row, or None for a timetable that the destination may not run."""
        if timetable is None or len(times := timetable.times) != self.problem.trains:
            return None
        ends, is_limited = np.array([times], dtype=float), self.retiming.is_limited
        is_new = not self.is_complete and ends.tobytes() not in self._row_of
        if is_new and self.grid.locate(times) is not None and not self.retiming.breaches(times):
            self._add(ends, np.array([self.retiming.moved(times) if is_limited else 0]))
        return self._row_of.get(ends.tobytes())

    def extend(self, prices: Floats, budget: Budget) -> None:
        """Add the timetables whose floors are least, with a toll on each departure for the resources that it holds."""
        if not self.can_extend or self._ring is None:
            return
        self.unlisted = 0.0  # in case the budget ends
        use = self._use_of(self.grid.times[:, None])
        entries = self.problem.trains * max(use.nnz // self.grid.times.size, 1)  # in each timetable's use
        listing = self._ring.listing(use @ prices, inf, min(self._size, _MOST_ENTRIES // entries + 1), budget)
        self._add(self.grid.times[listing.paths], np.zeros(len(listing.paths), dtype=np.intp))
        self.unlisted = listing.complete_to

    def charges(self, prices: Floats) -> Floats:
        return np.asarray(self.losses + self.use @ prices)

    def cheapest(self, prices: Floats, budget: Budget) -> int:
        """The row with the least loss plus tolls. Rows are priced until no floor is under it, or the budget ends."""
        batch = _FIRST_BATCH
        while True:
            charges = self.charges(prices)
            best = np.where(self.is_priced, charges, inf)
            hopeful = np.flatnonzero(charges < best.min())
            if not hopeful.size or (budget.spent and self.is_priced.any()):
                return int(best.argmin())
            self.price(np.sort(hopeful[np.argsort(charges[hopeful], kind="stable")[:batch]]))
            batch = min(2 * batch, 256)

    def price(self, rows: Ints) -> Floats:
        if (new := rows[~self.is_priced[rows]]).size:
            with naming(self.problem.yard.name):
                self.losses[new], self.is_priced[new] = self.objective.losses(self.ends[new]), True
        return self.losses[rows]

    def options(self, cost_per_move: float) -> Options:
        """The shared rows are the resources', and then the count of moves."""
        moves, fees = sparse.csr_array(self.moves[:, None].astype(float)), cost_per_move * self.moves
        use = sparse.hstack([self.use, moves], format="csr")
        options = Options(self.losses + fees, use, lambda rows: self.price(rows) + fees[rows])
        options.is_priced[:] = self.is_priced
        return options

    def _add(self, ends: Floats, moves: Ints) -> None:
        new = []
        for index in np.argsort(moves, kind="stable").tolist():  # two sets of shifts may give one timetable
            if (key := ends[index].tobytes()) not in self._row_of:
                self._row_of[key] = len(self._row_of)
                new.append(index)
        if not new:
            return
        ends = ends[new]
        floors = (
            self._ring.floors(np.searchsorted(self.grid.times, ends)) if self._ring else self.objective.floors(ends)
        )
        self.ends, self.moves = np.vstack([self.ends, ends]), np.append(self.moves, moves[new])
        self.losses, self.is_priced = np.append(self.losses, floors), np.append(self.is_priced, [False] * len(new))
        self.use = sparse.vstack([self.use, self._use_of(ends)], format="csr")

    def _use_of(self, ends: Floats) -> sparse.csr_array:
        return self._shared.use(self.problem.yard.name, ends + self.problem.origin)

    @cached_property
    def _ring(self) -> Ring | None:
        problem, grid, period = self.problem, self.grid, self.grid.horizon.period
        if not self.objective.has_interval_floor or grid.times.size > _MOST_TIMES:
            return None
        tails, heads = grid.times[:, None], grid.times[None, :]
        drift = problem.arrivals.mean(tails, np.where(heads > tails, heads, heads + period)) - problem.capacity
        floor = queue_floor(problem, grid, self.objective.method)
        return Ring.of(floor, drift, problem.trains, repeats=grid.horizon.repeats)


def shared_rows(places: Sequence[tuple[Problem, Grid]], yard: WholeYard) -> SharedRows:
    candidates = [(problem.yard.name, grid.times + problem.origin) for problem, grid in places]
    return SharedRows.of(yard.shared, candidates, places[0][0].horizon.period)


def reachable_times(retiming: Retiming, grid: Grid, group: int) -> list[Floats]:
    """For each of the group's trains, the times that it may take. They run on through midnight, as its own does."""
    times = grid.by_group()[group]
    places = (np.divmod(np.arange(first, last + 1), times.size) for first, last, _ in retiming.places(group, times))
    return [times[cells] + laps * DAY for laps, cells in places]


def fewest_moves_first(retiming: Retiming, grid: Grid, limit: int) -> tuple[Floats, Ints, int]:
    """The runs and the moves of every allowed timetable of at most m moves, and m.

    That is the most that `limit` rows allow, but single moves are always listed.
    """
    found = np.empty((0, 0)), np.empty(0, dtype=np.intp), -1
    most = retiming.capped(len(retiming.trains)).max_moved or 0
    windows = [reachable_times(retiming, grid, group) for group in range(len(grid.horizon.groups))]
    for moves in range(min(most, 1), most + 1):
        if (every := _every_retiming(retiming.capped(moves), grid, windows, limit if moves > 1 else inf)) is None:
            break
        found = *every, moves
    return found


def _every_retiming(
    retiming: Retiming, grid: Grid, reachable: Sequence[Sequence[Floats]], limit: float
) -> tuple[Floats, Ints] | None:
    """None if there are more than `limit`."""
    horizon, headway, runs, moves = grid.horizon, max(grid.headway, 1), [], []
    for number, group in enumerate(horizon.groups):
        today = np.array([retiming.trains[train].time for train in retiming.members(number)])
        windows = [times - time for time, times in zip(today, reachable[number], strict=True)]
        # In a week the train after a day's last may be another group's, so the headway is checked on the runs.
        shifts = list_shifts(today, windows, DAY, 1 if horizon.has_weekdays else headway, retiming.max_moved, limit)
        if shifts is None:
            return None
        runs.append(np.hstack([(today + shifts) % DAY + day * DAY for day in group.days]))
        moves.append(np.count_nonzero(shifts, axis=1))
    if (rows := combine(moves, retiming.max_moved, limit)) is None:
        return None
    ends = np.sort(horizon.wrap(np.hstack([each[picked] for each, picked in zip(runs, rows.T, strict=True)])), axis=1)
    is_allowed = (np.diff(ends, prepend=ends[:, -1:] - horizon.period) >= headway).all(axis=1)
    is_allowed &= np.isin(ends, grid.fixed).sum(axis=1) == grid.fixed.size
    moved = np.sum([each[picked] for each, picked in zip(moves, rows.T, strict=True)], axis=0)
    return ends[is_allowed], moved[is_allowed]
