"""Compare the methods on a whole yard, within one budget: choose them, search, price and advise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from models.loss.sample_paths.drawing import forget_samples
from models.planning.comparison import with_advice
from models.planning.methods import as_reason, check_yard_methods, nothing_applies, usual_yard_methods, why_not_in_yard
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.given import evaluate_whole_yard
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.searches import Search, search_each, with_frontier
from models.results.description import describe, with_regrets, with_savings
from models.results.result import Result
from models.results.solution import Solution, Step
from models.results.status import PROVEN_GAP, Proposal, Status, warning_of_invalid_bounds
from models.results.whole_yard.description import naming, yard_plan, yard_warnings
from models.results.whole_yard.solution import WholeYardSolution
from models.yard.errors import DaiyaError, InputError, Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.week import asks_cheapest
from solvers.budget import Budget

_SEARCHING_SHARE = 0.9  # the rest of the time is for pricing and printing


@warning_of_invalid_bounds
def solve_whole_yard(
    yard: WholeYard, methods: Sequence[str] | None, budget: Budget, problems: list[Problem] | None = None
) -> WholeYardSolution:
    """`problems` replace the destinations' own, as a replay's do."""
    problems = problems or own_problems(yard)
    wanted = check_yard_methods(methods or usual_yard_methods(problems))
    if wanted == ["current"]:
        return evaluate_whole_yard(yard, problems)
    _refuse_cheapest(yard)
    searched, omitted = _choose(problems, wanted)
    searches, frontier = _search(Layout.of(yard, problems), searched, omitted, budget.share(_SEARCHING_SHARE))

    destinations = {}
    for number, problem in enumerate(problems):
        budget.report(f"pricing {problem.yard.name}")
        with naming(problem.yard.name):
            own = _solution(problem, number, searches, "current" in wanted, omitted)
            destinations[problem.yard.name] = with_savings(own, ["exact"] if "exact" in searches else searches, budget)
    plans = {
        method: yard_plan(yard, destinations, method, search.status, search.verdict[1], search.seconds)
        for method, search in searches.items()
    }
    lacking = [name for name, solution in destinations.items() if "current" not in solution.results]
    if "current" in wanted and not lacking:
        plans["current"] = yard_plan(yard, destinations, "current")
    elif "current" in wanted and (methods or any(destination.timetable for destination in yard.destinations)):
        omitted["current"] = f"there is no timetable to price for {', '.join(lacking)}"

    forget_samples(*(own.problem for own in destinations.values()))
    alone, is_proven = _losses_alone(searches.get("exact"), destinations)
    warnings = yard_warnings(yard, destinations, plans)
    return WholeYardSolution(
        plans, destinations, warnings, yard, alone, is_proven, omitted, budget.interrupted, frontier
    )


def _refuse_cheapest(yard: WholeYard) -> None:
    if names := [own.name for own in yard.destinations if asks_cheapest(own)]:
        raise InputError(
            f'trains is "cheapest" for {", ".join(names)}: a whole yard shares its resources among set numbers of '
            'trains. Write "auto" or a number; solving a destination on its own shows its cheapest count.'
        )


def _choose(problems: Sequence[Problem], wanted: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The methods to search with, and why each of the others is left out. `current` is only priced."""
    asked = [method for method in wanted if method != "current"]
    omitted = {method: why for method in asked if (why := why_not_in_yard(problems, method))}
    if len(omitted) == len(asked):
        raise nothing_applies(omitted)
    return [method for method in asked if method not in omitted], omitted


def _search(
    layout: Layout, methods: Sequence[str], omitted: dict[str, str], budget: Budget
) -> tuple[dict[str, Search], tuple[Step, ...]]:
    if "exact" not in methods or not any(problem.yard.changes for problem in layout.problems):
        return search_each(layout, methods, omitted, budget), ()
    searches = search_each(layout, methods, omitted, budget.share(0.7))
    searches["exact"], frontier = with_frontier(searches["exact"], budget)
    return searches, frontier


def _losses_alone(exact: Search | None, destinations: Mapping[str, Solution]) -> tuple[dict[str, float], bool]:
    """Each destination's least loss with nothing shared, and whether those are proven."""
    if not exact or not exact.alone:
        return {}, False
    alone = {name: own.losses[0] for name, own in zip(destinations, exact.alone, strict=True)}
    if any(problem.is_sampled for problem in exact.layout.problems):  # sharing's cost is sharp on the search's own days
        together = zip(destinations.items(), exact.found.losses, strict=True)
        return {name: alone[name] + own.results["exact"].loss - sampled for (name, own), sampled in together}, False
    least = sum(own.bound or 0 for own in exact.alone)
    return alone, least >= sum(own.objective for own in exact.alone) * (1 - PROVEN_GAP)


def _solution(
    own: Problem, number: int, searches: dict[str, Search], with_current: bool, omitted: dict[str, str]
) -> Solution:
    """`own` has the origin that the destination would have alone, which is the one its current timetable keeps."""
    results: dict[str, Result] = {}
    notices, omitted, problem = [], dict(omitted), own
    for method, search in searches.items():
        problem, plan = search.layout.problems[number], Proposal(search.found.timetables[number], search.status)
        results[method] = describe(problem, method, plan, search.seconds)
    if with_current and own.current:
        try:
            results["current"] = describe(own, "current", Proposal(own.current, Status.GIVEN), 0.0)
        except DaiyaError as error:  # a timetable that nobody optimised may have no steady state
            omitted["current"] = as_reason(error)
            notices.append(Notice("current_not_evaluated", f"The current timetable cannot be priced. {error}"))
        if (count := len(own.current.times)) != own.trains:
            weekly = " a week" if own.horizon.has_weekdays else ""
            message = (
                f"The current timetable has {count} trains{weekly} and the plan {own.trains}: compare them with care."
            )
            notices.append(Notice("current_train_count", message))
    if problem.origin != own.origin:
        message = (
            f"The day closes at {problem.clock(0)} and not {own.clock(0)}, to fit the grid and the shared resources."
        )
        notices.append(Notice("origin_moved", message))
    return with_advice(Solution(with_regrets(results), (), replace(problem, notices=own.notices), omitted), notices)
