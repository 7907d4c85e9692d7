"""Destinations take turns to choose among the times that the others leave free. This needs no MILP."""

from collections.abc import Sequence
from math import inf

import numpy as np

from models.planning.whole_yard.columns.pricing_problem import CLOSED, PricingProblem
from models.planning.whole_yard.layout import Column, Layout
from solvers.arrays import Bools, Floats, Ints
from solvers.budget import Budget
from solvers.milp.pools import fitting, free_slots
from solvers.paths.ring_heuristics import descend

_WIDTH = 1000
_PRICED = 6


def take_turns(
    layout: Layout, pricers: Sequence[PricingProblem], budget: Budget, tolls: Sequence[Floats] | None = None
) -> list[Column] | None:
    """A plan built busiest first, or None where those that choose early leave no room for the rest."""
    places = layout.destinations
    taken = [place.slots[place.pinned] for place in places]
    plan: dict[int, Column] = {}
    for number in sorted(range(len(places)), key=lambda n: (-places[n].problem.trains, -places[n].problem.cars)):
        turn = _Turn(layout, pricers[number], number, taken)
        choices = turn.choices(tolls[number] if tolls else 0.0, inf, budget)
        if not len(choices):
            return None
        plan[number], taken[number] = tuple(choices[0].tolist()), places[number].slots[choices[0]]
    columns = [plan[number] for number in range(len(places))]
    return columns if layout.fits(columns) else None


def improve_in_turns(layout: Layout, pricers: Sequence[PricingProblem], plan: list[Column], budget: Budget) -> None:
    """Change the plan in place, so that it fits and is no worse whenever the budget ends."""
    unmoved = number = 0
    while unmoved < len(plan):
        pricer, turn = pricers[number], _Turn(layout, pricers[number], number, layout.slots_of(plan))
        cost = pricer.cost(plan[number]) * (1 - CLOSED)
        choices = list(turn.choices(0.0, cost, budget)[:_PRICED])
        if not pricer.has_few_trains:
            starts, no_tolls = [np.array(plan[number]), *choices[:1]], np.zeros(pricer.place.slots.size)
            choices += [descend(pricer.ring, no_tolls, start, turn.allows, budget) for start in starts]
        best = min((tuple(path.tolist()) for path in choices), key=pricer.cost, default=plan[number])
        if pricer.cost(best) < cost:
            plan[number], unmoved = best, 0
        unmoved, number = unmoved + 1, (number + 1) % len(plan)


class _Turn:
    """One destination's choice, with the others' slots taken."""

    def __init__(self, layout: Layout, pricer: PricingProblem, number: int, taken: Sequence[Ints]) -> None:
        self._layout, self._catalogue, self._number = layout, pricer, number
        self._others = [own[:0] if index == number else own for index, own in enumerate(taken)]

    def allows(self, paths: Ints) -> Bools:
        return fitting(self._layout.pools, self._others, self._number, self._catalogue.place.slots[paths])

    def choices(self, tolls: Floats | float, cutoff: float, budget: Budget) -> Ints:
        """Timetables that fit, the most promising first."""
        layout, pricer, number = self._layout, self._catalogue, self._number
        is_free = free_slots(layout.pools, self._others, number, layout.clocks.size)[pricer.place.slots]
        paths = pricer.listing(np.where(is_free, tolls, inf), cutoff, _WIDTH, layout.spacings(number), budget).paths
        return paths[self.allows(paths)]
