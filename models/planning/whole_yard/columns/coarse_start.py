"""On a fine grid, a search of a coarse one first gives a good plan and prices at a small share of the cost."""

import numpy as np

from models.planning.whole_yard.columns.coordination import coordinate
from models.planning.whole_yard.columns.incumbent import Incumbent
from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.destinations import common_clocks
from models.planning.whole_yard.layout import Column, Layout
from models.yard.clock import MINUTE, to_seconds
from solvers.budget import Budget

_FINE_SLOTS = 200
_STEPS = range(10 * MINUTE, 20 * MINUTE + 1)


def start_coarsely(incumbent: Incumbent, effort: float, budget: Budget) -> None:
    """The coarse grid is part of the fine one and holds the plan so far. Its bound says nothing of the fine one."""
    fine = incumbent.layout
    if fine.clocks.size <= _FINE_SLOTS or not fine.pools or not (minutes := _coarse_minutes(fine)):
        return
    problems = [place.problem for place in fine.destinations]
    regular = common_clocks(fine.yard.model_copy(update={"grid_minutes": minutes}), problems)
    clocks = np.union1d(regular, fine.clocks[np.concatenate(fine.slots_of(incumbent.plan))])
    coarse = Layout.on(fine.yard, problems, np.intersect1d(clocks, fine.clocks))
    pricers = [PricingProblem(place, incumbent.pricers[0].method) for place in coarse.destinations]
    trial = Incumbent(coarse, pricers, _regridded(incumbent.plan, fine, coarse))
    coordinate(trial, effort, budget)
    incumbent.offer(_regridded(trial.plan, coarse, fine))
    incumbent.prices[:, np.searchsorted(fine.clocks, coarse.clocks)] = trial.prices


def _coarse_minutes(layout: Layout) -> float | None:
    """A multiple of the grid's step. One that divides the holds wastes none of the resources."""
    step = to_seconds(layout.yard.grid_minutes)
    holds = [to_seconds(resource.minutes) for resource in layout.yard.shared]
    steps = [seconds for seconds in _STEPS if seconds > step and not seconds % step]
    return (
        min(steps, key=lambda seconds: (sum(-hold % seconds / hold for hold in holds), -seconds)) / MINUTE
        if steps
        else None
    )


def _regridded(plan: list[Column], source: Layout, target: Layout) -> list[Column]:
    return [
        tuple(np.searchsorted(new.grid.times, old.timetable(column).times).tolist())
        for column, old, new in zip(plan, source.destinations, target.destinations, strict=True)
    ]
