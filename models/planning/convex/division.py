"""One model for every division of a week's trains among its groups.

With the groups' counts open, the loss is not convex in their own running totals. It is convex in the running total
over all seven days. So every run gets a cell, only the week's total is set, and the model ties the days of a group.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.planning.convex.choices import Choices
from models.planning.convex.formulation import Formulation, Subproblem
from models.yard.clock import DAY, format_moment
from models.yard.days import DayGroup
from models.yard.grid import Grid
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from solvers.budget import Budget
from solvers.convex.cutting_planes import Tuning
from solvers.milp.departures import Key
from solvers.milp.ties import state_ties

FROM_A_GOOD_DIVISION = Tuning(start="incumbent", warm_step=0.03)
_ONE_LONG_DAY = Horizon.week((DayGroup("week", (0,)),))


@dataclass(frozen=True, eq=False)
class _EveryRun(Choices):
    """`times` count from Monday 00:00."""

    tied: tuple[DayGroup, ...]

    def labels(self) -> list[tuple[str, ...]]:
        return [tuple(format_moment(time, self.problem.horizon.period).split()) for time in self.times.tolist()]


def open_subproblem(problem: Problem, grid: Grid, budget: Budget) -> Subproblem:
    """The loss of the problem's number of runs, anywhere in the week."""
    limits = replace(problem.limits, fixed=tuple(grid.fixed.astype(int).tolist()))
    loose = replace(problem, horizon=_ONE_LONG_DAY, limits=limits, today=()).with_trains([problem.trains])
    times = np.sort(grid.horizon.shown(grid.times))
    return Subproblem(_EveryRun(loose, times, np.zeros(times.size, dtype=np.intp), problem.horizon.groups), budget)


def divided(subproblems: Sequence[Subproblem], yard: WholeYard | None = None) -> Formulation:
    formulation = Formulation(subproblems, yard)
    pairs: list[tuple[Key, Key]] = []
    for subproblem, keys in zip(subproblems, formulation.keys, strict=True):
        days = subproblem.choices.times // DAY
        for group in subproblem.choices.tied if isinstance(subproblem.choices, _EveryRun) else ():
            first, *later = ([keys[cell] for cell in np.flatnonzero(days == day)] for day in group.days)
            pairs += [pair for own in later for pair in zip(own, first, strict=True)]
    state_ties(formulation.model, pairs)
    return formulation
