"""A first plan wherever one exists, and the automatic origins that go with it."""

from contextlib import suppress

import numpy as np

from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.columns.turns import take_turns
from models.planning.whole_yard.feasibility import any_plan, no_plan, unpinned
from models.planning.whole_yard.layout import Column, Layout
from models.planning.whole_yard.origins import nearest_origin, stagger
from solvers.budget import GRACE_SECONDS, Budget, OutOfBudget


def first_plan(layout: Layout, method: str, budget: Budget) -> tuple[Layout, list[PricingProblem], list[Column]]:
    """The layout with its automatic origins settled, a pricer for each destination, and a plan that fits."""
    budget = budget.at_least(GRACE_SECONDS)
    budget.report("looking for a first plan")
    staggered = stagger(layout)
    pricers = [PricingProblem(destination, method) for destination in staggered.destinations]
    with suppress(OutOfBudget):
        if plan := take_turns(staggered, pricers, budget.share(0.5)):
            return staggered, pricers, plan
    settled, plan = settle_origins(layout, budget)
    return settled, [PricingProblem(destination, method) for destination in settled.destinations], plan


def settle_origins(layout: Layout, budget: Budget) -> tuple[Layout, list[Column]]:
    """The staggered origins if any plan fits them; otherwise they move to wherever one does."""
    free = {number: own for number, own in enumerate(layout.destinations) if own.origin_is_free}
    settled = stagger(layout)
    places = settled.destinations
    found = any_plan(layout.yard, places, budget.share(0.5 if free else 1))
    if is_moved := bool(free) and not found.timetables:
        found = any_plan(layout.yard, list(map(unpinned, places := layout.destinations)), budget)
    if not found.timetables:
        raise no_plan(layout, found.is_impossible, budget)
    taken = [
        own.slots[np.isin(own.grid.times, timetable.times)]
        for own, timetable in zip(places, found.timetables, strict=True)
    ]
    if is_moved:
        settled = layout.with_origins({n: nearest_origin(layout, own, taken[n]) for n, own in free.items()})
    placed = zip(settled.destinations, taken, strict=True)
    return settled, [tuple(np.flatnonzero(np.isin(own.slots, slots)).tolist()) for own, slots in placed]
