"""Destinations take turns to choose among the times that the others leave free. This needs no MILP."""

from collections.abc import Sequence
from math import inf

import numpy as np

from models.planning.whole_yard.catalogue import CLOSED, Catalogue
from models.planning.whole_yard.layout import Column, Layout
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.pools import fitting, free_slots

_WIDTH = 1000
_PRICED = 6


def take_turns(
    layout: Layout, catalogues: Sequence[Catalogue], budget: Budget, tolls: Sequence[Floats] | None = None
) -> list[Column] | None:
    """A plan built busiest first, or None where those that choose early leave no room for the rest."""
    places = layout.destinations
    taken = [place.slots[place.pinned] for place in places]
    plan: dict[int, Column] = {}
    for number in sorted(range(len(places)), key=lambda n: (-places[n].problem.trains, -places[n].problem.cars)):
        choices = _choices(layout, catalogues[number], number, taken, tolls[number] if tolls else 0.0, inf, budget)
        if not choices:
            return None
        plan[number], taken[number] = choices[0], places[number].slots[list(choices[0])]
    columns = [plan[number] for number in range(len(places))]
    return columns if layout.fits(columns) else None


def improve_in_turns(
    layout: Layout, catalogues: Sequence[Catalogue], plan: Sequence[Column], budget: Budget
) -> list[Column]:
    """Go round until no destination gains by moving on its own."""
    plan, gained = list(plan), True
    while gained:
        gained = False
        for number, catalogue in enumerate(catalogues):
            cost = catalogue.cost(plan[number]) * (1 - CLOSED)
            choices = _choices(layout, catalogue, number, layout.slots_of(plan), 0.0, cost, budget)
            if choices and catalogue.cost(best := min(choices, key=catalogue.cost)) < cost:
                plan[number], gained = best, True
    return plan


def _choices(
    layout: Layout,
    catalogue: Catalogue,
    number: int,
    taken: Sequence[Ints],
    tolls: Floats | float,
    cutoff: float,
    budget: Budget,
) -> list[Column]:
    slots = catalogue.place.slots
    others = [own[:0] if index == number else own for index, own in enumerate(taken)]
    is_free = free_slots(layout.pools, others, number, layout.clocks.size)[slots]
    listing = catalogue.ring.listing(np.where(is_free, tolls, inf), cutoff, _WIDTH, layout.spacings(number), budget)
    paths = listing.paths[fitting(layout.pools, others, number, slots[listing.paths])]
    return list(map(tuple, paths[:_PRICED].tolist()))
