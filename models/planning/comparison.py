"""Compare the methods on one destination, within one budget: choose them, search, price and advise."""

import time
from collections.abc import Sequence
from dataclasses import replace
from math import inf

from models.loss.sample_paths.drawing import forget_samples
from models.loss.size import require_manageable, seconds_per_evaluation
from models.planning.methods import (
    INTERRUPTED,
    NO_TIME,
    as_reason,
    check_methods,
    nothing_applies,
    time_limit_notices,
    usual_methods,
    why_not,
)
from models.planning.search.closing_train import pinned_closing_train
from models.planning.searches import Searches
from models.results import advice
from models.results.description import describe, with_regrets, with_savings
from models.results.result import METHODS, Result
from models.results.solution import Solution
from models.results.status import Proposal, Status, warning_of_invalid_bounds
from models.yard.clock import MINUTE, to_seconds
from models.yard.errors import DaiyaError, Notice
from models.yard.problem import Problem
from solvers.budget import Budget

_PRICING_EVALUATIONS = 6  # about what it takes to describe one timetable in full
_SLOW = 1.5  # seconds; where describing takes less, every method is reported whatever the time limit


@warning_of_invalid_bounds
def solve_problem(problem: Problem, methods: Sequence[str] | None, budget: Budget) -> Solution:
    # The least count that keeps up may be far harder to price than the cheapest.
    typical = replace(problem, trains=problem.trains + 1) if problem.yard.trains == "cheapest" else problem
    require_manageable(typical)
    pricing = _PRICING_EVALUATIONS * seconds_per_evaluation(typical)
    wanted, omitted = _choose(problem, methods, affordable=budget.remaining / 2 / pricing if pricing > _SLOW else inf)
    for_pricing = len(wanted) * pricing / max(budget.remaining, 1e-9)
    searches = Searches(problem, wanted, budget.share(max(0.95 - for_pricing, 0.3)), omitted=omitted)
    searches.run()

    problem, plans = searches.problem, searches.plans
    shown = {method: plans[method] for method in wanted if method in plans} or plans
    results = _price(problem, shown, searches.seconds, omitted, budget)
    results = with_regrets(results, plans["exact"].objective if "exact" in plans else None)
    solution = Solution(
        results, (), problem, omitted, searches.counts, interrupted=budget.interrupted, frontier=searches.frontier
    )
    solution = with_savings(solution, [solution.recommended], budget)
    forget_samples(problem)
    return with_advice(solution, _comparison_notices(problem, plans))


def _choose(problem: Problem, methods: Sequence[str] | None, affordable: float) -> tuple[list[str], dict[str, str]]:
    """The methods to run, and why each of the others that was asked for is left out."""
    asked = check_methods(methods) if methods else usual_methods(problem)
    omitted = {method: why for method in asked if (why := why_not(problem, method))}
    if len(omitted) == len(asked):
        raise nothing_applies(omitted)
    by_worth = sorted(
        (method for method in asked if method not in omitted), key=lambda m: m not in ("exact", "current")
    )
    omitted |= dict.fromkeys(by_worth[int(min(max(affordable, 1), len(METHODS))) :], NO_TIME)
    return [method for method in asked if method not in omitted], omitted


def _price(
    problem: Problem, plans: dict[str, Proposal], seconds: dict[str, float], omitted: dict[str, str], budget: Budget
) -> dict[str, Result]:
    """Describe each plan, or add to `omitted` why not."""
    results: dict[str, Result] = {}
    took = 0.0
    for number, (method, plan) in enumerate(plans.items(), 1):
        budget.report(f"pricing {method}")
        started = time.perf_counter()
        if results and took > _SLOW and budget.spent:
            omitted[method] = INTERRUPTED if budget.interrupted else NO_TIME
            continue
        try:
            results[method] = describe(problem, method, plan, seconds[method])
        except DaiyaError as error:  # a timetable that nobody optimised may have no steady state
            if not results and number == len(plans):
                raise
            omitted[method] = as_reason(error)
        took = time.perf_counter() - started
    return results


def with_advice(solution: Solution, notices: Sequence[Notice] = ()) -> Solution:
    """Add the problem's own warnings, and those about the recommended timetable."""
    problem, result = solution.problem, solution.results[solution.recommended]
    late = [method for method, other in solution.results.items() if other.status == Status.TIME_LIMIT]
    notices = [*notices, *time_limit_notices(late)]
    warnings = (*problem.notices, *notices, *pinned_closing_train(solution), *advice.warnings_for(problem, result))
    return replace(solution, warnings=warnings, alternatives=advice.alternatives(problem, result.timetable))


def _comparison_notices(problem: Problem, plans: dict[str, Proposal]) -> list[Notice]:
    notices, unit = [], "trains a week" if problem.horizon.has_weekdays else "trains"
    if "current" in plans and len(plans) > 1 and (count := len(plans["current"].timetable.times)) != problem.trains:
        message = f"The current timetable has {count} {unit} and the others {problem.trains}: compare them with care."
        notices.append(Notice("current_train_count", message))
    if "refined" in plans:
        after, before = plans["refined"].timetable.times, plans["exact"].timetable.times
        shifts = {time: min(abs(problem.horizon.apart(time, old)) for old in before) for time in after}
        if not problem.horizon.repeats:
            shifts = {time: abs(time - old) for time, old in zip(after, before, strict=True)}
        furthest = max(shifts, key=shifts.__getitem__)
        if shifts[furthest] > to_seconds(problem.yard.grid_minutes):
            message = (
                f"Refinement moved a departure by {shifts[furthest] / MINUTE:.0f} minutes, to "
                f"{problem.clock(furthest)}: more than one grid step. A finer --grid may find a better timetable."
            )
            notices.append(Notice("refined_moved", message))
    return notices
