"""A first plan wherever one exists; and where none does, the counts that would make room."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.columns.turns import take_turns
from models.planning.whole_yard.layout import Column, Destination, Layout
from models.planning.whole_yard.origins import nearest_origin, stagger
from models.yard.errors import InfeasibleError, InputError
from solvers.budget import Budget, OutOfBudget
from solvers.milp.feasibility import Demand, Placement, place

_GRACE_SECONDS = 2.5  # with no plan there is nothing to return, so a shorter time limit may be overrun


def first_plan(layout: Layout, method: str, budget: Budget) -> tuple[Layout, list[PricingProblem], list[Column]]:
    """The layout with its automatic origins settled, a pricer for each destination, and a plan that fits."""
    budget = replace(budget, deadline=max(budget.deadline, time.monotonic() + _GRACE_SECONDS))
    for destination in layout.destinations:
        _unpinned(destination).check()
    budget.report("looking for a first plan")
    staggered = stagger(layout)
    pricers = [PricingProblem(destination, method) for destination in staggered.destinations]
    with suppress(OutOfBudget):
        if plan := take_turns(staggered, pricers, budget.share(0.5)):
            return staggered, pricers, plan

    free = {number: own for number, own in enumerate(layout.destinations) if own.origin_is_free}
    found = place(_demands(staggered.destinations), layout.pools, budget.share(0.5 if free else 1))
    if free and found.slots is None:
        found = place(_demands(map(_unpinned, layout.destinations)), layout.pools, budget)
        if found.slots:
            staggered = layout.with_origins({n: nearest_origin(layout, own, found.slots[n]) for n, own in free.items()})
            pricers = [PricingProblem(destination, method) for destination in staggered.destinations]
    if found.is_impossible:
        raise InfeasibleError(_shortage(layout, budget))
    if found.slots is None and budget.interrupted:
        raise KeyboardInterrupt
    if found.slots is None:
        raise InputError(
            "The time limit ended before a plan was found or ruled out. Raise --time-limit, use a coarser --grid, or "
            "raise the count of a shared resource."
        )
    taken = zip(staggered.destinations, found.slots, strict=True)
    return staggered, pricers, [tuple(np.flatnonzero(np.isin(own.slots, slots)).tolist()) for own, slots in taken]


def _unpinned(destination: Destination) -> Destination:
    """With an automatic origin any train may close the day, so for the limits it is as if none did."""
    return (
        replace(destination, grid=replace(destination.grid, horizon=destination.grid.horizon.repeated()))
        if destination.origin_is_free
        else destination
    )


def _demands(destinations: Iterable[Destination]) -> list[Demand]:
    demands = []
    for own in destinations:
        times = own.grid.times
        too_soon = (times - times[:, None]) % own.grid.horizon.period < (
            own.grid.headway if own.problem.trains > 1 else 0
        )
        rivals = [own.slots[row] for row in too_soon if row.sum() > 1]
        demands.append(Demand(own.slots, own.problem.trains, own.slots[own.pinned], rivals))
    return demands


def _shortage(layout: Layout, budget: Budget) -> str:
    """Each resource that would cure it alone; or else the fewest units to add among them all."""
    demands, everything = _demands(map(_unpinned, layout.destinations)), range(len(layout.pools))
    cures = []
    for number in everything:
        budget.report(f"no plan fits: trying more of {layout.yard.shared[number].name}")
        found = place(demands, layout.pools, budget.share(1 / (len(everything) - number + 1)), [number])
        cures += [_cure(layout, found)] if found.slots else []
    if not cures and (found := place(demands, layout.pools, budget, everything)).slots:
        cures = [_cure(layout, found)]
    grid = f"No plan on the {layout.yard.grid_minutes:g}-minute grid fits the shared resources."
    if not cures:
        return f"{grid} The search ended before it found counts that would fit: raise --time-limit to learn them."
    return f"{grid} Raise {'; or raise '.join(cures)}.{_closing_hint(layout.destinations)}"


def _cure(layout: Layout, found: Placement) -> str:
    raised = [(resource, extra) for resource, extra in zip(layout.yard.shared, found.extra, strict=True) if extra]
    counts = " and ".join(
        f'"{shared.name}" from {shared.count:,} to {shared.count + extra:,}' for shared, extra in raised
    )
    if sum(found.extra) > max(found.least_extra, 1):
        return f"{counts} (fewer may do: the time limit came first)"
    return f"{counts}, the least {'count that fits' if len(raised) == 1 else 'in all that fit'}"


def _closing_hint(destinations: Sequence[Destination]) -> str:
    origins = [own.problem.origin for own in destinations if not own.grid.horizon.repeats and not own.origin_is_free]
    if len(set(origins)) == len(origins):
        return ""
    return ' Several closing trains leave at the same time: an origin of "auto" lets them be staggered.'
