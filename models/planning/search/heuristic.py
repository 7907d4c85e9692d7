"""Where the loss does not split by interval: search from several starts, and bound it by a relaxation that does."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice, takewhile
from math import comb

import numpy as np

from models.loss.evaluator import evaluate
from models.loss.objectives import objective
from models.loss.rules import trains_when_very_full
from models.loss.size import seconds_per_evaluation
from models.loss.steady import keeps_up
from models.planning import rules_of_thumb
from models.planning.bounds.relaxation import relax
from models.planning.search.calendars import better_calendar
from models.planning.search.moves import Moves
from models.results.solution import PROVEN_GAP, Plan
from models.yard.errors import InputError
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.local_search import LocalSearch

EFFORT = 4.0
"""Nominal seconds of evaluations for one search. The count of evaluations follows from it, not from a clock."""
_LEAST_EVALUATIONS = 300
_FEW_PLANS = 500  # a cycle with no more starts from them all


def search_widely(
    problem: Problem,
    grid: Grid,
    method: str,
    budget: Budget,
    hints: Sequence[Timetable] = (),
    tolls: Floats | None = None,
    effort: float = EFFORT,
) -> Plan:
    """`tolls` adds a price for leaving at each of the grid's times, to the objective and to the bound."""
    moves, refusals = Moves(problem, grid), list[InputError]()
    starts = _starts(problem, moves, hints, budget)

    def cost(timetable: Timetable) -> float:
        try:
            value = objective(problem, method, timetable)
        except InputError as refusal:  # one timetable that cannot be priced need not end the search
            refusals.append(refusal)
            if search.best is None and len(refusals) > len(starts):
                raise
            return np.inf
        return value if tolls is None else value + float(tolls[np.searchsorted(grid.times, timetable.times)].sum())

    least = _LEAST_EVALUATIONS if method == "exact" else _LEAST_EVALUATIONS // 3
    allowance = max(int(effort / seconds_per_evaluation(problem)), least + len(starts))
    search: LocalSearch[Timetable] = LocalSearch(cost, budget, allowance)

    few = [] if problem.horizon.has_calendar else list(islice(moves.every_timetable(), allowance + 1))
    bound, neighbourhoods = None, moves.neighbourhoods()
    if problem.horizon.has_calendar and (
        method == "exact" or not hints
    ):  # an approximation starts from exact's calendar
        neighbourhoods.insert(0, [cache(partial(better_calendar, problem, budget))])
    if 0 < len(few) <= allowance:
        with suppress(OutOfBudget):
            bound = min(map(search.evaluate, [*(start for start in starts if start in few), *few]))
    else:  # a good timetable first, since it makes the bound quicker to find
        search.run(starts, neighbourhoods, descents=1)
    if (bound is None or refusals) and search.best is not None:
        relaxation = relax(problem, grid, method, search.value, budget.share(0.5, "bounding"), tolls)
        bound = relaxation.bound
        suggested = [replace(search.best, times=moves.nearest(times).times) for times in relaxation.suggestions[:3]]
        suggested += relaxation.plans
        search.allowance += len(suggested)
        search.run([*suggested, *starts], neighbourhoods, kick=moves.kick, good_enough=bound * (1 + PROVEN_GAP))
    if search.best is None:
        if refusals:
            raise refusals[0]
        evaluate(problem, starts[0])  # raises the error that names the trains needed
    assert search.best is not None
    return Plan.judged(search.best, search.value, bound, budget)


def _starts(problem: Problem, moves: Moves, hints: Iterable[Timetable], budget: Budget) -> list[Timetable]:
    guesses = [*hints, rules_of_thumb.equal_load(problem), rules_of_thumb.equal_interval(problem)]
    guesses += [problem.current] if problem.current else []
    starts = []
    for guess in guesses:
        if len(guess.times) == problem.trains:
            start = replace(guess, times=moves.nearest(np.array(guess.times)).times)
            starts += [start] if len(guess.cancelled) == problem.cancellations else []
            starts += moves.with_calendars(start) if problem.cancellations and len(starts) <= 1 else []
    choices = comb(problem.days, problem.cancellations) * problem.trains**problem.cancellations
    is_small = problem.horizon.has_calendar and choices <= _FEW_PLANS
    if is_small and len(plans := list(islice(moves.every_calendar(), _FEW_PLANS + 1))) <= _FEW_PLANS:
        starts += plans if _FEW_PLANS * seconds_per_evaluation(problem) < EFFORT / 4 else []

    def settles(timetable: Timetable) -> bool:
        return keeps_up(problem, int(trains_when_very_full(problem, problem.horizon.runs(timetable)).sum()))

    if problem.horizon.repeats and not any(map(settles, starts)):  # extra trains run only before long gaps
        starts += islice(filter(settles, takewhile(lambda _: not budget.interrupted, moves.most_trains())), 1)
    return list(dict.fromkeys(starts))
