"""From what the searches found to a solution: price each plan afresh, and advise on the one that is recommended."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from models.planning.methods import INTERRUPTED, NO_TIME, as_reason, time_limit_notices
from models.planning.search.closing_train import pinned_closing_train
from models.planning.searches import Search
from models.planning.yard_size import FEW_DESTINATIONS
from models.results import advice
from models.results.description import describe, figures_of, with_regrets, with_savings
from models.results.result import Result
from models.results.sampled import yard_verdict
from models.results.solution import DestinationResults, YardSolution
from models.results.status import Proposal, Status
from models.results.whole_yard.description import Verdict, assemble, naming
from models.yard.clock import MINUTE, to_seconds
from models.yard.errors import DaiyaError, Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard
from solvers.budget import GRACE_SECONDS, Budget

SLOW_SECONDS = 1.5
"""Where describing a timetable takes less, every method is reported whatever the time limit."""


def price(
    yard: Yard | WholeYard,
    problems: Sequence[Problem],
    searches: Mapping[str, Search],
    wanted: Sequence[str],
    omitted: Mapping[str, str],
    budget: Budget,
) -> YardSolution:
    """`problems` are the destinations' as they were before any search."""
    shown = [method for method in wanted if method in searches or method == "current"] or list(searches)
    if len(problems) > FEW_DESTINATIONS:
        for method in _unaffordable(searches, budget):
            omitted = {**omitted, method: INTERRUPTED if budget.interrupted else NO_TIME}
            searches = {name: search for name, search in searches.items() if name != method}
            shown = [name for name in shown if name != method]
    destinations, grace = {}, budget.at_least(GRACE_SECONDS)
    for number, given in enumerate(problems):
        budget.report(f"pricing {given.yard.name}")
        with naming(given.yard.name, yard):
            destination = _destination(
                isinstance(yard, Yard),
                given,
                number,
                searches,
                shown,
                dict(omitted),
                budget if isinstance(yard, Yard) else grace,
            )
        destinations[destination.name] = destination
    verdicts: dict[str, Verdict] = {}
    for method in shown if isinstance(yard, WholeYard) else ():
        if method in searches:
            search, results = searches[method], [destination.results[method] for destination in destinations.values()]
            plan = list(zip(search.problems, results, strict=True))
            # A bound on sampled days must be widened for each destination, which is too slow after Ctrl-C.
            is_slow = sum(problem.is_sampled for problem in problems) > FEW_DESTINATIONS
            bound = None if is_slow and budget.interrupted else search.bound
            verdicts[method] = yard_verdict(method, plan, search.reported_status, bound)
        elif all(method in destination.results for destination in destinations.values()):
            verdicts[method] = Status.GIVEN, None
    solution = assemble(yard, destinations, verdicts)
    return solution if solution.sole else replace(solution, omitted=dict(omitted))


def _unaffordable(searches: Mapping[str, Search], budget: Budget) -> list[str]:
    """Describe each method's plan in turn, and name those that there is no time for. The first is always described."""
    allowed = budget
    for position, search in enumerate(searches.values()):
        for problem, timetable in zip(search.problems, search.timetables, strict=True):
            if timetable not in problem.described:
                if position and allowed.spent:
                    return list(searches)[position:]
                budget.report(f"pricing {problem.yard.name} under {search.method}")
                with naming(problem.yard.name):
                    figures_of(problem, timetable)
        allowed = allowed if position else budget.at_least(GRACE_SECONDS)
    return []


def _destination(
    is_lone: bool,
    given: Problem,
    number: int,
    searches: Mapping[str, Search],
    methods: Sequence[str],
    omitted: dict[str, str],
    budget: Budget,
) -> DestinationResults:
    """A whole yard's search may move an origin. `given` has the one that the current timetable keeps."""
    problem, exact = [given, *(search.problems[number] for search in searches.values())][-1], searches.get("exact")
    results: dict[str, Result] = {}
    notices, took = [], 0.0
    for method in methods:
        started = time.perf_counter()
        if is_lone and results and took > SLOW_SECONDS and budget.spent:
            omitted[method] = INTERRUPTED if budget.interrupted else NO_TIME
            continue
        try:
            if search := searches.get(method):
                found = Proposal(
                    search.timetables[number], search.reported_status, bound=search.bound if is_lone else None
                )
                results[method] = describe(search.problems[number], method, found, search.seconds)
            elif given.current:
                today = Proposal(given.current, Status.GIVEN)
                results[method] = describe(problem if is_lone else given, method, today, 0.0)
        except DaiyaError as error:  # a timetable that nobody optimised may have no steady state
            is_needed = not results and method == methods[-1] if is_lone else method != "current"
            if is_needed:
                raise
            omitted[method] = as_reason(error)
            if not is_lone:
                notices.append(Notice("current_not_evaluated", f"The current timetable cannot be priced. {error}"))
        took = time.perf_counter() - started

    results = with_regrets(results, exact.objective if exact else None)
    destination = DestinationResults(
        replace(problem, notices=given.notices), results, omitted, train_counts=exact.counts if exact else ()
    )
    # A whole yard may recommend an approximation's plan that is not this destination's cheapest.
    recommended, grace = destination.recommended, budget.at_least(GRACE_SECONDS) if is_lone else budget
    priced = {
        method: with_savings(problem, results[method], grace)
        for method in ([recommended] if is_lone or exact else searches)
    }
    notices += _comparison_notices(given, problem, searches, "current" in methods)
    return with_advice(replace(destination, results=results | priced), notices, was_interrupted=budget.interrupted)


def with_advice(
    destination: DestinationResults, notices: Sequence[Notice] = (), was_interrupted: bool = False
) -> DestinationResults:
    """Add the problem's own warnings, and those about the recommended timetable."""
    problem, result = destination.problem, destination.results[destination.recommended]
    late = [method for method, other in destination.results.items() if other.status == Status.TIME_LIMIT]
    pinned = [] if was_interrupted else pinned_closing_train(destination)
    warnings = (*problem.notices, *notices, *time_limit_notices(late), *pinned, *advice.warnings_for(problem, result))
    return replace(destination, warnings=warnings, alternatives=advice.alternatives(problem, result.timetable))


def _comparison_notices(
    given: Problem, problem: Problem, searches: Mapping[str, Search], shows_current: bool
) -> Iterator[Notice]:
    if shows_current and searches and given.current and (count := len(given.current.times)) != problem.trains:
        unit = f"trains{problem.horizon.per_period}"
        message = f"The current timetable has {count} {unit} and the plan {problem.trains}: compare them with care."
        yield Notice("current_train_count", message)
    if problem.origin != given.origin:
        message = (
            f"The day closes at {problem.clock(0)} and not {given.clock(0)}, to fit the grid and the shared resources."
        )
        yield Notice("origin_moved", message)
    if "refined" in searches:
        after, before = searches["refined"].timetables[0].times, searches["exact"].timetables[0].times
        shifts = {time: min(abs(problem.horizon.apart(time, old)) for old in before) for time in after}
        if not problem.horizon.repeats:
            shifts = {time: abs(time - old) for time, old in zip(after, before, strict=True)}
        furthest = max(shifts, key=shifts.__getitem__)
        if shifts[furthest] > to_seconds(problem.yard.grid_minutes):
            message = (
                f"Refinement moved a departure by {shifts[furthest] / MINUTE:.0f} minutes, to "
                f"{problem.clock(furthest)}: more than one grid step. A finer --grid may find a better timetable."
            )
            yield Notice("refined_moved", message)
