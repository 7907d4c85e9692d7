"""Compare the methods on a yard, within one budget: choose them, search, price and advise."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from models.loss.sample_paths.drawing import forget_samples
from models.loss.size import require_manageable, seconds_per_evaluation
from models.planning.destination_planner import DestinationPlanner
from models.planning.given import evaluate_given
from models.planning.methods import NO_TIME, choose
from models.planning.pricing import SLOW_SECONDS, price
from models.planning.searches import Planner, Search, search_each
from models.planning.whole_yard.destinations import own_problems
from models.planning.yard_size import FEW_DESTINATIONS
from models.results.description import figures_of
from models.results.solution import YardSolution
from models.results.status import warning_of_invalid_bounds
from models.yard.errors import DaiyaError, InputError
from models.yard.problem import Problem
from models.yard.real_yard import RealYard
from models.yard.spec import WholeYard, Yard, destinations_in
from models.yard.traffic.recorded import RecordedCars
from models.yard.week import asks_cheapest
from solvers.budget import Budget

_PRICING_EVALUATIONS = 6  # about what it takes to describe one timetable in full
_YARD_SEARCHING_SHARE = 0.9  # the rest of the time is for pricing and printing


@dataclass(frozen=True)
class Replay:
    problems: list[Problem]
    """Each destination's, on its own recorded cars."""
    records: Mapping[str, RecordedCars]
    """The same cars as they arrived: by block in a real yard, and otherwise by destination."""


@warning_of_invalid_bounds
def solve(
    yard: Yard | WholeYard, methods: Sequence[str] | None, budget: Budget, replay: Replay | None = None
) -> YardSolution:
    """With `replay`, on a log's cars in place of the yard's own."""
    has_many = isinstance(yard, WholeYard) and len(yard.destinations) > FEW_DESTINATIONS
    with budget.with_nothing_to_keep(has_many):
        problems = replay.problems if replay else own_problems(yard)
    wanted, omitted = choose(yard, problems, methods)
    if isinstance(yard, WholeYard) and yard.is_real:
        from models.planning.real_yard.comparison import solve_real  # it loads Numba

        if "exact" in wanted:
            _refuse_cheapest(yard)
        solution = solve_real(RealYard.of(yard, problems, replay.records if replay else None), wanted, budget)
        return replace(solution, omitted=omitted | solution.omitted)
    planner: Planner
    if isinstance(yard, Yard):
        wanted, searching = _afford(problems[0], wanted, omitted, budget)
        planner, searched = DestinationPlanner(problems[0]), wanted
    elif wanted == ["current"]:
        return evaluate_given(yard, problems)
    else:
        from models.planning.whole_yard.searches import YardPlanner  # it needs Pyomo

        _refuse_cheapest(yard)
        with budget.with_nothing_to_keep(has_many):
            kept = _describe_today(yard, problems, budget) if has_many and "current" in wanted else 0.0
            searching = budget.share(max(_YARD_SEARCHING_SHARE - kept / max(budget.remaining, 1e-9), 0.3))
            planner = YardPlanner(yard, problems, searching)
        searched = [method for method in wanted if method != "current"]
    searches, frontier = search_each(planner, problems, searched, omitted, searching)
    solution = price(yard, problems, searches, wanted, omitted, budget)
    forget_samples(*(destination.problem for destination in solution.destinations.values()))

    lacking = [name for name, destination in solution.destinations.items() if "current" not in destination.results]
    expects_current = "current" in wanted and (methods or any(problem.yard.timetable for problem in problems))
    omitted = dict(solution.omitted)
    if not solution.sole and lacking and expects_current:
        omitted["current"] = f"there is no timetable to price for {', '.join(lacking)}"
    solution = replace(solution, omitted=omitted, interrupted=budget.interrupted, frontier=frontier)
    return _with_losses_alone(solution, searches.get("exact"))


def evaluate(yard: Yard | WholeYard, budget: Budget) -> YardSolution:
    """Today's plan alone, with its measures of service."""
    is_real = isinstance(yard, WholeYard) and yard.is_real
    return solve(yard, ["current"], budget) if is_real else in_service(evaluate_given(yard), budget)


def in_service(solution: YardSolution, budget: Budget, replay: Replay | None = None) -> YardSolution:
    """Give a whole yard of plain queues what a real yard has already: its service, reasons and stress test."""
    yard = solution.yard
    if not isinstance(yard, WholeYard) or yard.is_real or not follows_cars(yard) or budget.interrupted:
        return solution
    from models.planning.real_yard.comparison import with_service

    problems = [destination.problem for destination in solution.destinations.values()]
    with suppress(InputError):  # too large to sample
        return with_service(solution, RealYard.of(yard, problems, replay.records if replay else None), budget)
    return solution


def follows_cars(yard: Yard | WholeYard) -> bool:
    """Whether the evaluator of real yards can take it."""
    return all(
        (destination.horizon == "steady" or destination.week)
        and destination.waiting == "left_behind"
        and not destination.dispatch
        for destination in destinations_in(yard)
    )


def _describe_today(yard: WholeYard, problems: Sequence[Problem], budget: Budget) -> float:
    """It comes before the search, which then knows the time left. Return the seconds to keep for what will change."""
    started = time.monotonic()
    for problem in problems:
        if problem.current:
            budget.report(f"pricing {problem.yard.name} as it runs today")
            with suppress(DaiyaError):  # it is reported with the other results
                figures_of(problem, problem.current)
    changing = len(problems) if yard.changes is None or yard.changes.max_moved is None else yard.changes.max_moved
    return (time.monotonic() - started) * min(changing / len(problems), 1)


def _afford(problem: Problem, wanted: list[str], omitted: dict[str, str], budget: Budget) -> tuple[list[str], Budget]:
    """The methods that there is time to price, and the time left to search in. It adds the others to `omitted`."""
    # The least count that keeps up may be far harder to price than the cheapest.
    typical = replace(problem, trains=problem.trains + 1) if problem.yard.trains == "cheapest" else problem
    require_manageable(typical)
    pricing = _PRICING_EVALUATIONS * seconds_per_evaluation(typical)
    if pricing > SLOW_SECONDS:
        by_worth = sorted(wanted, key=lambda method: method not in ("exact", "current"))
        affordable = int(min(max(budget.remaining / 2 / pricing, 1), len(wanted)))
        omitted |= dict.fromkeys(by_worth[affordable:], NO_TIME)
        wanted = [method for method in wanted if method not in omitted]
    for_pricing = len(wanted) * pricing / max(budget.remaining, 1e-9)
    return wanted, budget.share(max(0.95 - for_pricing, 0.3))


def _refuse_cheapest(yard: WholeYard) -> None:
    if names := [destination.name for destination in yard.destinations if asks_cheapest(destination)]:
        raise InputError(
            f'trains is "cheapest" for {", ".join(names)}: a whole yard shares its resources among set numbers of '
            'trains. Write "auto" or a number; solving a destination on its own shows its cheapest count.'
        )


def _with_losses_alone(solution: YardSolution, exact: Search | None) -> YardSolution:
    if not exact or not exact.alone or "exact" not in solution.plans:
        return solution
    alone = dict(zip(solution.destinations, exact.alone, strict=True))
    if not solution.is_sampled:
        return replace(solution, alone=alone, alone_is_proven=exact.alone_is_proven)
    # Sharing's cost is sharp on the search's own days.
    together = zip(solution.plans["exact"].results.items(), exact.losses, strict=True)
    return replace(solution, alone={name: alone[name] + result.loss - sampled for (name, result), sampled in together})
