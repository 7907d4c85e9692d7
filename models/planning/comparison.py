"""Run the methods on one destination, within one budget, and gather their results."""

import time
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from math import inf

from models.loss.approximations import CLAIMS, why_undefined
from models.loss.objectives import objective
from models.loss.sample_paths.drawing import forget_samples
from models.loss.size import require_manageable, seconds_per_evaluation
from models.planning import rules_of_thumb
from models.planning.changes.frontier import Frontier
from models.planning.route import checked_grid, optimise
from models.planning.search.closing_train import pinned_closing_train
from models.planning.train_count import Choice, cheapest_count
from models.planning.week.daily import as_daily, why_no_daily
from models.results import advice
from models.results.description import describe, with_regrets, with_savings
from models.results.result import METHODS, Result
from models.results.solution import CountCost, Solution, Step
from models.results.status import Plan, Status, warning_of_invalid_bounds
from models.yard.clock import MINUTE, to_seconds
from models.yard.errors import DaiyaError, InputError, Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.leeway import Leeway
from models.yard.week import open_groups
from solvers.budget import Budget

_PRICING_EVALUATIONS = 6  # about what it takes to describe one timetable in full
_SLOW = 1.5  # seconds; where describing takes less, every method is reported whatever the time limit
_NO_TIME = "the time limit is too short for a yard this large"
NO_LATE_TRAINS = "no inbound train has a spread of delays to ignore"
_RULES_OF_THUMB = {"equal_interval": rules_of_thumb.equal_interval, "equal_load": rules_of_thumb.equal_load}


def check_methods(methods: Sequence[str] | None) -> list[str]:
    """The chosen methods in their usual order; all of them for None."""
    methods = [methods] if isinstance(methods, str) else methods
    for method in methods or ():
        if method not in METHODS:
            hint = "".join(f'Did you mean "{near}"? ' for near in get_close_matches(method, METHODS, n=1))
            raise InputError(f'There is no method "{method}". {hint}Choose from {", ".join(METHODS)}.')
    return [method for method in METHODS if not methods or method in methods]


@warning_of_invalid_bounds
def solve_problem(problem: Problem, methods: Sequence[str] | None, budget: Budget) -> Solution:
    # The least count that keeps up may be far harder to price than the cheapest.
    typical = replace(problem, trains=problem.trains + 1) if problem.yard.trains == "cheapest" else problem
    require_manageable(typical)
    pricing = _PRICING_EVALUATIONS * seconds_per_evaluation(typical)
    wanted, omitted = _choose(problem, methods, affordable=budget.remaining / 2 / pricing if pricing > _SLOW else inf)
    searching = budget.share(max(0.95 - len(wanted) * pricing / max(budget.remaining, 1e-9), 0.3))

    plans: dict[str, Plan] = {}
    counts: tuple[CountCost, ...] = ()
    approximations = [method for method in wanted if method in CLAIMS]
    exact_budget, started = searching.share(0.7 if approximations else 0.92, "exact"), time.perf_counter()
    if problem.yard.trains == "cheapest" or open_groups(problem.yard):
        choice = _best_counts(problem, exact_budget)
        problem, plans["exact"], counts = choice.problem, choice.plan, choice.tried
    elif {"exact", "refined"} & set(wanted):
        current = [problem.current] if problem.current else []
        plans["exact"] = optimise(problem, checked_grid(problem), "exact", exact_budget, current)
    seconds = {"exact": time.perf_counter() - started}

    frontier: tuple[Step, ...] = ()
    extra = ["frontier"] if problem.yard.changes and "exact" in wanted else []
    for method in sorted([*wanted, *extra], key="refined".__eq__):  # last, as it starts from the best on the grid
        started = time.perf_counter()
        if method == "frontier":
            plans["exact"], frontier = _with_frontier(problem, plans["exact"], searching.share(0.9))
        elif budget.interrupted and plans and method in ("refined", "daily", "punctual", *CLAIMS):
            omitted[method] = "the run was interrupted first"
        elif method == "refined":
            from models.planning.refinement import refine  # SciPy's optimisers take a while to import

            plans[method] = refine(problem, plans["exact"].timetable, searching.share(1, method))
        elif method in CLAIMS:
            share = searching.share(1 / (len(approximations) - approximations.index(method) + 0.5), method)
            hints = [plans["exact"].timetable] if "exact" in plans else []
            plans[method] = optimise(problem, checked_grid(problem), method, share, hints)
            if hints:
                plans["exact"] = _better_of(problem, plans["exact"], plans[method].timetable)
        elif method == "daily":
            try:
                daily = as_daily(problem)
                plans[method] = optimise(daily, checked_grid(daily), "exact", searching.share(1, method))
            except DaiyaError as error:  # the limits of one day then hold on them all
                if wanted == [method]:
                    raise
                omitted[method] = str(error).rstrip(".")
        elif method == "punctual":
            punctual = problem.punctual()
            found = optimise(punctual, checked_grid(punctual), "exact", searching.share(0.6, method))
            plans[method] = Plan(found.timetable, status_of_rival(found.status))
        elif method in _RULES_OF_THUMB:
            plans[method] = Plan(_RULES_OF_THUMB[method](problem), Status.GIVEN)
        elif method == "current" and problem.current:
            plans[method] = Plan(problem.current, Status.GIVEN)
        seconds.setdefault(method, time.perf_counter() - started)

    shown = [method for method in wanted if method in plans] or list(plans)
    results = _price(problem, {method: plans[method] for method in shown}, seconds, omitted, budget)
    results = with_regrets(results, plans["exact"].objective if "exact" in plans else None)
    solution = Solution(results, (), problem, omitted, counts, interrupted=budget.interrupted, frontier=frontier)
    solution = with_savings(solution, [solution.recommended], budget)
    forget_samples(problem)
    return with_advice(solution, _comparison_notices(problem, plans))


