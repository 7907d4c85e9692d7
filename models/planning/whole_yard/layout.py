"""A whole yard's destinations on one grid of slots."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from models.loss.steady import require_keeping_up
from models.planning.whole_yard.destinations import common_clocks, most_clocks
from models.results.whole_yard.description import naming
from models.yard.clock import DAY
from models.yard.errors import InputError
from models.yard.grid import Grid, require_fit
from models.yard.holds import SharedRows
from models.yard.problem import Problem, resolve
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Ints


@dataclass(frozen=True)
class Destination:
    problem: Problem
    grid: Grid
    slots: Ints
    """The place on the yard's grid of each of its own times."""

    @classmethod
    def of(cls, problem: Problem, clocks: Ints) -> "Destination":
        every_day = np.add.outer(np.arange(0.0, problem.horizon.period, DAY), clocks).ravel()
        grid = Grid.of(problem, problem.horizon.wrap(every_day - problem.origin))
        return cls(problem, grid, np.searchsorted(clocks, (grid.times + problem.origin) % DAY))

    @property
    def pinned(self) -> Ints:
        """The indices of the fixed departures and the closing train."""
        times = self.grid.times
        return np.flatnonzero(np.isin(times, [*self.grid.fixed, *self.grid.horizon.held]))

    @property
    def origin_is_free(self) -> bool:
        is_automatic = self.problem.horizon.is_one_day and self.problem.yard.origin == "auto"
        return is_automatic and not Retiming.of(self.problem).is_limited

    def allows(self, timetable: Timetable) -> bool:
        times = timetable.times
        is_on_grid = len(times) == self.problem.trains and self.grid.locate(times) is not None
        return is_on_grid and not Retiming.of(self.problem).breaches(times)

    def check(self) -> None:
        """Raise an error where no timetable fits the destination's own limits."""
        with naming(self.problem.yard.name):
            if self.problem.horizon.repeats:
                require_keeping_up(self.problem, self.problem.trains)
            require_fit(self.problem, self.grid)


@dataclass(frozen=True)
class Layout:
    yard: WholeYard
    clocks: Ints
    """The slots, in seconds after midnight."""
    destinations: tuple[Destination, ...]
    lists: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """By method, the timetables listed and priced so far."""

    @classmethod
    def of(cls, yard: WholeYard, problems: list[Problem]) -> "Layout":
        clocks = common_clocks(yard, problems)
        if clocks.size > (most := most_clocks(yard)):
            raise InputError(
                f"The grid has {clocks.size:,} times, fixed and ready times included: with this many destinations "
                f"the limit is {most:,}. Raise grid_minutes, or round the inbound trains' times to the grid."
            )
        return cls.on(yard, problems, clocks)

    @classmethod
    def on(cls, yard: WholeYard, problems: list[Problem], clocks: Ints) -> "Layout":
        return cls(yard, clocks, tuple(Destination.of(problem, clocks) for problem in problems))

    @property
    def problems(self) -> list[Problem]:
        return [own.problem for own in self.destinations]

    @property
    def grids(self) -> list[Grid]:
        return [destination.grid for destination in self.destinations]

    def with_origins(self, slots: dict[int, int]) -> "Layout":
        """The same yard with some destinations, by number, closing in other slots."""
        destinations = list(self.destinations)
        for number, slot in slots.items():
            problem, origin = destinations[number].problem, int(self.clocks[slot])
            if origin != problem.origin:
                moved = replace(resolve(problem.yard, origin), sampling=problem.sampling)
                destinations[number] = Destination.of(moved, self.clocks)
        return replace(self, destinations=tuple(destinations))

    def allows(self, plan: Sequence[Timetable | None]) -> bool:
        """Whether each destination may run its timetable, and the resources suffice."""
        pairs = zip(self.destinations, plan, strict=True)
        allowed = [(place.problem, timetable) for place, timetable in pairs if timetable and place.allows(timetable)]
        return len(allowed) == len(plan) and fits(self.yard, allowed)


def fits(yard: WholeYard, plan: Sequence[tuple[Problem, Timetable]]) -> bool:
    """Whether the shared resources suffice for these destinations' timetables."""
    departures = [(problem.yard.name, np.add(timetable.times, problem.origin)) for problem, timetable in plan]
    return bool((SharedRows.of(yard.shared, departures, plan[0][0].horizon.period).spare(departures) >= 0).all())
