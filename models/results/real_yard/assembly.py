"""From a real yard's plans to the solution that every view reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.loss.intervals import interval
from models.loss.real_yard.objective import Chains
from models.results import advice
from models.results.changes import Change, change_of
from models.results.description import with_regrets
from models.results.real_yard.pricing import FreshDays, running_cost
from models.results.real_yard.reasons import Trial
from models.results.result import Result
from models.results.sampled import difference_margin
from models.results.service import StressCase
from models.results.solution import DestinationResults, Step, YardSolution
from models.results.status import Status, checked_bound
from models.results.whole_yard.description import Verdict, assemble
from models.yard.errors import Notice
from models.yard.problem import Problem
from models.yard.real_yard import RealYard
from models.yard.today.retiming import Retiming
from models.yard.trains import Difference, Plan
from solvers.budget import Budget


@dataclass(frozen=True)
class Searched:
    """What the search found. Its statuses say `optimal` even where it saw only sampled days."""

    plan: Plan
    status: Status
    bound: float | None
    """On sampled days, already a one-sided 95% limit."""
    steps: Mapping[int, tuple[Plan, Status]]
    """The best plan for each number of changes."""
    is_search: bool
    """Whether the inbound moves were searched for, and not all tried."""
    seconds: float


def assemble_real(
    yard: RealYard, searched: Searched | None, with_today: bool, budget: Budget, chains: Chains | None = None
) -> YardSolution:
    plans = ({"exact": searched.plan} if searched else {}) | ({"current": yard.today} if with_today else {})
    fresh, omitted, notices = FreshDays(yard, list(plans.values()), chains=chains), {}, []
    for method, plan in list(plans.items()):
        if error := fresh.refusal(plan):
            if method == "exact" or not searched:
                raise error
            omitted[method] = str(error).rstrip(".")
            notices.append(Notice("current_not_evaluated", f"The current plan cannot be priced. {error}"))
            del plans[method]
    described = fresh.described(plans, budget)
    results = {method: by_destination for method, (by_destination, _) in described.items()}
    verdicts: dict[str, Verdict] = dict.fromkeys(plans, (Status.GIVEN, None))
    changes, stress, inbound_cost = list[Change](), tuple[StressCase, ...](), 0.0
    if searched:
        differences = _changes(yard, searched.plan)
        trials = [Trial(searched.plan, difference, running_cost(yard, difference)) for difference in differences]
        changes, stress = fresh.changes(trials, (yard.today, searched.plan), budget)
        results["exact"] = {
            number: _as_searched(
                yard, number, result, differences, changes, _reported(searched.status, fresh), searched.seconds
            )
            for number, result in results["exact"].items()
        }
        if yard.spec.changes:
            inbound_cost = yard.spec.changes.cost_per_move * sum(change.destination is None for change in changes)
        verdicts["exact"] = _verdict(searched, fresh, list(results["exact"].values()), inbound_cost)
        notices += [*_search_notices(searched), *advice.free_trains(yard.problems, changes)]
    destinations = {
        problem.yard.name: _destination(problem, {method: found[number] for method, found in results.items()})
        for number, problem in enumerate(yard.problems)
    }
    solution = assemble(yard.spec, destinations, verdicts)
    yard_plans = {
        method: replace(found, plan=plans[method], service=described[method][1])
        for method, found in solution.plans.items()
    }
    frontier: tuple[Step, ...] = ()
    if searched:
        inbound = tuple(change for change in changes if change.destination is None)
        best = replace(yard_plans["exact"], inbound_changes=inbound, inbound_move_cost=inbound_cost)
        places = [changes.index(change) for change in best.changes]
        yard_plans["exact"] = replace(
            best, stress=tuple(replace(case, changes=tuple(case.changes[place] for place in places)) for case in stress)
        )
        frontier = tuple(_frontier(yard, searched, fresh, budget))
    return replace(solution.warned_first(notices), plans=yard_plans, omitted=omitted, frontier=frontier)


def _changes(yard: RealYard, plan: Plan) -> list[Difference]:
    """A destination with no timetable today has none."""
    unknown = {problem.yard.name for problem in yard.problems if problem.current is None}
    return [difference for difference in plan.changes_from(yard.today) if difference.train.destination not in unknown]


def _reported(status: Status, fresh: FreshDays) -> Status:
    return Status.SAMPLED if status == Status.OPTIMAL and not fresh.is_exact else status


def _as_searched(
    yard: RealYard,
    number: int,
    result: Result,
    differences: Sequence[Difference],
    changes: Sequence[Change],
    status: Status,
    seconds: float,
) -> Result:
    name, move_cost = yard.problems[number].yard.name, Retiming.of(yard.problems[number]).cost_per_move
    its = [difference for difference in differences if difference.train.destination == name]
    fees = {"moves": move_cost * sum(difference.shift is not None for difference in its)} if move_cost else {}
    if runs := sum(running_cost(yard, difference) for difference in its):
        fees["train_runs"] = runs
    return replace(
        result,
        status=status,
        objective=result.loss + sum(fees.values()),
        objective_parts=result.parts | fees,
        changes=tuple(change for change in changes if change.destination == name),
        seconds=seconds,
    )


def _verdict(searched: Searched, fresh: FreshDays, results: Sequence[Result], inbound_cost: float) -> Verdict:
    """A sampled bound is kept under the objective's own interval, so that the gap covers what is unknown."""
    objective = sum(result.objective for result in results) + inbound_cost
    bound = None if searched.bound is None else min(searched.bound, objective - (difference_margin(results) or 0))
    return _reported(searched.status, fresh), checked_bound(objective, bound) if objective >= 0 else bound


def _destination(problem: Problem, results: dict[str, Result]) -> DestinationResults:
    best = next(iter(results.values()))
    if "current" in results and problem.current and problem.current.times:
        breaches = Retiming.of(problem).breaches(problem.current.times)
        results["current"] = replace(results["current"], breaks_limits=(*results["current"].breaks_limits, *breaches))
    counts = list(map(len, problem.horizon.daily_times(best.timetable.times)))
    planned = replace(problem.with_trains(counts), trains=len(best.timetable.times))
    notices = [notice for notice in problem.notices if notice.code != "no_cars" or not best.per_train]
    return DestinationResults(
        planned, with_regrets(results), warnings=(*notices, *advice.real_yard_warnings(planned, best))
    )


def _frontier(yard: RealYard, searched: Searched, fresh: FreshDays, budget: Budget) -> Iterator[Step]:
    today = fresh.losses(yard.today).mean() if all(problem.current for problem in yard.problems) else np.inf
    for count, (plan, status) in searched.steps.items():
        if np.isfinite(losses := fresh.losses(plan)).all():
            loss, differences = float(losses.mean()), _changes(yard, plan)
            yield Step(
                count,
                loss,
                float(today - loss) if np.isfinite(today) else None,
                _reported(status, fresh),
                tuple(change_of(yard.problems[0], difference) for difference in differences),
                interval(losses if losses.size > 1 else None),
                sum(running_cost(yard, difference) for difference in differences),
            )


def _search_notices(searched: Searched) -> Iterator[Notice]:
    if searched.is_search:
        yield Notice(
            "inbound_searched",
            "The inbound moves rest on a search: there are too many sets of them to try, so a better plan may exist. "
            "Naming fewer trains in changes.inbound, or allowing fewer or shorter moves, lets every set be tried.",
        )
