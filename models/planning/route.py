"""The best timetable for one objective, by proof where there is one and by search where there is not."""

from collections.abc import Sequence

from models.loss.steady import require_keeping_up
from models.planning.dp_model import splits_by_interval
from models.planning.one_day import prove
from models.planning.search.heuristic import search_widely
from models.results.solution import Plan
from models.yard.grid import Grid, require_fit
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget


def checked_grid(problem: Problem) -> Grid:
    """The problem's grid, or an error that says why no timetable fits."""
    if problem.horizon.repeats:
        require_keeping_up(problem, problem.trains, 3 if problem.yard.dispatch else 1)
    grid = Grid.of(problem)
    require_fit(problem, grid)
    return grid


def optimise(problem: Problem, grid: Grid, method: str, budget: Budget, hints: Sequence[Timetable] = ()) -> Plan:
    """`method` is `exact`, `normal` or `mean`."""
    if splits_by_interval(problem):
        return prove(problem, grid, method, budget, hints)
    return search_widely(problem, grid, method, budget, hints)
