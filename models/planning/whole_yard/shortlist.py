"""The timetables that could still be in a better plan, as far as there is room to list and price them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.planning.whole_yard.catalogue import CLOSED, Catalogue
from models.planning.whole_yard.layout import Column, Layout
from solvers.arrays import Floats
from solvers.budget import Budget

_LISTED_PER_KEPT = 4  # pricing shows many of the listed to be too dear


@dataclass(frozen=True)
class Shortlist:
    costs: list[dict[Column, float]]
    margin: float
    """Every timetable whose tolled value is less than this over its destination's least is listed."""


def shortlist(
    layout: Layout,
    catalogues: Sequence[Catalogue],
    tolls: Sequence[Floats],
    least: Sequence[float],
    slack: float,
    size: int,
    budget: Budget,
) -> Shortlist:
    """About `size` in all, none more than `slack` over. A destination that needs few leaves more to the others."""
    cutoffs = [(value + slack) * (1 + CLOSED) for value in least]
    listings = [
        catalogue.ring.listing(tolls[number], cutoffs[number], _LISTED_PER_KEPT * size, layout.spacings(number), budget)
        for number, catalogue in enumerate(catalogues)
    ]
    costs: list[dict[Column, float]] = [{} for _ in catalogues]
    margin = slack
    for done, number in enumerate(np.argsort(list(map(len, listings)), kind="stable").tolist()):
        catalogue, listing, kept = catalogues[number], listings[number], costs[number]
        room = (size - sum(map(len, costs))) // (len(costs) - done)
        allowance, reached = 2 * room * min(1e-3 / catalogue.seconds_each, 1), listing.complete_to
        for path, floor in zip(listing.paths.tolist(), listing.floors.tolist(), strict=True):
            budget.check()
            column = tuple(path)
            allowance -= column not in catalogue.known
            if len(kept) >= room or allowance < 0:
                reached = min(reached, floor)
                break
            if catalogue.value(column, tolls[number]) <= cutoffs[number]:
                kept[column] = catalogue.cost(column)
        margin = min(margin, max(reached - least[number], 0))
    return Shortlist(costs, margin)
