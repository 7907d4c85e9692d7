"""The best plan for one objective: prices for the resources by column generation, then a MILP over timetables.

For any prices ≥ 0, no plan costs less than the destinations' least tolled values, less the worth of the resources.
A timetable whose tolled value is m over its destination's least is in no plan under that bound plus m.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf

import numpy as np

from models.planning.result import PROVEN_GAP
from models.planning.whole_yard.catalogue import Catalogue, Offer
from models.planning.whole_yard.layout import Column, Layout
from models.planning.whole_yard.shortlist import shortlist
from models.planning.whole_yard.turns import improve_in_turns, take_turns
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.packing import Options, mix, pack

_MOST_ROUNDS = 60
_SETTLED = 1e-5  # how near the bound must be to the linear programme's value for the prices to stand
_SHORTLISTS = (800, 3_000, 12_000)
_GOOD_ENOUGH = 1e-3  # under this gap, only a shortlist that can end in a proof is worth a longer MILP


@dataclass(frozen=True)
class Pricing:
    tolls: list[Floats]
    least: list[float]
    """For each destination, a bound on its loss plus tolls."""
    worth: float

    @property
    def bound(self) -> float:
        return sum(self.least) - self.worth


class Coordinator:
    """Holds the best plan and bound so far, so that the search may stop anywhere."""

    def __init__(self, layout: Layout, catalogues: Sequence[Catalogue], plan: Sequence[Column], effort: float) -> None:
        """`effort` is the nominal seconds that one pass may spend on pricing timetables."""
        self.layout, self.catalogues, self.effort = layout, catalogues, effort
        self.plan, self.value = list(plan), inf
        self.pricing = Pricing([np.zeros(own.slots.size) for own in layout.destinations], [0.0] * len(plan), 0.0)
        self.bound: float | None = None
        self.alone_bounds = [0.0] * len(plan)
        self.was_cut_short = False
        self._columns: list[dict[Column, None]] = [{} for _ in plan]
        self.offer(plan)

    @property
    def gap(self) -> float:
        return 1 - (self.bound or 0) / self.value if self.value else 0.0

    @property
    def is_closed(self) -> bool:
        return self.gap <= PROVEN_GAP / 2

    def offer(self, plan: Sequence[Column] | None) -> None:
        """Take a plan if it fits and is better."""
        if plan and self.layout.fits(plan):
            for columns, column in zip(self._columns, plan, strict=True):
                columns[column] = None
            value = sum(catalogue.cost(column) for catalogue, column in zip(self.catalogues, plan, strict=True))
            if value < self.value:
                self.plan, self.value = list(plan), value

    def run(self, budget: Budget) -> None:
        try:
            if self._plan_alone(budget):
                return
            self._polish(self.plan, budget)
            share = budget.share(0.6)
            with suppress(OutOfBudget):
                self._find_prices(share)
            self.was_cut_short |= share.spent
            self._polish(take_turns(self.layout, self.catalogues, budget, self.pricing.tolls), budget)
            for size in _SHORTLISTS:
                if self.is_closed or not self._choose(size, budget):
                    break
        except OutOfBudget:
            self.was_cut_short = True

    def _plan_alone(self, budget: Budget) -> bool:
        """Bound the loss with nothing shared. True if the destinations' own best timetables fit together."""
        tolls = self.pricing.tolls
        for number, catalogue in enumerate(self.catalogues):
            offer = catalogue.glance(tolls[number], catalogue.cost(self.plan[number]), [], budget)
            self.alone_bounds[number] = offer.bound
        self._record(Pricing(tolls, list(self.alone_bounds), 0.0))
        starts = [min(catalogue.known, key=catalogue.cost) for catalogue in self.catalogues]
        offers = self._search(tolls, starts, budget.share(0.25 if self.layout.pools else 1), spaced=False)
        self.alone_bounds = [max(known, offer.bound) for known, offer in zip(self.alone_bounds, offers, strict=True)]
        self._record(Pricing(tolls, self.alone_bounds, 0.0))
        alone = [[*offer.columns, start][0] for offer, start in zip(offers, starts, strict=True)]
        self.offer(alone)
        return self.is_closed or self.layout.fits(alone)

    def _find_prices(self, budget: Budget) -> None:
        """Quick glances until they find nothing; then a thorough search, which may set them going again."""
        searches = 0
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            self._report("pricing the resources", budget)
            columns = [list(own) for own in self._columns]
            mixture = None if self.is_closed else mix(self._options(columns), self.layout.pools, budget)
            if mixture is None:
                return
            self.offer([own[int(weights.argmax())] for own, weights in zip(columns, mixture.weights, strict=True)])
            tolls, worth = self._tolls(mixture.prices)
            starts, offers = [], []
            for number, (catalogue, own) in enumerate(zip(self.catalogues, tolls, strict=True)):
                values = [catalogue.cost(column) for column in columns[number]] + own[columns[number]].sum(axis=1)
                starts.append(columns[number][int(values.argmin())])
                offers.append(catalogue.glance(own, float(values.min()), self.layout.spacings(number), budget))
            self._take(offers, tolls, worth)
            if not rounds_left or sum(offer.value for offer in offers) - worth >= mixture.value * (1 - _SETTLED):
                starts = [[*offer.columns, start][0] for offer, start in zip(offers, starts, strict=True)]
                offers, searches = self._search(tolls, starts, budget, spaced=True), searches + 1
                self._take(offers, tolls, worth)
                if searches == 3 or sum(offer.value for offer in offers) - worth >= mixture.value * (1 - 10 * _SETTLED):
                    return

    def _search(self, tolls: Sequence[Floats], starts: Sequence[Column], budget: Budget, spaced: bool) -> list[Offer]:
        """Those with the most trains need the most effort, and go last so as to have the time that is left."""
        offers = {}
        sizes = {number: (len(start) - 1) ** 2 + 0.1 for number, start in enumerate(starts)}
        total = sum(sizes.values())
        for number in sorted(sizes, key=sizes.__getitem__):
            catalogue, spacings = self.catalogues[number], self.layout.spacings(number) if spaced else []
            fraction = min(2 * sizes[number] / sum(size for other, size in sizes.items() if other not in offers), 1)
            share = budget.share(max(fraction, 0.2), catalogue.place.problem.yard.name)
            self._report("bounding", share)
            try:
                effort = self.effort * sizes[number] / total
                offers[number] = catalogue.search(tolls[number], starts[number], spacings, effort, share)
            except OutOfBudget:
                offers[number] = Offer([], catalogue.value(starts[number], tolls[number]), self.alone_bounds[number])
            self.was_cut_short |= share.spent
        return [offers[number] for number in sizes]

    def _choose(self, size: int, budget: Budget) -> bool:
        """A MILP over about so many timetables of least reduced cost. False when a longer list is no use."""
        self._report(f"listing {size:,} timetables", budget)
        pricing, slack = self.pricing, self.value - self.pricing.bound
        listed = shortlist(self.layout, self.catalogues, pricing.tolls, pricing.least, slack, size, budget)
        is_complete = listed.margin >= slack
        if size > _SHORTLISTS[0] and not is_complete and self.gap < _GOOD_ENOUGH:
            return True
        for number, catalogue in enumerate(self.catalogues):
            for column in self._columns[number]:
                if catalogue.value(column, pricing.tolls[number]) <= pricing.least[number] + slack:
                    listed.costs[number][column] = catalogue.cost(column)
            listed.costs[number][self.plan[number]] = catalogue.cost(self.plan[number])
        self._report(f"choosing among {sum(map(len, listed.costs)):,} timetables", budget)
        columns = [list(own) for own in listed.costs]
        share = budget.share(1 if is_complete else 0.5)
        packing = pack(self._options(columns), self.layout.pools, share, PROVEN_GAP / 10 if is_complete else 1e-4)
        self.was_cut_short |= share.spent
        if packing.bound is not None:
            self.bound = max(self.bound or 0, min(packing.bound, pricing.bound + listed.margin))
        if packing.chosen:
            self._polish([own[row] for own, row in zip(columns, packing.chosen, strict=True)], budget)
        return not is_complete

    def _options(self, columns: Sequence[Sequence[Column]]) -> list[Options]:
        return [
            Options(catalogue.place.slots[np.array(own)], np.array([catalogue.cost(column) for column in own]))
            for catalogue, own in zip(self.catalogues, columns, strict=True)
        ]

    def _tolls(self, prices: Sequence[Floats]) -> tuple[list[Floats], float]:
        """What each destination pays to leave at each of its times, and what all the resources are worth."""
        priced = list(zip(self.layout.pools, prices, strict=True))
        by_slot = np.array([price @ pool.covers for pool, price in priced])
        users = np.array([pool.users for pool in self.layout.pools])
        tolls = [by_slot[users[:, n]].sum(axis=0)[own.slots] for n, own in enumerate(self.layout.destinations)]
        return tolls, sum(pool.room * float(price.sum()) for pool, price in priced)

    def _take(self, offers: Sequence[Offer], tolls: list[Floats], worth: float) -> None:
        for columns, offer in zip(self._columns, offers, strict=True):
            columns.update(dict.fromkeys(offer.columns))
        self._record(Pricing(tolls, [offer.bound for offer in offers], worth))

    def _record(self, pricing: Pricing) -> None:
        if pricing.bound >= self.pricing.bound:
            self.pricing = pricing
        self.bound = max(self.bound or 0, pricing.bound)

    def _polish(self, plan: Sequence[Column] | None, budget: Budget) -> None:
        self.offer(plan)
        if plan and not self.is_closed and self.layout.fits(plan):
            self.offer(improve_in_turns(self.layout, self.catalogues, plan, budget))

    def _report(self, doing: str, budget: Budget) -> None:
        budget.report(f"{doing}; best {self.value:,.1f}, bound {self.bound or 0:,.1f}")
