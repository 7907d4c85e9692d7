"""Which solver a problem goes to: a proof where there is one, and a search where there is not."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import reduce
from math import inf
from operator import and_

from models.loss.objectives import Objective, Structure
from models.loss.steady import require_keeping_up
from models.planning.one_day import prove
from models.planning.search.heuristic import search_widely
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.planning.yard_size import FEW_DESTINATIONS, fits_one_model
from models.results.status import Proposal, Status, cut_short
from models.yard.grid import Grid, require_fit
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import Budget
from solvers.dp.solver import NoPath

FINE_MINUTES = 5
"""On a finer grid than this, a whole yard's models grow slow."""
_FEW_TRAINS = 4  # a day; the timetables of more are too many to list


class Route(Enum):
    DP = auto()
    """The proof for one day: `one_day.py`."""
    CUTS = auto()
    """The proof for a multimodular loss: `convex/proof.py`. A cycle is searched first: `convex/cycle.py`."""
    LISTS = auto()
    """Each destination lists its timetables, and a master picks one from each: `whole_yard/lists.py`."""
    SEARCH = auto()
    """Local search, with a bound from a relaxation: `search/`."""


def structure_of(problems: Sequence[Problem], method: str = "exact") -> Structure:
    """What every destination's objective has."""
    return reduce(and_, (Objective(problem, method).structure for problem in problems))


def route_of(problems: Sequence[Problem], method: str = "exact", yard: WholeYard | None = None) -> Route:
    """`yard` ties the destinations together, by its resources and its count of moves. Without it there is one."""
    structure = structure_of(problems, method)
    if yard is None and Structure.STAGEWISE in structure:
        return Route.DP
    if yard and yard.grid_minutes >= FINE_MINUTES and not fits_one_model(problems):
        return Route.LISTS
    if Structure.MULTIMODULAR in structure:
        return Route.LISTS if yard and _has_many_short_lists(problems, yard) else Route.CUTS
    can_list = (Objective(problem).has_interval_floor or Retiming.of(problem).is_limited for problem in problems)
    return Route.LISTS if yard and all(can_list) else Route.SEARCH


def _has_many_short_lists(problems: Sequence[Problem], yard: WholeYard) -> bool:
    """Cuts are dense rows, so with many destinations their linear programme is slower than the master's."""
    if len(problems) <= FEW_DESTINATIONS:
        return False
    if yard.changes and yard.changes.max_moved is not None and yard.changes.max_moved < len(problems):
        return all(Retiming.of(problem).is_limited for problem in problems)
    return yard.grid_minutes >= FINE_MINUTES and all(
        Objective(problem).has_interval_floor and problem.trains <= _FEW_TRAINS and not Retiming.of(problem).is_limited
        for problem in problems
    )


def checked_grid(problem: Problem, grid: Grid | None = None) -> Grid:
    """The problem's grid, or an error that says why no timetable fits."""
    if problem.horizon.repeats:
        require_keeping_up(problem, problem.trains, 3 if problem.yard.dispatch else 1)
    grid = grid or Grid.of(problem)
    require_fit(problem, grid)
    return grid


def optimise(
    problem: Problem,
    grid: Grid,
    method: str,
    budget: Budget,
    hints: Sequence[Timetable] = (),
    cutoff: float = inf,
    tuning: SearchTuning = DEFAULT_TUNING,
) -> Proposal:
    """The best timetable under `exact`, `normal` or `mean`. A proof may stop as soon as its bound passes `cutoff`."""
    route = route_of([problem], method)
    try:
        if route is Route.DP and problem.yard.dispatch:
            return _prove_myopic(problem, grid, budget, hints, tuning)
        if route is Route.DP:
            return prove(problem, grid, method, budget, hints)
        if route is Route.CUTS and problem.horizon.has_calendar:
            return _prove_cycle(problem, grid, budget, hints)
        if route is Route.SEARCH and (problem.horizon.has_calendar or Objective(problem).has_interval_floor):
            return search_widely(problem, grid, method, budget, hints, tuning)
    except NoPath:  # the other limits were checked with the grid
        raise _no_timetable(problem, grid, True, budget) from None

    # Pyomo takes a while to import, and a search needs none of it.
    from models.planning.convex.formulation import Formulation, Subproblem
    from models.planning.convex.proof import minimise
    from models.planning.search.constrained import search_within
    from solvers.convex.cutting_planes import NoSolution

    formulation, plans = Formulation([Subproblem.of(problem, grid, budget)]), [[hint] for hint in hints]
    try:
        if route is Route.CUTS:
            found = minimise(formulation, budget, plans, cutoff)
        else:
            found = search_within(formulation, method, budget, plans)
    except NoSolution as failure:
        raise _no_timetable(problem, grid, failure.is_impossible, budget) from None
    return Proposal.judged(found.timetables[0], found.objective, found.bound, budget)


def _prove_myopic(
    problem: Problem, grid: Grid, budget: Budget, hints: Sequence[Timetable], tuning: SearchTuning
) -> Proposal:
    """The DP is the quicker proof. Where it runs out of time or memory, the search over prefixes goes on."""
    first = prove(problem, grid, "exact", budget.share(0.5), hints)
    if first.status == Status.OPTIMAL or budget.spent:
        return first
    second = search_widely(problem, grid, "exact", budget, [first.timetable], tuning)
    assert second.objective is not None
    best = Proposal.judged(second.timetable, second.objective, max(first.bound or 0, second.bound or 0), budget)
    was_short = best.status == Status.FEASIBLE and Status.TIME_LIMIT in (first.status, second.status)
    return replace(best, status=Status.TIME_LIMIT) if was_short else best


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
