"""The best timetable for one objective, by proof where there is one and by search where there is not."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from models.loss.batch.convexity import is_convex
from models.loss.steady import require_keeping_up
from models.planning.dp_model import splits_by_interval
from models.planning.one_day import prove
from models.planning.search.heuristic import search_widely
from models.results.status import Plan, Status, cut_short
from models.yard.clock import DAY
from models.yard.grid import Grid, require_fit
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.leeway import Leeway
from solvers.budget import Budget
from solvers.dp.solver import NoPath


def checked_grid(problem: Problem) -> Grid:
    """The problem's grid, or an error that says why no timetable fits."""
    if problem.horizon.repeats:
        require_keeping_up(problem, problem.trains, 3 if problem.yard.dispatch else 1)
    grid = Grid.of(problem)
    require_fit(problem, grid)
    return grid


def optimise(
    problem: Problem, grid: Grid, method: str, budget: Budget, hints: Sequence[Timetable] = (), cutoff: float = inf
) -> Plan:
    """`method` is `exact`, `normal` or `mean`. A proof may stop as soon as its bound passes `cutoff`."""
    is_provable = takes_cuts(problem, method)
    try:
        if takes_dp(problem):
            return prove(problem, grid, method, budget, hints)
        if problem.horizon.has_calendar and method == "exact" and is_convex(problem):
            return _prove_cycle(problem, grid, budget, hints)
        if problem.horizon.has_calendar or not (is_provable or needs_model(problem)):
            return search_widely(problem, grid, method, budget, hints)
    except NoPath:  # the other limits were checked with the grid
        raise _no_timetable(problem, grid, True, budget) from None

    # Pyomo takes a while to import, and a search needs none of it.
    from models.planning.convex.formulation import Formulation, Line
    from models.planning.convex.proof import minimise
    from models.planning.search.constrained import search_within
    from solvers.convex.cutting_planes import NoSolution

    formulation, plans = Formulation([Line.of(problem, grid, budget)]), [[hint] for hint in hints]
    try:
        if is_provable:
            found = minimise(formulation, budget, plans, cutoff)
        else:
            found = search_within(formulation, method, budget, plans)
    except NoSolution as failure:
        raise _no_timetable(problem, grid, failure.is_impossible, budget) from None
    return Plan.judged(found.timetables[0], found.objective, found.bound, budget)


def _prove_cycle(problem: Problem, grid: Grid, budget: Budget, hints: Sequence[Timetable]) -> Plan:
    """The search finds the plan, and proves it if the daily timetables are few. Otherwise cuts bound it."""
    plan = search_widely(problem, grid, "exact", budget.share(0.5), hints)
    if plan.status == Status.OPTIMAL:
        return plan
    if budget.spent:
        return replace(plan, status=cut_short(budget) or plan.status)
    from models.planning.convex.cycle import improve_cycle

    return improve_cycle(problem, grid, plan, budget)


def takes_dp(problem: Problem) -> bool:
    return splits_by_interval(problem) and problem.arrivals.is_independent


def takes_cuts(problem: Problem, method: str) -> bool:
    """Whether one `Formulation` of the problem is its proof."""
    return method == "exact" and is_convex(problem) and not takes_dp(problem) and not problem.horizon.has_calendar


def needs_model(problem: Problem) -> bool:
    """The DP, the plain search and their bounds know only a daily timetable and independent counts."""
    return problem.horizon.period > DAY or not problem.arrivals.is_independent


def _no_timetable(problem: Problem, grid: Grid, is_impossible: bool, budget: Budget) -> BaseException:
    from models.planning.changes.diagnosis import too_little_change
    from models.planning.convex.proof import refusal

    if is_impossible and Leeway.of(problem).is_limited:
        return too_little_change([(problem, grid)], None, budget)
    return refusal(is_impossible, budget)
