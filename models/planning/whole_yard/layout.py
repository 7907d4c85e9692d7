"""A whole yard in the solvers' terms: slots on one grid, and pools that a departure in a slot draws on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.loss.steady import require_keeping_up
from models.planning.whole_yard.destinations import common_clocks, most_clocks
from models.results.whole_yard.description import naming
from models.results.whole_yard.resources import is_user, units_held
from models.yard.clock import DAY, to_seconds
from models.yard.errors import InputError
from models.yard.grid import Grid, require_fit
from models.yard.problem import Problem, resolve
from models.yard.spec import Resource, WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats, Ints
from solvers.milp.pools import Pool

Column = tuple[int, ...]
"""One destination's timetable, as ascending indices into its grid's times."""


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

    def timetable(self, column: Column) -> Timetable:
        return Timetable(tuple(self.grid.times[list(column)].tolist()))

    def column(self, timetable: Timetable | None) -> Column | None:
        """None for a timetable that the destination may not run."""
        if timetable is None or len(timetable.times) != self.problem.trains:
            return None
        chosen = self.grid.locate(timetable.times)
        return None if chosen is None else tuple(chosen.tolist())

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
    pools: tuple[Pool, ...]
    """One for each of `yard.shared`."""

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
        destinations = tuple(Destination.of(problem, clocks) for problem in problems)
        return cls(yard, clocks, destinations, tuple(_pool(resource, problems, clocks) for resource in yard.shared))

    @property
    def problems(self) -> list[Problem]:
        return [own.problem for own in self.destinations]

    def with_origins(self, slots: dict[int, int]) -> "Layout":
        """The same yard with some destinations, by number, closing in other slots."""
        destinations = list(self.destinations)
        for number, slot in slots.items():
            problem, origin = destinations[number].problem, int(self.clocks[slot])
            if origin != problem.origin:
                moved = replace(resolve(problem.yard, origin), sampling=problem.sampling)
                destinations[number] = Destination.of(moved, self.clocks)
        return replace(self, destinations=tuple(destinations))

    def slots_of(self, columns: Sequence[Column]) -> list[Ints]:
        return [place.slots[list(column)] for place, column in zip(self.destinations, columns, strict=True)]

    def fits(self, columns: Sequence[Column]) -> bool:
        slots = self.slots_of(columns)
        return all(pool.spare(slots).min() >= 0 for pool in self.pools)

    def tolls(self, prices: Floats) -> list[Floats]:
        """What each destination pays to leave at each of its times. `prices` are by pool and instant."""
        by_slot = np.array([price @ pool.covers for pool, price in zip(self.pools, prices, strict=True)])
        users = np.array([pool.users for pool in self.pools])
        return [by_slot[users[:, number]].sum(axis=0)[place.slots] for number, place in enumerate(self.destinations)]

    def spacings(self, number: int) -> list[tuple[int, int]]:
        """(n, seconds): the n-th train after any of this destination's leaves at least so much later."""
        used = [
            (pool, resource) for pool, resource in zip(self.pools, self.yard.shared, strict=True) if pool.users[number]
        ]
        trains = self.destinations[number].problem.trains
        return [(pool.room, to_seconds(resource.minutes) % DAY) for pool, resource in used if 0 < pool.room < trains]


def _pool(resource: Resource, problems: list[Problem], clocks: Ints) -> Pool:
    """Use can only rise as a train leaves, so the slots are the only instants to watch."""
    users = np.array([is_user(resource, problem.yard.name) for problem in problems])
    trains = sum(problem.trains for problem, uses in zip(problems, users, strict=True) if uses)
    whole_days = to_seconds(resource.minutes) // DAY  # these are held whatever the times
    covers = units_held(resource, clocks, clocks) > whole_days
    return Pool(users, covers, min(resource.count - whole_days * trains, trains))
