"""Prices for the shared resources, by column generation, and the bound that they give.

A linear programme over few timetables gives wild prices, so they are kept in a box round the best so far. The box
grows while its promises come true, and shrinks when they do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.planning.whole_yard.columns.incumbent import Incumbent, Pricing
from models.planning.whole_yard.columns.pricing_problem import Offer
from models.planning.whole_yard.layout import Column, Destination
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.milp.master import mix
from solvers.paths.ring import Spacings

_MOST_ROUNDS = 40
_MOST_SEARCHES = 3
_SETTLED = 2e-5  # the share of the loss that other prices must promise, to be worth another round
_FIRST_REACH = 0.02  # of the loss per train
_BLENDS = 24


@dataclass(frozen=True)
class Quote:
    """What each destination would choose, of the timetables generated, at some prices."""

    tolls: list[Floats]
    worth: float
    choices: list[Column]
    values: list[float]

    @classmethod
    def at(cls, incumbent: Incumbent, prices: Floats) -> "Quote":
        layout = incumbent.layout
        tolls, choices, values = layout.tolls(prices), [], []
        for pricer, own, columns in zip(incumbent.pricers, tolls, map(list, incumbent.columns), strict=True):
            tolled = own[np.array(columns)].sum(axis=1) + [pricer.cost(column) for column in columns]
            choices.append(columns[int(tolled.argmin())])
            values.append(float(tolled.min()))
        return cls(tolls, float(prices.sum(axis=1) @ [pool.room for pool in layout.pools]), choices, values)

    @property
    def hope(self) -> float:
        """The bound that these prices give if no better timetable turns up."""
        return sum(self.values) - self.worth


def plan_alone(incumbent: Incumbent, effort: float, budget: Budget) -> list[Column]:
    """Each destination's best timetable with nothing shared, which gives a first bound."""
    tolls, pricers = incumbent.pricing.tolls, incumbent.pricers
    for number, pricer in enumerate(pricers):
        offer = pricer.glance(tolls[number], pricer.cost(incumbent.plan[number]), [], budget)
        incumbent.alone_bounds[number] = offer.bound
    incumbent.record(Pricing(tolls, list(incumbent.alone_bounds), 0.0))
    starts = [min(pricer.known, key=pricer.cost) for pricer in pricers]
    share = budget.share(0.25 if incumbent.layout.pools else 1)
    offers = _search(incumbent, tolls, starts, [[]] * len(starts), effort, share)
    incumbent.alone_bounds = [offer.bound for offer in offers]
    incumbent.record(Pricing(tolls, incumbent.alone_bounds, 0.0))
    alone = [[*offer.columns, start][0] for offer, start in zip(offers, starts, strict=True)]
    incumbent.add([column] for column in alone)
    incumbent.has_planned_alone = not budget.spent
    return alone


def find_prices(incumbent: Incumbent, effort: float, budget: Budget) -> list[list[Column]]:
    """Quick rounds until the prices settle, then a thorough search for the bound, which may unsettle them.

    Returns, for each destination, timetables that imitate the last mixture.
    """
    layout, pricers = incumbent.layout, incumbent.pricers
    # The solvers that bound many trains know no spacings, so there the prices must do their work.
    spacings = [layout.spacings(number) if own.has_few_trains else [] for number, own in enumerate(pricers)]
    covered = np.array([[max(pool.covers.sum(axis=0).mean(), 1)] for pool in layout.pools])
    reach = first_reach = _FIRST_REACH * incumbent.value / sum(map(len, incumbent.plan)) / np.sqrt(covered)
    centre, searches = incumbent.prices, 0
    blends: list[list[Column]] = [[] for _ in pricers]
    quick = budget.share(0.7)  # the rest is kept for the thorough search
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        incumbent.report("pricing the resources", budget)
        columns = list(map(list, incumbent.columns))
        mixture = mix(incumbent.options(columns), layout.pools, np.maximum(centre - reach, 0), centre + reach, budget)
        if mixture is None:
            break
        blends = list(map(_blends, layout.destinations, columns, mixture.weights))
        incumbent.offer([own[int(weights.argmax())] for own, weights in zip(columns, mixture.weights, strict=True)])
        quote = Quote.at(incumbent, mixture.prices)
        glances = zip(pricers, quote.tolls, quote.values, spacings, strict=True)
        try:
            _take(incumbent, quote, [own.glance(tolls, value, spaced, budget) for own, tolls, value, spaced in glances])
        except OutOfBudget:
            break
        before, after = Quote.at(incumbent, centre).hope, Quote.at(incumbent, mixture.prices).hope
        if after > before:
            centre, reach = mixture.prices, reach * (2 if after - before > (mixture.value - before) / 2 else 1)
        else:
            reach = np.maximum(0.6 * reach, first_reach / 10)
        incumbent.was_cut_short |= quick.spent
        is_last = quick.spent or not rounds_left
        if not incumbent.is_closed and (is_last or mixture.value - before <= _SETTLED * incumbent.value):
            quote, searches = Quote.at(incumbent, centre), searches + 1
            _take(incumbent, quote, _search(incumbent, quote.tolls, quote.choices, spacings, effort, budget))
            found = quote.hope - Quote.at(incumbent, centre).hope
            if is_last or searches == _MOST_SEARCHES or found <= max(quote.hope - (incumbent.bound or 0), 0) / 2:
                break
        if incumbent.is_closed:
            break
    incumbent.prices = centre
    incumbent.was_cut_short |= budget.spent
    return blends


def _take(incumbent: Incumbent, quote: Quote, offers: Sequence[Offer]) -> None:
    incumbent.add(offer.columns for offer in offers)
    incumbent.record(Pricing(quote.tolls, [offer.bound for offer in offers], quote.worth))


def _search(
    incumbent: Incumbent,
    tolls: Sequence[Floats],
    starts: Sequence[Column],
    spacings: Sequence[Spacings],
    effort: float,
    budget: Budget,
) -> list[Offer]:
    """Those with the most trains need the most effort, and go last so as to have the time that is left."""
    offers: dict[int, Offer] = {}
    sizes = {number: (len(start) - 1) ** 2 + 0.1 for number, start in enumerate(starts)}
    for number in sorted(sizes, key=sizes.__getitem__):
        pricer, known = incumbent.pricers[number], incumbent.alone_bounds[number]
        fraction = sizes[number] / sum(size for other, size in sizes.items() if other not in offers)
        share = budget.share(max(fraction, 0.3), pricer.place.problem.yard.name)
        incumbent.report("bounding", share)
        try:
            own_effort = effort * sizes[number] / sum(sizes.values())
            offer = pricer.search(tolls[number], starts[number], spacings[number], own_effort, share)
        except OutOfBudget:
            offer = Offer([], pricer.value(starts[number], tolls[number]), known)
        offers[number] = Offer(offer.columns, offer.value, max(offer.bound, known))
        incumbent.was_cut_short |= share.spent
    return [offers[number] for number in sizes]


def _blends(place: Destination, columns: Sequence[Column], weights: Floats) -> list[Column]:
    """Timetables that leave wherever a mixture's running count of trains passes a mark, for several marks.

    In any stretch of the day, each has the mixture's number of trains, rounded up or down.
    """
    trains = place.problem.trains
    running = np.cumsum(np.bincount(np.ravel(columns), np.repeat(np.maximum(weights, 0), trains)))
    marks = (np.arange(_BLENDS)[:, None] + 0.4999) / _BLENDS + np.arange(trains)  # never on a round fraction
    return [
        tuple(path.tolist()) for path in np.unique(np.searchsorted(running, marks), axis=0) if place.grid.allows(path)
    ]
