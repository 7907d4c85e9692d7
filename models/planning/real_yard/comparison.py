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
from models.results.yard_plan import YardPlan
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
    shown = {found.method: found for found in solution.compared}
    plans = {method: _plan(found) for method, found in shown.items()}
    best = solution.recommended.method
    if sum(len(block.arrivals.inbound) for block in yard.blocks) <= _MOST_PLAIN_LOTS:
        fresh = FreshDays(yard, list(plans.values()), SMALL_SIZE)
        shown = {method: replace(found, service=fresh.service(plans[method])) for method, found in shown.items()}
    shown[best] = _explained(yard, shown[best], plans[best], budget.at_least(_PRICING_GRACE))
    destinations = {
        name: replace(part, results=part.results | {best: shown[best].results[name]})
        for name, part in solution.destinations.items()
    }
    return replace(solution, plans=solution.plans | shown, destinations=destinations)


def _plan(found: YardPlan) -> Plan:
    return Plan.joined(plan_of(found.problems[name], result.timetable) for name, result in found.results.items())


def _explained(yard: RealYard, found: YardPlan, plan: Plan, budget: Budget) -> YardPlan:
    """With the reasons and the stress test of each change that has a saving."""
    if not (priced := [change for change in found.changes if change.saving is not None]):
        return found
    today = yard.today.outbound()
    differences = {
        change_of(found.problems[difference.train.destination or ""].keeping_todays_groups(), difference): difference
        for difference in plan.changes_from(today)
    }
    trials = [Trial(plan, differences[replace(change, saving=None, saving_interval=None)]) for change in priced]
    fresh = FreshDays(yard, [plan], SMALL_SIZE, [yard.group_of(trial.difference.train) for trial in trials])
    explained = [
        replace(change, reasons=reconciled(reasons.reasons, change.saving or 0) if reasons else ())
        for change, reasons in zip(priced, explain(fresh.objective, trials, budget), strict=True)
    ]
    unpriced = (None,) * (len(found.changes) - len(priced))
    marked, cases = stress_test(yard, trials, explained, None if unpriced else (today, plan), budget)
    known = dict(zip(priced, marked, strict=True))
    results = {
        name: replace(result, changes=tuple(known.get(change, change) for change in result.changes))
        for name, result in found.results.items()
    }
    stress = tuple(replace(case, changes=case.changes + unpriced) for case in cases)
    return replace(found, results=results, stress=stress)
