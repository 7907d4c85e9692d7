"""One model for every division of a week's trains among its groups.

With the groups' counts open, the loss is not convex in their own running totals. It is convex in the running total
over all seven days. So every run gets a cell, only the week's total is set, and the model ties the days of a group.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.planning.convex.choices import Choices
from models.planning.convex.formulation import Formulation, Line
from models.yard.clock import DAY, format_moment
from models.yard.days import DayGroup
from models.yard.grid import Grid
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.week import open_groups
from solvers.budget import Budget
from solvers.milp.departures import Key
from solvers.milp.ties import state_ties

_ONE_LONG_DAY = Horizon.week((DayGroup("week", (0,)),))


@dataclass(frozen=True, eq=False)
class _EveryRun(Choices):
    """`times` count from Monday 00:00."""

    grouped: Problem
    """The week as it is, with its groups."""

    def labels(self) -> list[tuple[str, ...]]:
        return [tuple(format_moment(time, self.problem.horizon.period).split()) for time in self.times.tolist()]


def open_line(problem: Problem, grid: Grid, total: int, budget: Budget) -> Line:
    """The loss of any `total` runs in a week."""
    limits = replace(problem.limits, fixed=tuple(grid.fixed.astype(int).tolist()))
    loose = replace(problem, horizon=_ONE_LONG_DAY, limits=limits, today=()).with_trains([total])
    times = np.sort(grid.horizon.shown(grid.times))
    return Line(_EveryRun(loose, times, np.zeros(times.size, dtype=np.intp), problem), budget)


def divided(lines: Sequence[Line], yard: WholeYard | None = None, is_tied: bool = True) -> Formulation:
    """Unless `is_tied`, each day of an open line has a timetable of its own, which gives a bound."""
    formulation = Formulation(lines, yard)
    pairs: list[tuple[Key, Key]] = []
    set_days: list[tuple[Sequence[Key], int]] = []
    for line, keys in zip(lines, formulation.keys, strict=True):
        if not isinstance(line.choices, _EveryRun):
            continue
        problem, days = line.choices.grouped, line.choices.times // DAY
        for number, group in enumerate(problem.horizon.groups):
            by_day = [[keys[cell] for cell in np.flatnonzero(days == day)] for day in group.days]
            pairs += [pair for later in by_day[1:] if is_tied for pair in zip(later, by_day[0], strict=True)]
            if number not in open_groups(problem.yard):
                set_days += [(times, problem.trains_by_group[number]) for times in by_day]
    state_ties(formulation.model, pairs, set_days)
    return formulation
