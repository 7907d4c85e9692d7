"""The timetables that could still be in a better plan, as far as there is room to list and price them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.planning.whole_yard.columns.incumbent import Incumbent, Pricing
from models.planning.whole_yard.columns.pricing_problem import CLOSED, PricingProblem
from models.planning.whole_yard.layout import Column
from solvers.budget import Budget
from solvers.paths.ring import Listing

_SECONDS_EACH = 5e-4  # the nominal time for pricing that each place on a list brings with it


@dataclass(frozen=True)
class Shortlist:
    """For each destination, the timetables whose tolled floor is at most `slack` over its least tolled value."""

    pricers: Sequence[PricingProblem]
    pricing: Pricing
    slack: float
    size: int
    listings: list[Listing]

    @classmethod
    def of(cls, incumbent: Incumbent, size: int, budget: Budget) -> "Shortlist":
        layout, pricers, pricing = incumbent.layout, incumbent.pricers, incumbent.pricing
        slack = incumbent.value - pricing.bound
        listings = [
            pricer.listing(tolls, (least + slack) * (1 + CLOSED), size, layout.spacings(number), budget)
            for number, (pricer, tolls, least) in enumerate(zip(pricers, pricing.tolls, pricing.least, strict=True))
        ]
        return cls(pricers, pricing, slack, size, listings)

    @property
    def may_be_complete(self) -> bool:
        """Whether pricing is likely to leave a list that holds every timetable of every better plan."""
        listed = list(zip(self.pricers, self.listings, self.pricing.least, strict=True))
        return (
            all(listing.complete_to >= least + self.slack for _, listing, least in listed)
            and sum(map(len, self.listings)) <= self.size
            and sum(own.seconds_to_price(listing.paths) for own, listing, _ in listed) <= self.size * _SECONDS_EACH
        )

    def priced(self, budget: Budget) -> tuple[list[list[Column]], float]:
        """About `size` timetables in all, and a margin: none that is left out is less far over its least.

        A destination that needs few leaves more room for the others.
        """
        columns: list[list[Column]] = [[] for _ in self.pricers]
        margin, seconds = self.slack, self.size * _SECONDS_EACH
        for done, number in enumerate(np.argsort(list(map(len, self.listings)), kind="stable").tolist()):
            pricer, listing, kept = self.pricers[number], self.listings[number], columns[number]
            tolls, least, waiting = self.pricing.tolls[number], self.pricing.least[number], len(columns) - done
            room, reserve = (self.size - sum(map(len, columns))) // waiting, seconds * (1 - 1 / waiting)
            margin = min(margin, listing.complete_to - least)
            for path, floor in zip(listing.paths.tolist(), listing.floors.tolist(), strict=True):
                budget.check()
                column = tuple(path)
                if len(kept) >= room or (seconds < reserve and column not in pricer.known):
                    margin = min(margin, floor - least)
                    break
                seconds -= pricer.seconds_each * (column not in pricer.known)
                if pricer.value(column, tolls) <= (least + self.slack) * (1 + CLOSED):
                    kept.append(column)
        return columns, max(margin, 0)
