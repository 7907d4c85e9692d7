"""One destination's candidate times as the solver's cells: a row of them for each group of days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.yard.clock import DAY, format_clock
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Bools, Floats, Ints

_EVEN_SHARE = 0.15  # of the first guess, so that a lull is tried too


@dataclass(frozen=True, eq=False)
class Choices:
    """A placement gives the cell of each train, group after group. A closing train has a last cell of its own."""

    problem: Problem
    times: Floats
    """Seconds into the day, from the origin. They ascend within each group."""
    groups: Ints
    """Of each cell."""

    @classmethod
    def of(cls, problem: Problem, grid: Grid) -> "Choices":
        """Under limited change, a time that no train can reach is left out, unless it is fixed."""
        by_group, retiming = grid.by_group(), Retiming.of(problem)
        every = cls(problem, np.concatenate(by_group), np.repeat(np.arange(len(by_group)), list(map(len, by_group))))
        if not retiming.is_limited:
            return every
        kept = np.concatenate([retiming.reachable(*own) for own in enumerate(by_group)]) | every.is_fixed
        return cls(problem, every.times[kept], every.groups[kept])

    @cached_property
    def segments(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The cells in each, and the trains."""
        cells = np.bincount(self.groups, minlength=len(self.problem.horizon.groups))
        trains = self.problem.trains_by_group
        if self.problem.horizon.repeats:
            return tuple(cells.tolist()), trains
        return (self.times.size - 1, 1), (trains[0] - 1, 1)

    @cached_property
    def runs(self) -> tuple[Ints, Floats]:
        """The cell and the time of everything that could run in a period, in order."""
        cells, starts = self._by_day(self.groups)
        return cells, self.times[cells] + starts

    @cached_property
    def is_fixed(self) -> Bools:
        cells, times = self.runs
        held = np.isin(self.problem.horizon.wrap(times), [*self.problem.limits.fixed, *self.problem.horizon.held])
        return np.bincount(cells[held], minlength=self.times.size) > 0

    def labels(self) -> list[tuple[str, ...]]:
        """Each cell's group, where the period has several days, and its clock time."""
        names = [(group.name,) if group.name else () for group in self.problem.horizon.groups]
        cells = zip(self.groups.tolist(), self.times.tolist(), strict=True)
        return [(*names[group], format_clock(self.problem.origin + time)) for group, time in cells]

    def ends(self, placements: Ints) -> Floats:
        """For each placement, the time of every run in a period."""
        trains, starts = self._trains
        return self.times[placements][..., trains] + starts

    def timetable(self, placement: Ints) -> Timetable:
        return Timetable(tuple(np.sort(self.problem.horizon.wrap(self.ends(placement))).tolist()))

    def placement(self, timetable: Timetable | None) -> Ints | None:
        """None for a timetable that is not made of these choices."""
        if timetable is None:
            return None
        cells, times = self.runs
        placement = np.unique(cells[np.isin(self.problem.horizon.wrap(times), timetable.times)])
        counts = np.bincount(self.groups[placement], minlength=len(self.problem.horizon.groups))
        is_whole = tuple(counts.tolist()) == self.problem.trains_by_group
        return placement if is_whole and self.timetable(placement).times == timetable.times else None

    def first_guess(self) -> Floats:
        """Fractions of a train: a fixed time has a whole one, and the rest follow the cars."""
        (cells, times), horizon = self.runs, self.problem.horizon
        starts = np.append(times[-1] - horizon.period if horizon.repeats else 0, times[:-1])
        cars = np.bincount(cells, self.problem.arrivals.mean(starts, times), self.times.size)
        guess = self.is_fixed.astype(np.float64)
        for group, trains in enumerate(self.problem.trains_by_group):
            own = self.groups == group
            if (free := own & ~self.is_fixed).any():
                shares = _EVEN_SHARE / free.sum() + cars[free] / max(cars[free].sum(), 1e-12)
                guess[free] = max(trains - guess[own].sum(), 0) * shares / shares.sum()
        return guess

    @cached_property
    def _trains(self) -> tuple[Ints, Floats]:
        trains = self.problem.trains_by_group
        return self._by_day(np.repeat(np.arange(len(trains)), trains))

    def _by_day(self, groups: Ints) -> tuple[Ints, Floats]:
        """Day after day, the items of that day's group, and when their day starts."""
        days = sorted((day, number) for number, group in enumerate(self.problem.horizon.groups) for day in group.days)
        items = [np.flatnonzero(groups == number) for _, number in days]
        return np.concatenate(items), np.repeat([float(day * DAY) for day, _ in days], list(map(len, items)))
