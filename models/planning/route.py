"""Which solver a problem goes to: a proof where there is one, and a search where there is not."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from math import inf

from models.loss.batch.convexity import is_convex
from models.loss.steady import require_keeping_up
from models.planning.dp_model import splits_by_interval
from models.planning.one_day import prove
from models.planning.search.heuristic import search_widely
from models.results.status import Proposal, Status, cut_short
from models.yard.grid import Grid, require_fit
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import Budget
from solvers.dp.solver import NoPath

FINE_MINUTES = 5
"""On a finer grid than this, a whole yard's models grow slow."""
_FEW_DESTINATIONS = 10


class Route(Enum):
    DP = auto()
    """The proof for one day: `one_day.py`."""
    CUTS = auto()
    """The proof for a convex loss, in one `Formulation`: `convex/proof.py`."""
    CYCLE_CUTS = auto()
    """A search, then cuts for its bound: `convex/cycle.py`."""
    SEARCH = auto()
    """Local search among daily timetables, bounded by a relaxation: `search/heuristic.py`."""
    CONSTRAINED_SEARCH = auto()
    """Local search within a `Formulation`: `search/constrained.py`."""
    COLUMNS = auto()
    """Column generation over a whole yard's destinations: `whole_yard/column_search.py`."""
    DECOMPOSITION = auto()
    """A whole yard's limited change, from its destinations' own searches: `changes/decomposition.py`."""


def is_provable(method: str, problems: Sequence[Problem]) -> bool:
    """Whether cuts can prove the method's optimum."""
    return method == "exact" and all(map(is_convex, problems))


def route_of(problem: Problem, method: str = "exact") -> Route:
    """For one destination."""
    has_cuts = is_provable(method, [problem])
    if splits_by_interval(problem) and not _needs_model(problem):
        return Route.DP
    if problem.horizon.has_calendar:
        return Route.CYCLE_CUTS if has_cuts else Route.SEARCH
    if has_cuts:
        return Route.CUTS
    return Route.CONSTRAINED_SEARCH if _needs_model(problem) else Route.SEARCH


def yard_route(problems: Sequence[Problem], method: str) -> Route:
    """For a whole yard. Columns, where they serve, beat cuts if the DP prices each destination or there are many."""
    has_cuts = is_provable(method, problems)
    if any(Retiming.of(own).is_limited for own in problems):
        return Route.CUTS if has_cuts else Route.DECOMPOSITION
    if any(map(_needs_model, problems)):
        return Route.CUTS if has_cuts else Route.CONSTRAINED_SEARCH
    has_many = len(problems) > _FEW_DESTINATIONS and problems[0].yard.grid_minutes >= FINE_MINUTES
    return Route.CUTS if has_cuts and not has_many and not all(map(splits_by_interval, problems)) else Route.COLUMNS


def _needs_model(problem: Problem) -> bool:
    """The DP, the plain search and their bounds know only a daily timetable and independent counts."""
    return problem.horizon.has_weekdays or not problem.arrivals.is_independent


def checked_grid(problem: Problem, grid: Grid | None = None) -> Grid:
    """The problem's grid, or an error that says why no timetable fits."""
    if problem.horizon.repeats:
        require_keeping_up(problem, problem.trains, 3 if problem.yard.dispatch else 1)
    grid = grid or Grid.of(problem)
    require_fit(problem, grid)
    return grid


def optimise(
    problem: Problem, grid: Grid, method: str, budget: Budget, hints: Sequence[Timetable] = (), cutoff: float = inf
) -> Proposal:
    """The best timetable under `exact`, `normal` or `mean`. A proof may stop as soon as its bound passes `cutoff`."""
    route = route_of(problem, method)
    try:
        if route is Route.DP:
            return prove(problem, grid, method, budget, hints)
        if route is Route.CYCLE_CUTS:
            return _prove_cycle(problem, grid, budget, hints)
        if route is Route.SEARCH:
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
        if route is Route.CUTS:
            found = minimise(formulation, budget, plans, cutoff)
        else:
            found = search_within(formulation, method, budget, plans)
    except NoSolution as failure:
        raise _no_timetable(problem, grid, failure.is_impossible, budget) from None
    return Proposal.judged(found.timetables[0], found.objective, found.bound, budget)


def _prove_cycle(problem: Problem, grid: Grid, budget: Budget, hints: Sequence[Timetable]) -> Proposal:
    """The search finds the plan, and proves it if the daily timetables are few. Otherwise cuts bound it."""
    plan = search_widely(problem, grid, "exact", budget.share(0.5), hints)
    if plan.status == Status.OPTIMAL:
        return plan
    if budget.spent:
        return replace(plan, status=cut_short(budget) or plan.status)
    from models.planning.convex.cycle import improve_cycle

    return improve_cycle(problem, grid, plan, budget)


def _no_timetable(problem: Problem, grid: Grid, is_impossible: bool, budget: Budget) -> BaseException:
    from models.planning.changes.diagnosis import too_little_change
    from models.planning.convex.proof import refusal

    if is_impossible and Retiming.of(problem).is_limited:
        return too_little_change([(problem, grid)], None, budget)
    return refusal(is_impossible, budget)
