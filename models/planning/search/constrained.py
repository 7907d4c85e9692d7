"""Local search within a formulation's constraints, for a loss that is not convex and has no route of its own.

That is a week, late trains or limited change, under dispatch, an approximation or weights like the paper's. The
nearest convex loss gives the start and, where it lies under the true one, the bound.
"""

from dataclasses import replace
from functools import cache, partial
from itertools import product
from math import inf

import numpy as np

from models.loss.batch.convexity import is_convex
from models.loss.objectives import objective
from models.loss.size import seconds_per_evaluation
from models.loss.steady import keeps_up, require_keeping_up
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import Found, Hints, minimise, placements_of
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.yard.problem import Problem
from solvers.budget import GRACE_SECONDS, Budget
from solvers.convex.closure import rounded
from solvers.convex.cutting_planes import NoSolution
from solvers.convex.side_constraints import SideConstraints
from solvers.local_search import LocalSearch, Move, strides_within
from solvers.milp.highs import Highs

_Plan = tuple[tuple[int, ...], ...]
_BLOCKS = (1, 2, 3)  # trains that move together
_CHECK_SECONDS = 1e-3  # nominal, to ask the model about one plan


def search_within(
    formulation: Formulation, method: str, budget: Budget, hints: Hints = (), tuning: SearchTuning = DEFAULT_TUNING
) -> Found:
    subproblems, hints, bound = formulation.subproblems, list(hints), None
    nearest = [replace(subproblem.choices, problem=convex_minorant(subproblem.problem)) for subproblem in subproblems]
    has_trains = all(
        keeps_up(choices.problem, choices.problem.trains) or not choices.problem.horizon.repeats for choices in nearest
    )
    if has_trains and (method == "exact" or not placements_of(formulation, hints)):
        share = budget.share(0.5)
        convex = minimise(
            formulation.with_subproblems([Subproblem(choices, share) for choices in nearest]), share, hints
        )
        hints.append(convex.timetables)
        if method == "exact" and not any(subproblem.problem.yard.dispatch for subproblem in subproblems):
            bound = convex.bound

    constraints = SideConstraints(Highs(formulation.model), formulation.terms)
    starts = placements_of(formulation, hints)
    if not any(map(constraints.admit, starts)):
        found, answer = constraints.nearest(
            [rounded(t.start) for t in formulation.terms], budget.at_least(GRACE_SECONDS)
        )
        if found is None:
            raise NoSolution(answer.infeasible)
        starts = [found]

    @cache
    def loss(number: int, cells: tuple[int, ...]) -> float:
        return objective(subproblems[number].problem, method, subproblems[number].choices.timetable(np.array(cells)))

    def losses(plan: _Plan) -> list[float]:
        return [loss(number, cells) for number, cells in enumerate(plan)]

    def cost(plan: _Plan) -> float:
        admitted = constraints.admit(list(map(np.array, plan)))
        return admitted.cost + sum(losses(plan)) if admitted else inf

    each = _CHECK_SECONDS + sum(seconds_per_evaluation(subproblem.problem) for subproblem in subproblems) / len(
        subproblems
    )
    search = LocalSearch(cost, budget, tuning.evaluations(method, each))
    search.run([tuple(tuple(cells.tolist()) for cells in start) for start in starts], _neighbourhoods(formulation))
    if search.best is None:  # under dispatch, even the extra trains do not keep up
        require_keeping_up(subproblems[0].problem, subproblems[0].problem.trains)
    assert search.best is not None
    timetables = [
        subproblem.choices.timetable(np.array(cells))
        for subproblem, cells in zip(subproblems, search.best, strict=True)
    ]
    return Found(timetables, losses(search.best), search.value, bound, budget.spent)


def convex_minorant(problem: Problem) -> Problem:
    """Without dispatch, and with all waiting charged at the lower of its two weights."""
    problem, weights = problem.with_keys(dispatch=None), problem.yard.weights
    if is_convex(problem):
        return problem
    least = min(weights.left_behind, weights.accumulation)
    return problem.with_keys(weights=weights.model_copy(update={"left_behind": least, "accumulation": least}))


def _neighbourhoods(formulation: Formulation) -> list[list[Move[_Plan]]]:
    """Long strides first."""
    by_stride: dict[int, list[Move[_Plan]]] = {}
    for number, subproblem in enumerate(formulation.subproblems):
        cells, trains = subproblem.choices.segments
        for segment, (width, count) in enumerate(zip(cells, trains, strict=True)):
            strides = strides_within(width / max(count, 1))
            blocks = {(first, min(first + size, count)) for first in range(count) for size in (*_BLOCKS, count)}
            for stride, way, (first, last) in product(strides, (1, -1), sorted(blocks) if width > count else ()):
                moving = slice(sum(trains[:segment]) + first, sum(trains[:segment]) + last)
                shift = partial(_shift, number, moving, sum(cells[:segment]), width, way * stride)
                by_stride.setdefault(stride, []).append(shift)
    return [by_stride[stride] for stride in sorted(by_stride, reverse=True)]


def _shift(number: int, moving: slice, lowest: int, width: int, steps: int, plan: _Plan) -> _Plan | None:
    cells = list(plan[number])
    cells[moving] = [lowest + (cell - lowest + steps) % width for cell in cells[moving]]
    return (*plan[:number], tuple(sorted(cells)), *plan[number + 1 :]) if len(set(cells)) == len(cells) else None
