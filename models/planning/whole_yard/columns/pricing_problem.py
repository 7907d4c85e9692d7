"""One destination's timetables, searched under a toll on each departure time."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import numpy as np

from models.loss.objectives import objective
from models.loss.size import seconds_per_evaluation
from models.planning.bounds.linear import queue_floor
from models.planning.convex.formulation import Formulation, Line
from models.planning.convex.proof import minimise
from models.planning.dp_model import day_chain, splits_by_interval
from models.planning.route import is_provable
from models.planning.search.heuristic import search_widely
from models.planning.whole_yard.layout import Column, Destination
from models.results.status import checked_bound
from models.results.whole_yard.description import naming
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.dp.solver import search
from solvers.paths.ring import Listing, Ring, Spacings
from solvers.paths.ring_heuristics import scout

CLOSED = 1e-8  # the relative gap at which a search has nothing left to find
_QUICK_WIDTH, _THOROUGH_WIDTH = 600, 20_000
_QUICK_COLUMNS = 8
_FEW_TRAINS = 3


@dataclass(frozen=True)
class Offer:
    """Values include the tolls."""

    columns: list[Column]
    """Those that beat the one to beat, best first."""
    value: float
    bound: float
    """No timetable is under this."""

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.value * (1 - CLOSED)


@dataclass
class PricingProblem:
    place: Destination
    method: str
    known: dict[Column, float] = field(default_factory=dict)
    """The method's objective for each timetable priced so far."""

    @cached_property
    def ring(self) -> Ring:
        problem, grid = self.place.problem, self.place.grid
        tails, heads = grid.times[:, None], grid.times[None, :]
        drift = (
            problem.arrivals.mean(tails, np.where(heads > tails, heads, heads + grid.horizon.period)) - problem.capacity
        )
        floor = queue_floor(problem, grid, self.method)
        return Ring.of(floor, drift, grid.times, grid.horizon.period, problem.trains, repeats=grid.horizon.repeats)

    @cached_property
    def _line(self) -> Line:
        """Its cuts hold under any tolls."""
        return Line.of(self.place.problem, self.place.grid, Budget())

    @cached_property
    def _cells(self) -> Ints:
        return np.searchsorted(self.place.grid.times, self.place.grid.horizon.wrap(self._line.choices.times))

    @cached_property
    def seconds_each(self) -> float:
        """The nominal time to price one timetable."""
        return seconds_per_evaluation(self.place.problem)

    @property
    def has_few_trains(self) -> bool:
        """Whether a listing alone usually finds and bounds the best timetable."""
        return self.place.problem.trains <= _FEW_TRAINS

    def cost(self, column: Column) -> float:
        if column not in self.known:
            with naming(self.place.problem.yard.name):
                self.known[column] = objective(self.place.problem, self.method, self.place.timetable(column))
        return self.known[column]

    def value(self, column: Column, tolls: Floats) -> float:
        return self.cost(column) + float(tolls[list(column)].sum())

    def seconds_to_price(self, paths: Ints) -> float:
        return self.seconds_each * sum(tuple(path) not in self.known for path in paths.tolist())

    def listing(self, tolls: Floats, cutoff: float, width: int, spacings: Spacings, budget: Budget) -> Listing:
        """A beam can fill up with look-alikes, so scouts add timetables from all round the day."""
        budget.check()  # on a fine grid the ring takes seconds to build
        listing = self.ring.listing(tolls, cutoff, width, spacings, budget)
        if listing.complete_to >= min(cutoff, listing.floors.min(initial=inf) if self.has_few_trains else inf):
            return listing
        paths = np.unique(np.concatenate([listing.paths, scout(self.ring, tolls, budget)]), axis=0)
        return Listing(*self.ring.ranked(paths, tolls, cutoff, spacings), listing.complete_to)

    def glance(self, tolls: Floats, to_beat: float, spacings: Spacings, budget: Budget) -> Offer:
        """Price a few promising timetables that differ widely."""
        listing = self.listing(tolls, to_beat, _QUICK_WIDTH, spacings, budget)
        return self._offer(listing, _varied(listing.paths), tolls, to_beat, budget)

    def search(self, tolls: Floats, start: Column, spacings: Spacings, effort: float, budget: Budget) -> Offer:
        """Try to prove the best. `effort` is in nominal seconds of pricing."""
        to_beat = self.value(start, tolls)
        listing = self.listing(tolls, to_beat, _THOROUGH_WIDTH, spacings, budget)
        offer = self._offer(listing, range(min(len(listing), 2 * _QUICK_COLUMNS)), tolls, to_beat, budget)
        rivals = listing.paths[listing.floors < offer.value * (1 - CLOSED / 2)]
        if not offer.is_closed and listing.complete_to >= offer.value and self.seconds_to_price(rivals) <= effort:
            offer = self._offer(listing, range(len(rivals)), tolls, to_beat, budget)
        if offer.is_closed or budget.spent:
            return offer
        column, bound = self._search_as_if_alone(tolls, [*offer.columns, start][0], effort / 3, budget)
        if self.value(column, tolls) < offer.value and self.ring.is_spaced(np.array([column]), spacings)[0]:
            offer = Offer([column, *offer.columns], self.value(column, tolls), offer.bound)
        return Offer(offer.columns, offer.value, checked_bound(offer.value, max(offer.bound, bound)) or 0.0)

    def _offer(self, listing: Listing, rows: Iterable[int], tolls: Floats, to_beat: float, budget: Budget) -> Offer:
        """Price these rows. The floors of the others stand in for them in the bound."""
        values: dict[Column, float] = {}
        unpriced = np.ones(len(listing), dtype=bool)
        for row in rows:
            if not budget.spent:
                column = tuple(listing.paths[row].tolist())
                values[column], unpriced[row] = self.value(column, tolls), False
        best = min(to_beat, min(values.values(), default=inf))
        better = sorted(
            (column for column in values if values[column] < to_beat * (1 - CLOSED)), key=values.__getitem__
        )
        bound = min(best, listing.complete_to, float(listing.floors[unpriced].min(initial=inf)))
        return Offer(better[: 2 * _QUICK_COLUMNS], best, bound)

    def _search_as_if_alone(self, tolls: Floats, start: Column, effort: float, budget: Budget) -> tuple[Column, float]:
        """The single-destination solvers, which are slower but cope with many trains."""
        problem, grid = self.place.problem, self.place.grid
        if splits_by_interval(problem):
            hint = np.append(0, np.array(start) + 1)
            outcome = search(*day_chain(problem, grid, self.method, tolls), problem.trains, budget, [hint])
            return tuple((outcome.path[1:] - 1).tolist()), outcome.bound
        if is_provable(self.method, [problem]):
            found = minimise(
                Formulation([self._line]).tolled([tolls[self._cells]]), budget, [[self.place.timetable(start)]]
            )
            return self.place.column(found.timetables[0]) or start, found.bound or 0.0
        plan = search_widely(problem, grid, self.method, budget, [self.place.timetable(start)], tolls, effort)
        return self.place.column(plan.timetable) or start, plan.bound or 0.0


def _varied(paths: Ints) -> list[int]:
    """The first row, then again and again the first of those that share the fewest times with the rows picked."""
    picked: list[int] = []
    shared = np.zeros(len(paths))
    for _ in range(min(_QUICK_COLUMNS, len(paths))):
        picked.append(int(shared.argmin()))
        shared += np.isin(paths, paths[picked[-1]]).sum(axis=1)
        shared[picked[-1]] = inf
    return picked
