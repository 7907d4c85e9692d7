"""One destination's timetables, searched under a toll on each departure time."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import numpy as np

from models.planning.chains import day_chain, splits_by_interval
from models.planning.floors import queue_floor
from models.planning.objectives import objective, seconds_per_evaluation
from models.planning.searching import search_widely
from models.planning.whole_yard.describing import naming
from models.planning.whole_yard.layout import Column, Destination
from models.yard.clock import DAY
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.ring import Listing, Ring, Spacings
from solvers.search import search

CLOSED = 1e-8  # the relative gap at which a search has nothing left to find
_QUICK_WIDTH, _THOROUGH_WIDTH = 600, 20_000
_QUICK_COLUMNS = 8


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
class Catalogue:
    place: Destination
    method: str
    known: dict[Column, float] = field(default_factory=dict)
    """The method's objective for each timetable priced so far."""

    @cached_property
    def ring(self) -> Ring:
        problem, grid = self.place.problem, self.place.grid
        return Ring.of(queue_floor(problem, grid, self.method), grid.times, DAY, problem.trains, repeats=grid.periodic)

    @cached_property
    def seconds_each(self) -> float:
        """The nominal time to price one timetable, once some has been."""
        return seconds_per_evaluation(self.place.problem, self.place.timetable(next(iter(self.known))))

    def release(self) -> None:
        """Free the ring's matrices, which are most of a large yard's memory."""
        vars(self).pop("ring", None)

    def cost(self, column: Column) -> float:
        if column not in self.known:
            with naming(self.place.problem.yard.name):
                self.known[column] = objective(self.place.problem, self.method, self.place.timetable(column))
        return self.known[column]

    def value(self, column: Column, tolls: Floats) -> float:
        return self.cost(column) + float(tolls[list(column)].sum())

    def glance(self, tolls: Floats, to_beat: float, spacings: Spacings, budget: Budget) -> Offer:
        """Price a few promising timetables that differ widely."""
        listing = self.ring.listing(tolls, to_beat, _QUICK_WIDTH, spacings, budget)
        return self._price(listing, _varied_first(listing.paths), tolls, to_beat, _QUICK_COLUMNS, budget, eager=True)

    def search(self, tolls: Floats, start: Column, spacings: Spacings, effort: float, budget: Budget) -> Offer:
        """Try to prove the best. `effort` is in nominal seconds of pricing."""
        to_beat = self.value(start, tolls)
        listing = self.ring.listing(tolls, to_beat, _THOROUGH_WIDTH, spacings, budget)
        by_proof = splits_by_interval(self.place.problem)
        allowance = 30 if by_proof and not spacings else max(int(effort / self.seconds_each), 30)
        offer = self._price(listing, np.arange(len(listing)), tolls, to_beat, allowance, budget, eager=False)
        if (
            offer.is_closed
            or budget.spent
            or (offer.bound < listing.complete_to and not by_proof and self._is_tight(offer))
        ):
            return offer
        column, bound = self._search_as_if_alone(tolls, [*offer.columns, start][0], effort, budget)
        if self.value(column, tolls) < offer.value and self.ring.is_spaced(np.array([column]), spacings)[0]:
            offer = Offer([column, *offer.columns], self.value(column, tolls), offer.bound)
        return Offer(offer.columns, offer.value, min(max(offer.bound, bound), offer.value))

    @staticmethod
    def _is_tight(offer: Offer) -> bool:
        """Whether the floors are so near the truth that their order is a good guide."""
        return offer.bound >= 0.995 * offer.value

    def _price(
        self, listing: Listing, order: Ints, tolls: Floats, to_beat: float, allowance: int, budget: Budget, eager: bool
    ) -> Offer:
        """With `eager`, go on past the best, for the sake of the runners-up."""
        values: dict[Column, float] = {}
        best, unseen = to_beat, np.ones(len(listing), dtype=bool)
        for row in order.tolist():
            column = tuple(listing.paths[row].tolist())
            if not eager and listing.floors[row] >= best * (1 - CLOSED / 2):
                break
            if column not in self.known:
                if not allowance or budget.spent:
                    break
                allowance -= 1
            values[column], unseen[row] = self.value(column, tolls), False
            best = min(best, values[column])
        better = sorted((c for c in values if values[c] < to_beat * (1 - CLOSED)), key=values.__getitem__)
        bound = min(best, listing.complete_to, float(listing.floors[unseen].min(initial=inf)))
        return Offer(better[: 2 * _QUICK_COLUMNS], best, bound)

    def _search_as_if_alone(self, tolls: Floats, start: Column, effort: float, budget: Budget) -> tuple[Column, float]:
        """The single-destination solvers, which are slower but cope with many trains."""
        problem, grid = self.place.problem, self.place.grid
        if splits_by_interval(problem):
            hint = np.append(0, np.array(start) + 1)
            outcome = search(*day_chain(problem, grid, self.method, tolls), problem.trains, budget, [hint])
            return tuple((outcome.path[1:] - 1).tolist()), outcome.bound
        plan = search_widely(problem, grid, self.method, budget, [self.place.timetable(start)], tolls, effort)
        return self.place.column(plan.timetable) or start, plan.bound or 0.0


def _varied_first(paths: Ints) -> Ints:
    """The rows in order, but with those that share no time with an earlier pick ahead of the rest."""
    picked: list[int] = []
    fresh = np.ones(len(paths), dtype=bool)
    while fresh.any() and len(picked) < 2 * _QUICK_COLUMNS:
        picked.append(int(fresh.argmax()))
        fresh &= ~np.isin(paths, paths[picked[-1]]).any(axis=1)
    return np.append(np.array(picked, dtype=np.intp), np.setdiff1d(np.arange(len(paths)), picked))
