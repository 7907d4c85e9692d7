"""A whole yard on a very fine grid, where the joint model is too large to solve.

The model on every few times gives a plan and a price for each resource through the period. The plan is improved among
the times near its own. Under the prices each destination is solved alone on the whole grid, and since no plan uses
more of a resource than there is, those optima less the worth of all the units are a bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.planning.coarse_grid import coarse_grid
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import Found, Hints, minimise, placements_of
from models.yard.clock import MINUTE, to_seconds
from models.yard.grid import Grid
from models.yard.holds import is_user
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.convex.cutting_planes import CuttingPlanes, Tuning
from solvers.milp.highs import Highs

_COARSE_STEP = 10 * MINUTE
_ROUGH = Tuning(gap=1e-4, settled=0.01)
_TOLLED = Tuning(gap=2e-4)


@dataclass(frozen=True)
class _Prices:
    """Of one resource: what holding a unit from the period's start until each instant would cost."""

    instants: Floats
    so_far: Floats
    period: int

    def until(self, times: Floats) -> Floats:
        laps, rest = np.divmod(times - self.instants[0], self.period)
        return np.asarray(laps * self.so_far[-1] + np.interp(rest + self.instants[0], self.instants, self.so_far))


def plan_finely(
    subproblems: Sequence[Subproblem], yard: WholeYard, budget: Budget, hints: Hints, step: int = _COARSE_STEP
) -> Found:
    """The coarse times are at most `step` seconds apart. It raises `NoSolution` if they have no plan."""
    stride, anchor = max(step // to_seconds(yard.grid_minutes), 1), subproblems[0].problem.origin
    coarse = Formulation(
        [_on(subproblem, coarse_grid(subproblem.problem, stride, anchor)) for subproblem in subproblems], yard
    )
    solver = CuttingPlanes(highs := Highs(coarse.model), coarse.terms, _ROUGH, coarse.leading)
    best = solver.solve(budget.share(0.3, "coarse grid"), placements_of(coarse, hints))
    plan = [
        subproblem.choices.timetable(cells)
        for subproblem, cells in zip(coarse.subproblems, best.placements, strict=True)
    ]

    near = [
        _on(subproblem, _near(subproblem, timetable, step))
        for subproblem, timetable in zip(subproblems, plan, strict=True)
    ]
    found = minimise(Formulation(near, yard), budget.share(0.25, "near the plan"), [plan])
    bound = None
    if solver.duals.size:
        prices = {resource.name: _prices(coarse, resource.name, highs, solver.duals) for resource in yard.shared}
        bound = _tolled_bound(subproblems, yard, prices, found.timetables, budget)
    return replace(found, bound=bound, was_cut_short=budget.spent or bound is None)


def _on(subproblem: Subproblem, grid: Grid) -> Subproblem:
    return Subproblem.of(subproblem.problem, grid, subproblem.budget)


def _near(subproblem: Subproblem, timetable: Timetable, reach: int) -> Grid:
    grid, horizon = Grid.of(subproblem.problem), subproblem.problem.horizon
    is_near = np.any([np.abs(horizon.apart(grid.times, time)) <= reach for time in timetable.times], axis=0)
    return replace(grid, times=grid.times[is_near])


def _prices(coarse: Formulation, resource: str, highs: Highs, duals: Floats) -> _Prices:
    """Each instant's dual is spread until the next, so that no train gains by leaving just after it."""
    period, (clocks, labels) = coarse.subproblems[0].problem.horizon.period, coarse.instants[resource]
    rows = {label: row for (name, label), row in coarse.model.shared.items() if name == resource}
    by_label = dict(zip(rows, np.maximum(-duals[highs.rows(rows.values())], 0).tolist(), strict=True))
    so_far = np.cumsum([0.0, *(by_label.get(label, 0.0) for label in labels)])
    return _Prices(np.append(clocks, clocks[0] + period), so_far, period)


def _tolled_bound(
    subproblems: Sequence[Subproblem],
    yard: WholeYard,
    prices: dict[str, _Prices],
    plan: Sequence[Timetable],
    budget: Budget,
) -> float | None:
    bound = -sum(resource.count * float(prices[resource.name].so_far[-1]) for resource in yard.shared)
    for number, (subproblem, timetable) in enumerate(zip(subproblems, plan, strict=True)):
        (cells, times), tolls = subproblem.choices.runs, np.zeros(subproblem.choices.times.size)
        for resource in yard.shared:
            if is_user(resource, subproblem.name):
                price, leaves = prices[resource.name], times + subproblem.problem.origin
                np.add.at(tolls, cells, price.until(leaves + to_seconds(resource.minutes)) - price.until(leaves))
        alone = Formulation([subproblem]).tolled([tolls])
        share = budget.share(min(2.5 / (len(subproblems) - number), 1), subproblem.name)
        if (least := minimise(alone, share, [[timetable]], tuning=_TOLLED).bound) is None:
            return None
        bound += least
    return bound
