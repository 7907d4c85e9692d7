"""A real yard's solution; and the same measures, reasons and stress test for a whole yard of plain queues."""

from collections.abc import Sequence
from dataclasses import replace

from models.loss.real_yard.chain import TooManyStates
from models.loss.real_yard.keeping_up import require_hump_keeps_up
from models.loss.real_yard.objective import Chains, chains_of
from models.planning.methods import time_limit_notices
from models.results.changes import change_of, plan_of
from models.results.real_yard.assembly import assemble_real
from models.results.real_yard.pricing import SMALL_SIZE, FreshDays
from models.results.real_yard.reasons import Trial, explain, reconciled
from models.results.real_yard.stress import stress_test
from models.results.solution import YardSolution
from models.results.status import Status
from models.yard.errors import InputError
from models.yard.real_yard import RealYard
from models.yard.trains import Plan
from solvers.budget import Budget

_SEARCHING_SHARE = 0.8  # the rest of the time is for pricing, the reasons and the stress test
_PRICING_GRACE = 8.0  # seconds for the reasons and the stress test, however short the time limit
_MOST_PLAIN_LOTS = 6_000  # inbound runs times their destinations: with more, following every car takes too long


def solve_real(yard: RealYard, methods: Sequence[str], budget: Budget) -> YardSolution:
    """`methods` are among `exact` and `current`."""
    missing = [problem.yard.name for problem in yard.problems if problem.current is None]
    if missing and "exact" not in methods:
        raise InputError(f'timetable is missing for {", ".join(missing)}: give every destination a "timetable".')
    require_hump_keeps_up(yard)
    with_today = "current" in methods and not missing
    try:
        solution = _solved(yard, "exact" in methods, with_today, chains_of(yard), budget)
    except TooManyStates:
        solution = _solved(yard, "exact" in methods, with_today, {}, budget)
    if "current" in methods and 0 < len(missing) < len(yard.problems):
        solution = replace(solution, omitted={"current": f"there is no timetable to price for {', '.join(missing)}"})
    late = ["exact"] if solution.recommended.status == Status.TIME_LIMIT else []
    return replace(solution.warned_first(time_limit_notices(late)), interrupted=budget.interrupted)


def _solved(yard: RealYard, searches: bool, with_today: bool, chains: Chains, budget: Budget) -> YardSolution:
    searched = None
    if searches:
        from models.planning.real_yard.planner import find_plan  # it needs Pyomo

        searched = find_plan(yard, budget.share(_SEARCHING_SHARE), chains=chains)
    return assemble_real(yard, searched, with_today, budget.at_least(_PRICING_GRACE), chains)


def with_service(solution: YardSolution, yard: RealYard, budget: Budget) -> YardSolution:
    """For plain queues, whose losses and savings stay as their own evaluator gave them."""
    budget, best = budget.at_least(_PRICING_GRACE), solution.recommended
    plans = {
        method: Plan(
            item
            for name, result in plan.results.items()
            for item in plan_of(plan.problems[name], result.timetable).items()
        )
        for method, plan in solution.plans.items()
        if any(plan is shown for shown in solution.compared)
    }
    marked = {method: solution.plans[method] for method in plans}
    if sum(len(block.arrivals.inbound) for block in yard.blocks) <= _MOST_PLAIN_LOTS:
        fresh = FreshDays(yard, list(plans.values()), SMALL_SIZE)
        marked = {method: replace(marked[method], service=fresh.service(plan)) for method, plan in plans.items()}
    today = Plan(item for item in yard.today.items() if item[0].destination)
    differences = {
        change_of(
            yard.problems[yard.numbers[difference.train.destination]].keeping_todays_groups(), difference
        ): difference
        for difference in plans[best.method].changes_from(today)
    }
    listed = [change for change in best.changes if change.saving is not None]
    trials = [
        Trial(plans[best.method], differences[replace(change, saving=None, saving_interval=None)]) for change in listed
    ]
    if trials:
        days = FreshDays(
            yard, [plans[best.method]], SMALL_SIZE, [yard.group_of(trial.difference.train) for trial in trials]
        ).objective
        explained = [
            replace(change, reasons=reconciled(found.reasons, change.saving or 0) if found else ())
            for change, found in zip(listed, explain(days, trials, budget), strict=True)
        ]
        whole = (today, plans[best.method]) if len(listed) == len(best.changes) else None
        changes, cases = stress_test(yard, trials, explained, whole, budget)
        known, unpriced = dict(zip(listed, changes, strict=True)), (None,) * (len(best.changes) - len(listed))
        results = {
            name: replace(result, changes=tuple(known.get(change, change) for change in result.changes))
            for name, result in best.results.items()
        }
        cases = tuple(replace(case, changes=case.changes + unpriced) for case in cases)
        marked[best.method] = replace(marked[best.method], results=results, stress=cases)
    destinations = {
        name: replace(part, results=part.results | {best.method: marked[best.method].results[name]})
        for name, part in solution.destinations.items()
    }
    return replace(solution, plans=solution.plans | marked, destinations=destinations)
