"""Run the methods on a whole yard, within one budget, and gather their plans."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from models.loss.approximations import CLAIMS, why_undefined
from models.planning.comparison import check_methods, with_advice
from models.planning.whole_yard.columns.coarse_start import start_coarsely
from models.planning.whole_yard.columns.coordination import coordinate
from models.planning.whole_yard.columns.incumbent import Incumbent
from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.first_plan import first_plan
from models.planning.whole_yard.given import evaluate_whole_yard
from models.planning.whole_yard.layout import Layout
from models.results.description import describe
from models.results.solution import PROVEN_GAP, Plan, Result, Solution, Status, judge, warning_of_invalid_bounds
from models.results.whole_yard import WholeYardSolution
from models.results.whole_yard_description import conflict_warnings, naming, yard_plan, yard_warnings
from models.yard.errors import DaiyaError, InputError, Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from solvers.budget import Budget

_METHODS = ("exact", "normal", "mean", "current")
_SEARCHING_SHARE = 0.9  # the rest of the time is for pricing and printing
_EFFORT = {"exact": 3.0, "normal": 1.0, "mean": 0.5}


@dataclass(frozen=True)
class _Run:
    search: Incumbent
    seconds: float
    budget: Budget

    @property
    def verdict(self) -> tuple[Status, float | None]:
        """Judged by what stopped this search, and not by what happened after it."""
        stopped = replace(self.budget, deadline=0) if self.search.was_cut_short else Budget()
        return judge(self.search.value, self.search.bound, stopped)

    def loss(self, number: int) -> float:
        return self.search.pricers[number].cost(self.search.plan[number])


@warning_of_invalid_bounds
def solve_whole_yard(yard: WholeYard, methods: Sequence[str] | None, budget: Budget) -> WholeYardSolution:
    problems = own_problems(yard)
    wanted = _check_methods(methods)
    if wanted == ["current"]:
        return evaluate_whole_yard(yard)
    _refuse_cheapest(yard)
    omitted = {method: why for method in wanted if method in CLAIMS and (why := _why_undefined(problems))}
    searched = [method for method in wanted if method not in (*omitted, "current")]
    if not searched:
        raise InputError(" ".join(f"The method {method} does not apply: {why}." for method, why in omitted.items()))

    runs = _search(Layout.of(yard, problems), searched, budget.share(_SEARCHING_SHARE))
    omitted |= {method: "the run was interrupted first" for method in searched if method not in runs}
    destinations = {}
    for number, problem in enumerate(problems):
        budget.report(f"pricing {problem.yard.name}")
        with naming(problem.yard.name):
            destinations[problem.yard.name] = _solution(problem, number, runs, "current" in wanted, omitted)
    plans = {method: yard_plan(yard, destinations, method, *run.verdict, run.seconds) for method, run in runs.items()}
    lacking = [name for name, solution in destinations.items() if "current" not in solution.results]
    if "current" in wanted and not lacking:
        plans["current"] = yard_plan(yard, destinations, "current")
    elif "current" in wanted and (methods or any(destination.timetable for destination in yard.destinations)):
        omitted["current"] = f"there is no timetable to price for {', '.join(lacking)}"

    alone, is_proven = {}, False
    if "exact" in runs and runs["exact"].search.has_planned_alone:
        exact = runs["exact"].search
        alone = {name: min(own.known.values()) for name, own in zip(destinations, exact.pricers, strict=True)}
        is_proven = sum(exact.alone_bounds) >= sum(alone.values()) * (1 - PROVEN_GAP)
    warnings = yard_warnings({name: solution.warnings for name, solution in destinations.items()})
    notices = (*conflict_warnings(plans), *warnings)
    return WholeYardSolution(plans, destinations, notices, yard, alone, is_proven, omitted, budget.interrupted)


def _check_methods(methods: Sequence[str] | None) -> list[str]:
    wanted = check_methods(methods or ["exact", "mean", "current"])
    for method in wanted:
        if method not in _METHODS:
            raise InputError(
                f"The method {method} is for one destination: it takes no account of shared resources. "
                f"For a whole yard choose from {', '.join(_METHODS)}."
            )
    return wanted


def _refuse_cheapest(yard: WholeYard) -> None:
    if names := [destination.name for destination in yard.destinations if destination.trains == "cheapest"]:
        raise InputError(
            f'trains is "cheapest" for {", ".join(names)}: a whole yard shares its resources among set numbers of '
            'trains. Write "auto" or a number; solving a destination on its own shows its cheapest count.'
        )


def _why_undefined(problems: Sequence[Problem]) -> str | None:
    return next((f"for {problem.yard.name}, {why}" for problem in problems if (why := why_undefined(problem))), None)


def _search(layout: Layout, methods: Sequence[str], budget: Budget) -> dict[str, _Run]:
    """Each method starts from the plan and prices before it, and the first is offered what the others find."""
    started = time.perf_counter()
    layout, pricers, plan = first_plan(layout, methods[0], budget)
    runs: dict[str, _Run] = {}
    for index, method in enumerate(methods):
        if runs and budget.interrupted:
            break
        pricers = [PricingProblem(own, method) for own in layout.destinations] if runs else pricers
        search = Incumbent(layout, pricers, plan)
        today = [column for own in layout.destinations if (column := own.column(own.problem.current))]
        if len(today) == len(plan):
            search.offer(today)
        left = len(methods) - index
        share = budget.share(0.75 if method == "exact" and left > 1 else 1 / left, method)
        if runs:
            search.prices = runs[methods[0]].search.prices
        else:
            start_coarsely(search, _EFFORT[method] / 3, share.share(0.4, "coarse grid"))
        coordinate(search, _EFFORT[method], share)
        for pricer in pricers:
            pricer.release()
        for earlier in runs.values():
            earlier.search.offer(search.plan)
        runs[method] = _Run(search, time.perf_counter() - started, share)
        plan, started = search.plan, time.perf_counter()
    return runs


def _solution(
    own: Problem, number: int, runs: dict[str, _Run], with_current: bool, omitted: dict[str, str]
) -> Solution:
    """`own` has the origin that the destination would have alone, which is the one its current timetable keeps."""
    results: dict[str, Result] = {}
    notices, omitted, problem = [], dict(omitted), own
    exact_loss = runs["exact"].loss(number) if "exact" in runs else None
    for method, run in runs.items():
        place = run.search.layout.destinations[number]
        problem, plan = place.problem, Plan(place.timetable(run.search.plan[number]), run.verdict[0])
        results[method] = describe(problem, method, plan, run.seconds, exact_loss)
    if with_current and own.current:
        try:
            results["current"] = describe(own, "current", Plan(own.current, Status.GIVEN), 0.0, exact_loss)
        except DaiyaError as error:  # a timetable that nobody optimised may have no steady state
            omitted["current"] = str(error).rstrip(".")
            notices.append(Notice("current_not_evaluated", f"The current timetable cannot be priced. {error}"))
        if (count := len(own.current.times)) != own.trains:
            message = f"The current timetable has {count} trains and the plan {own.trains}: compare them with care."
            notices.append(Notice("current_train_count", message))
    if problem.origin != own.origin:
        message = (
            f"The day closes at {problem.clock(0)} and not {own.clock(0)}, to fit the grid and the shared resources."
        )
        notices.append(Notice("origin_moved", message))
    return with_advice(Solution(results, (), replace(problem, notices=own.notices), omitted), notices)
