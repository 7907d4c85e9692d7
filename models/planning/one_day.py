"""The route to a proof: the DP builds a network, HiGHS solves it, and the evaluator confirms the path."""

from collections.abc import Iterable

import numpy as np

from models.loss.objectives import objective
from models.planning.dp_model import day_chain
from models.planning.rules_of_thumb import equal_load
from models.results.status import Proposal
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Ints
from solvers.budget import Budget
from solvers.dp.resource_constraint import ResourceConstraint
from solvers.dp.solver import neighbourhood, search

_MILP_LINKS = 200  # the rest are dearer than these on every path, so they cannot change the optimum


def prove(problem: Problem, grid: Grid, method: str, budget: Budget, hints: Iterable[Timetable] = ()) -> Proposal:
    """The best one-day timetable on the grid under the method's own objective. Without one, it raises `NoPath`."""
    (chain, floor), retiming = day_chain(problem, grid, method), Retiming.of(problem)
    by_load = grid.times[np.searchsorted(grid.times, equal_load(problem).times)]
    hints = [*hints, Timetable(tuple(by_load.tolist()))]
    paths = [np.append(0, chosen + 1) for hint in hints if (chosen := grid.locate(hint.times)) is not None]
    paths = [path for path in paths if path.size == problem.trains + 1]
    if retiming.is_limited:
        constraint = retiming_constraint(retiming, grid)
        chain, floor = constraint.applied(chain, floor)
        paths = [lifted for path in paths if (lifted := constraint.lift(path)) is not None]
    outcome = search(chain, floor, problem.trains, budget, paths)
    bound = outcome.bound
    if outcome.is_closed and not budget.spent:
        from solvers.milp.highs import run_highs
        from solvers.milp.shortest_path import chosen_links, state_network

        network = (outcome.network or neighbourhood(chain, floor, outcome)).nearest(_MILP_LINKS)
        model = state_network(network)
        answer = run_highs(model, budget)
        if answer.solved and answer.bound is not None and not budget.spent:
            outcome.offer(chain, network.path(chosen_links(model)))
            bound = min(bound, answer.bound)
    timetable = timetable_of(grid, floor.places(outcome.path))
    return Proposal.judged(
        timetable, objective(problem, method, timetable) + retiming.cost(timetable.times), bound, budget
    )


def retiming_constraint(retiming: Retiming, grid: Grid) -> ResourceConstraint:
    """Train k is the path's k-th node after the origin, which is node 0."""
    places = retiming.places(0, grid.times)
    nodes = [np.arange(first, last + 1) + 1 for first, last, _ in places]
    usual = [-1 if home is None else home + 1 for _, _, home in places]
    most = retiming.max_moved if retiming.max_moved is not None and retiming.max_moved < len(places) - 1 else None
    return ResourceConstraint([np.zeros(1, dtype=np.intp), *nodes], np.array([0, *usual]), most, retiming.cost_per_move)


def timetable_of(grid: Grid, path: Ints) -> Timetable:
    return Timetable(tuple(grid.nodes[path[1:]].tolist()))
