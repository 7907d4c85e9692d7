"""Run the methods on a whole yard, within one budget, and gather their plans."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from models.loss.approximations import CLAIMS, why_undefined
from models.loss.batch.convexity import is_convex
from models.loss.objectives import objective
from models.loss.sample_paths.drawing import forget_samples
from models.planning.changes.frontier import Frontier
from models.planning.comparison import NO_LATE_TRAINS, check_methods, status_of_rival, with_advice
from models.planning.convex.proof import Found
from models.planning.dp_model import splits_by_interval
from models.planning.route import needs_model
from models.planning.week.daily import why_no_daily
from models.planning.whole_yard.column_search import ColumnSearch
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.feasibility import unpinned
from models.planning.whole_yard.first_plan import settle_origins
from models.planning.whole_yard.given import evaluate_whole_yard
from models.planning.whole_yard.joint import plan_jointly
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.weeks import is_divided, plan_daily, plan_divided, with_good_divisions
from models.results.description import describe, with_regrets, with_savings
from models.results.result import Result
from models.results.solution import Solution, Step
from models.results.status import PROVEN_GAP, Plan, Status, judge, warning_of_invalid_bounds
from models.results.whole_yard.description import conflict_warnings, naming, yard_plan, yard_warnings
from models.results.whole_yard.solution import WholeYardSolution
from models.yard.errors import DaiyaError, InputError, Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.leeway import Leeway
from models.yard.traffic.blocks import block_notices
from solvers.budget import GRACE_SECONDS, Budget

_METHODS = ("exact", "normal", "mean", "daily", "punctual", "current")
_SEARCHING_SHARE = 0.9  # the rest of the time is for pricing and printing


@dataclass(frozen=True)
class _Run:
    layout: Layout
    found: Found
    alone: list[Found]
    """Each destination's best with nothing shared; empty if there was no time for that."""
    seconds: float
    stopped: Budget
    """Spent only if that is what stopped this search, whatever happened after it."""

    @property
    def verdict(self) -> tuple[Status, float | None]:
        return judge(self.found.objective, self.found.bound, self.stopped)


@warning_of_invalid_bounds
def solve_whole_yard(
    yard: WholeYard, methods: Sequence[str] | None, budget: Budget, problems: list[Problem] | None = None
) -> WholeYardSolution:
    """`problems` replace the destinations' own, as a replay's do."""
    problems = problems or own_problems(yard)
    wanted, is_sampled = _check_methods(methods or _usual_methods(problems)), any(own.is_sampled for own in problems)
    if wanted == ["current"]:
        return evaluate_whole_yard(yard, problems)
    _refuse_cheapest(yard)
    omitted = {method: why for method in wanted if method in CLAIMS and (why := _why_undefined(problems))}
    omitted |= {"punctual": NO_LATE_TRAINS} if "punctual" in wanted and not is_sampled else {}
    if "daily" in wanted and (why := next(filter(None, map(why_no_daily, problems)), None)):
        omitted["daily"] = why
    searched = [method for method in wanted if method not in (*omitted, "current")]
    if not searched:
        raise InputError(" ".join(f"The method {method} does not apply: {why}." for method, why in omitted.items()))

    searching, frontier = budget.share(_SEARCHING_SHARE), tuple[Step, ...]()
    has_frontier = "exact" in searched and any(own.yard.changes for own in problems)
    runs = _search(Layout.of(yard, problems), searched, omitted, searching.share(0.7) if has_frontier else searching)
    if has_frontier:
        runs["exact"], frontier = _with_frontier(runs["exact"], searching)
    omitted |= {method: "the run was interrupted first" for method in searched if method not in (*runs, *omitted)}
    destinations = {}
    for number, problem in enumerate(problems):
        budget.report(f"pricing {problem.yard.name}")
        with naming(problem.yard.name):
            own = _solution(problem, number, runs, "current" in wanted, omitted)
            destinations[problem.yard.name] = with_savings(own, ["exact"] if "exact" in runs else runs, budget)
    plans = {
        method: yard_plan(yard, destinations, method, _reported(method, run), run.verdict[1], run.seconds)
        for method, run in runs.items()
    }
    lacking = [name for name, solution in destinations.items() if "current" not in solution.results]
    if "current" in wanted and not lacking:
        plans["current"] = yard_plan(yard, destinations, "current")
    elif "current" in wanted and (methods or any(destination.timetable for destination in yard.destinations)):
        omitted["current"] = f"there is no timetable to price for {', '.join(lacking)}"

    forget_samples(*(own.problem for own in destinations.values()))
    apart = runs["exact"].alone if "exact" in runs else []
    alone = {name: own.losses[0] for name, own in zip(destinations, apart, strict=False)}
    if is_sampled and apart:  # what sharing costs is sharp on the search's own days
        together = zip(destinations.items(), runs["exact"].found.losses, strict=True)
        alone = {name: alone[name] + own.results["exact"].loss - sampled for (name, own), sampled in together}
    least = sum(own.bound or 0 for own in apart)
    is_proven = bool(apart) and not is_sampled and least >= sum(own.objective for own in apart) * (1 - PROVEN_GAP)
    warnings = yard_warnings({name: solution.warnings for name, solution in destinations.items()})
    notices = (*block_notices(yard), *conflict_warnings(plans), *warnings)
    return WholeYardSolution(
        plans, destinations, notices, yard, alone, is_proven, omitted, budget.interrupted, frontier
    )