def _with_frontier(problem: Problem, exact: Plan, budget: Budget) -> tuple[Plan, tuple[Step, ...]]:
    best, steps = Frontier([problem], [checked_grid(problem)], None, budget).trace([exact.timetable], exact.status)
    return replace(exact, timetable=best.timetables[0], objective=best.objective), steps


def _best_counts(problem: Problem, budget: Budget) -> Choice:
    if not problem.horizon.has_weekdays:
        return cheapest_count(problem, budget)
    from models.planning.week.train_counts import choose_counts  # it needs Pyomo

    return choose_counts(problem, budget)


def status_of_rival(status: Status) -> Status:
    """A proof for punctual trains says nothing of this yard, so that plan is only priced."""
    return status if status.is_cut_short else Status.GIVEN


def usual_methods(problem: Problem) -> list[str]:
    """Every method, but for those that only some yards call for."""
    has_use = {"current": problem.yard.timetable, "daily": not why_no_daily(problem), "punctual": problem.is_sampled}
    return [method for method in METHODS if has_use.get(method, True)]


def _choose(problem: Problem, methods: Sequence[str] | None, affordable: float) -> tuple[list[str], dict[str, str]]:
    """The methods to run, and why each of the others that was asked for is left out."""
    asked = check_methods(methods) if methods else usual_methods(problem)
    omitted = {method: why for method in asked if (why := _why_not(problem, method))}
    if len(omitted) == len(asked):
        raise InputError(" ".join(f"The method {method} does not apply: {why}." for method, why in omitted.items()))
    by_worth = sorted(
        (method for method in asked if method not in omitted), key=lambda m: m not in ("exact", "current")
    )
    omitted |= dict.fromkeys(by_worth[int(min(max(affordable, 1), len(METHODS))) :], _NO_TIME)
    return [method for method in asked if method not in omitted], omitted


def _price(
    problem: Problem, plans: dict[str, Plan], seconds: dict[str, float], omitted: dict[str, str], budget: Budget
) -> dict[str, Result]:
    """Describe each plan, or add to `omitted` why not."""
    results: dict[str, Result] = {}
    took = 0.0
    for number, (method, plan) in enumerate(plans.items(), 1):
        budget.report(f"pricing {method}")
        started = time.perf_counter()
        if results and took > _SLOW and budget.spent:
            omitted[method] = "the run was interrupted first" if budget.interrupted else _NO_TIME
            continue
        try:
            results[method] = describe(problem, method, plan, seconds[method])
        except DaiyaError as error:  # a timetable that nobody optimised may have no steady state
            if not results and number == len(plans):
                raise
            omitted[method] = str(error).rstrip(".")
        took = time.perf_counter() - started
    return results


def with_advice(solution: Solution, notices: Sequence[Notice] = ()) -> Solution:
    """Add the problem's own warnings, and those about the recommended timetable."""
    problem, result = solution.problem, solution.results[solution.recommended]
    if late := [method for method, other in solution.results.items() if other.status == Status.TIME_LIMIT]:
        message = f"The time limit cut short {', '.join(late)}. Raise --time-limit, or use a coarser --grid."
        notices = [*notices, Notice("time_limit", message)]
    warnings = (*problem.notices, *notices, *pinned_closing_train(solution), *advice.warnings_for(problem, result))
    return replace(solution, warnings=warnings, alternatives=advice.alternatives(problem, result.timetable))


def _better_of(problem: Problem, exact: Plan, rival: Timetable) -> Plan:
    """An unproven search may be beaten by an approximation's timetable, and then takes it."""
    if exact.status == Status.OPTIMAL or exact.objective is None:
        return exact
    loss = objective(problem, "exact", rival) + Leeway.of(problem).cost(rival.times)
    return replace(exact, timetable=rival, objective=loss) if loss < exact.objective else exact


def _why_not(problem: Problem, method: str) -> str | None:
    if method == "current" and not problem.current:
        return "its timetable has no train at the origin" if problem.yard.timetable else "the yard has no timetable"
    if method == "refined" and problem.horizon.has_weekdays:
        return "it moves one run at a time, and the days of a group share their times; try a finer --grid"
    if method == "refined" and not problem.arrivals.is_independent:
        listed = "listed delay" if problem.is_sampled else "recorded car"
        return f"the loss jumps at every {listed}, so there is no slope to follow; try a finer --grid"
    if method == "punctual" and not problem.is_sampled:
        return NO_LATE_TRAINS
    if method == "daily":
        return why_no_daily(problem)
    return why_undefined(problem) if method in CLAIMS else None


def _comparison_notices(problem: Problem, plans: dict[str, Plan]) -> list[Notice]:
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
