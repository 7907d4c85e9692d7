"""Where the loss does not split by interval: search from several starts, and bound it by a relaxation that does."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice, takewhile
from math import comb

import numpy as np

from models.loss.batch.convexity import is_convex
from models.loss.evaluator import evaluate
from models.loss.objectives import objective
from models.loss.rules import trains_when_very_full
from models.loss.size import seconds_per_evaluation
from models.loss.steady import keeps_up
from models.planning import rules_of_thumb
from models.planning.bounds.prefixes import prefix_bound
from models.planning.bounds.relaxation import quick_steady_bound, relax
from models.planning.search.calendars import better_calendar
from models.planning.search.neighbourhood import Neighbourhood
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.results.status import PROVEN_GAP, Proposal, relative_gap
from models.yard.errors import InputError
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import Budget, OutOfBudget
from solvers.dp.solver import NoPath
from solvers.local_search import LocalSearch

_WIDE_GAP = 0.05  # from the search over prefixes; the simpler bounds may then do better
_LIMITED_SHARE = 0.05  # of that search's effort, under limits on change: its bounds ignore them


def search_widely(
    problem: Problem,
    grid: Grid,
    method: str,
    budget: Budget,
    hints: Sequence[Timetable] = (),
    tuning: SearchTuning = DEFAULT_TUNING,
) -> Proposal:
    """Enumerate the timetables if they are few. Otherwise descend to an incumbent, bound it, and search on.

    Where the limits on change leave no timetable, it raises `NoPath`.
    """
    moves = Neighbourhood(problem, grid)
    starts = _starts(problem, moves, hints, budget, tuning)
    cost = _Objective(problem, method, most_refusals=len(starts))
    search = LocalSearch(cost, budget, tuning.evaluations(method, seconds_per_evaluation(problem), len(starts)))
    neighbourhoods = moves.neighbourhoods()
    if problem.horizon.has_calendar and (method == "exact" or not hints):  # an approximation keeps exact's calendar
        # It only proposes, so it may take late trains at their median delays.
        neighbourhoods.insert(0, [cache(partial(better_calendar, problem.at_median_delays(), budget))])

    judging = budget
    bound, can_list = None, tuning.enumerates and not problem.horizon.has_calendar
    every = list(islice(moves.every_timetable(), search.most_evaluations + 1)) if can_list else []
    if 0 < len(every) <= search.most_evaluations:
        with suppress(OutOfBudget):
            bound = min(map(search.evaluate, [*(start for start in starts if start in every), *every]))
    else:  # an incumbent first, since its cutoff makes the bound quicker to find
        search.run(starts, neighbourhoods, descents=1)
    if search.best is None:
        if cost.refusals:
            raise next(iter(cost.refusals.values()))
        evaluate(problem, starts[0])  # raises the error that names the trains needed
    assert search.best is not None

    if bound is None and moves.retiming.is_limited and method != "exact":  # a relaxation would ignore the limits
        search.run(starts, neighbourhoods)
    elif bound is None and hints and method != "exact" and problem.horizon.repeats and is_convex(problem):
        bound = quick_steady_bound(problem, grid)  # it is only a rival to a proven optimum, and has descended from that
    elif bound is None or cost.refusals:  # an enumeration that skipped a timetable proves nothing
        share = budget.share(0.9, "bounding")
        bound, suggested = _by_prefixes(problem, grid, search, cost, share, tuning), []
        judging = share if share.spent else budget  # more time would have raised the bound
        if (relative_gap(search.value, bound) or 0) > _WIDE_GAP:
            relaxation = relax(problem, grid, method, search.value, budget.share(0.5, "bounding"), tuning)
            bound, nearest = max(bound, relaxation.bound), map(moves.nearest, relaxation.suggestions[:3])
            suggested = [*(replace(search.best, times=daily.times) for daily in nearest), *relaxation.plans]
        search.most_evaluations += len(suggested)
        starts = [*suggested, *starts, search.best]
        search.run(starts, neighbourhoods, kick=moves.kick, good_enough=bound * (1 + PROVEN_GAP))
    return Proposal.judged(search.best, search.value, bound, judging)


@dataclass
class _Objective:
    """With the price of its moves. A timetable that the evaluator refuses costs infinity, unless all starts do."""

    problem: Problem
    method: str
    most_refusals: float
    refusals: dict[Timetable, InputError] = field(default_factory=dict)

    def __call__(self, timetable: Timetable) -> float:
        if (value := Retiming.of(self.problem).price(timetable.times)) == np.inf:
            return value
        try:
            value += objective(self.problem, self.method, timetable)
        except InputError as refusal:
            self.refusals[timetable] = refusal
            if len(self.refusals) > self.most_refusals:
                raise
            return np.inf
        if value < np.inf:
            self.most_refusals = np.inf
        return value


def _by_prefixes(
    problem: Problem, grid: Grid, search: LocalSearch[Timetable], cost: _Objective, budget: Budget, tuning: SearchTuning
) -> float:
    """Its bound, where it applies. The timetables that it prices join the local search's, at no cost to its effort."""
    assert search.best is not None
    if cost.method != "exact" or problem.horizon.has_calendar or problem.yard.waiting == "quadratic":
        return 0.0
    if not (problem.yard.dispatch or problem.horizon.repeats):
        return 0.0

    def price(timetable: Timetable) -> float | None:
        search.most_evaluations += timetable not in search.known
        value = search.evaluate(timetable)
        return None if timetable in cost.refusals else value

    share = _LIMITED_SHARE if Retiming.of(problem).is_limited else 1
    effort = replace(tuning.prefixes, effort=share * tuning.prefixes.effort)
    return max(prefix_bound(problem, grid, search.best, search.value, price, budget, effort), 0.0)


def _starts(
    problem: Problem, moves: Neighbourhood, hints: Iterable[Timetable], budget: Budget, tuning: SearchTuning
) -> list[Timetable]:
    """The hints and the rules of thumb, moved onto the grid."""
    guesses = [*hints, rules_of_thumb.equal_load(problem), rules_of_thumb.equal_interval(problem)]
    guesses += [problem.current] if problem.current else []
    if moves.retiming.is_limited:
        if (nearest_today := next(moves.every_timetable(), None)) is None:
            raise NoPath
        guesses.append(nearest_today)
    starts = []
    for guess in guesses:
        if len(guess.times) == problem.trains:
            start = replace(guess, times=moves.nearest(np.array(guess.times)).times)
            if moves.breaches(start.times):
                continue
            starts += [start] if len(guess.cancelled) == problem.cancellations else []
            starts += moves.with_calendars(start) if problem.cancellations and len(starts) <= 1 else []
    choices = comb(problem.days, problem.cancellations) * problem.trains**problem.cancellations
    few = tuning.few_plans
    if problem.horizon.has_calendar and choices <= few and few * seconds_per_evaluation(problem) < tuning.effort / 4:
        plans = list(islice(moves.every_calendar(), few + 1))
        starts += plans if len(plans) <= few else []

    def settles(timetable: Timetable) -> bool:
        return keeps_up(problem, int(trains_when_very_full(problem, problem.horizon.runs(timetable)).sum()))

    if problem.horizon.repeats and not any(map(settles, starts)):  # extra trains run only before long gaps
        starts += islice(filter(settles, takewhile(lambda _: not budget.interrupted, moves.most_trains())), 1)
    return list(dict.fromkeys(starts))