def _usual_methods(problems: Sequence[Problem]) -> list[str]:
    """With late trains, the rival worth the time is the plan that ignores them."""
    daily = ["daily"] * (not any(map(why_no_daily, problems)))
    if any(own.is_sampled for own in problems):
        return ["exact", *daily, "punctual", "current"]
    is_plain = not problems[0].arrivals.recorded and not any(Leeway.of(own).is_limited for own in problems)
    return ["exact", *(daily or ["mean"] * is_plain), "current"]


def _with_frontier(run: _Run, budget: Budget) -> tuple[_Run, tuple[Step, ...]]:
    places = run.layout.destinations
    frontier = Frontier([own.problem for own in places], [own.grid for own in places], run.layout.yard, budget)
    best, steps = frontier.trace(run.found.timetables, run.verdict[0])
    found = replace(run.found, timetables=list(best.timetables), losses=list(best.losses), objective=best.objective)
    return replace(run, found=found), steps


def _check_methods(methods: Sequence[str]) -> list[str]:
    wanted = check_methods(methods)
    for method in wanted:
        if method not in _METHODS:
            raise InputError(
                f"The method {method} is for one destination: it takes no account of shared resources. "
                f"For a whole yard choose from {', '.join(_METHODS)}."
            )
    return wanted


def _refuse_cheapest(yard: WholeYard) -> None:
    asked = {
        own.name: own.trains.values() if isinstance(own.trains, dict) else [own.trains] for own in yard.destinations
    }
    if names := [name for name, counts in asked.items() if "cheapest" in counts]:
        raise InputError(
            f'trains is "cheapest" for {", ".join(names)}: a whole yard shares its resources among set numbers of '
            'trains. Write "auto" or a number; solving a destination on its own shows its cheapest count.'
        )


def _why_undefined(problems: Sequence[Problem]) -> str | None:
    return next((f"for {problem.yard.name}, {why}" for problem in problems if (why := why_undefined(problem))), None)


def _search(layout: Layout, methods: Sequence[str], omitted: dict[str, str], budget: Budget) -> dict[str, _Run]:
    """Each method starts from the plan before it, and the first is offered what the others find."""
    if is_divided(layout):
        layout = with_good_divisions(layout, budget.share(0.2))
    for destination in layout.destinations:
        replace(unpinned(destination), problem=destination.problem).check()
    runs: dict[str, _Run] = {}
    plans = [[own.problem.current for own in layout.destinations]]
    columns = ColumnSearch()
    for index, method in enumerate(methods):
        if runs and budget.interrupted:
            break
        started, left = time.perf_counter(), len(methods) - index
        share = budget.share(0.75 if method == "exact" and left > 1 else 1 / left, method)
        if not runs and _is_joint(layout, method) and any(own.origin_is_free for own in layout.destinations):
            layout = settle_origins(layout, share.at_least(GRACE_SECONDS))[0]
        if method == "punctual":
            found, alone = _plan_for_punctual_trains(layout, share, plans), list[Found]()
        elif method == "daily":
            try:
                found, alone = plan_daily(layout, share), []
            except DaiyaError as error:  # the limits of one day then hold on them all
                if len(methods) == 1:
                    raise
                omitted[method] = str(error).rstrip(".")
                continue
        elif method == "exact" and is_divided(layout):
            (layout, found), alone = plan_divided(layout, share, plans), []
        elif _is_joint(layout, method):
            found, alone = plan_jointly(layout, method, share, plans)
        else:
            layout, found, alone = columns.run(layout, method, share, plans, is_settled=bool(runs))
        stopped = replace(share, deadline=0) if found.was_cut_short else Budget()
        runs[method] = _Run(layout, found, alone, time.perf_counter() - started, stopped)
        if index and method in CLAIMS:  # the other rivals have grids or counts of their own
            runs[methods[0]] = _better_of(runs[methods[0]], methods[0], found)
        plans = [list(found.timetables), *plans]
    return runs


def _plan_for_punctual_trains(layout: Layout, budget: Budget, hints: list[list[Timetable | None]]) -> Found:
    layout = Layout.of(layout.yard, [own.problem.punctual() for own in layout.destinations])
    if _is_joint(layout, "exact"):
        found = plan_jointly(layout, "exact", budget, hints)[0]
    else:
        found = ColumnSearch().run(layout, "exact", budget, hints, is_settled=True)[1]
    is_proven = judge(found.objective, found.bound, Budget())[0] == Status.OPTIMAL
    return replace(found, bound=None, was_cut_short=found.was_cut_short and not is_proven)


def _reported(method: str, run: _Run) -> Status:
    """For the whole yard and for each destination, even one whose own trains are punctual."""
    status = run.verdict[0].on(*(own.problem for own in run.layout.destinations))
    return status_of_rival(status) if method == "punctual" else status


def _is_joint(layout: Layout, method: str) -> bool:
    """One model serves a convex loss, unless the DP can price each day. Column generation serves the rest if it can."""
    problems = [own.problem for own in layout.destinations]
    is_provable = method == "exact" and all(map(is_convex, problems))
    if any(Leeway.of(own).is_limited or own.yard.waiting == "quadratic" for own in problems):
        return True
    return any(map(needs_model, problems)) or (is_provable and not all(map(splits_by_interval, problems)))


def _better_of(run: _Run, method: str, rival: Found) -> _Run:
    if run.verdict[0] == Status.OPTIMAL:
        return run
    places = zip(run.layout.destinations, rival.timetables, strict=True)
    losses = [objective(own.problem, method, timetable) for own, timetable in places]
    value = rival.objective - sum(rival.losses) + sum(losses)
    found = replace(run.found, timetables=rival.timetables, losses=losses, objective=value)
    return replace(run, found=found) if value < run.found.objective else run


def _solution(
    own: Problem, number: int, runs: dict[str, _Run], with_current: bool, omitted: dict[str, str]
) -> Solution:
    """`own` has the origin that the destination would have alone, which is the one its current timetable keeps."""
    results: dict[str, Result] = {}
    notices, omitted, problem = [], dict(omitted), own
    for method, run in runs.items():
        problem, plan = (
            run.layout.destinations[number].problem,
            Plan(run.found.timetables[number], _reported(method, run)),
        )
        results[method] = describe(problem, method, plan, run.seconds)
    if with_current and own.current:
        try:
            results["current"] = describe(own, "current", Plan(own.current, Status.GIVEN), 0.0)
        except DaiyaError as error:  # a timetable that nobody optimised may have no steady state
            omitted["current"] = str(error).rstrip(".")
            notices.append(Notice("current_not_evaluated", f"The current timetable cannot be priced. {error}"))
        if (count := len(own.current.times)) != own.trains:
            weekly = " a week" * own.horizon.has_weekdays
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
