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
from models.results.sampled import difference_margin, wide_interval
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

_WIDE = 0.01  # of the whole yard's loss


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
    fresh = FreshDays(yard, list(plans.values()), chains=chains)
    refusals = {method: error for method, plan in plans.items() if (error := fresh.refusal(plan))}
    if error := refusals.get(next(iter(plans))):
        raise error
    plans = {method: plan for method, plan in plans.items() if method not in refusals}
    described = fresh.described(plans, budget)
    results = {method: by_destination for method, (by_destination, _) in described.items()}
    verdicts: dict[str, Verdict] = dict.fromkeys(plans, (Status.GIVEN, None))
    advised = _Advice.of(searched, fresh, budget) if searched else None
    if advised:
        results["exact"] = {number: advised.result(number, given) for number, given in results["exact"].items()}
        verdicts["exact"] = advised.verdict(list(results["exact"].values()))
    destinations = {
        problem.yard.name: _destination(problem, {method: found[number] for method, found in results.items()})
        for number, problem in enumerate(yard.problems)
    }
    solution = assemble(yard.spec, destinations, verdicts)
    if doubt := wide_interval(list(solution.recommended.results.values()), _WIDE):
        solution = solution.warned_first([doubt])
    served = {
        method: replace(found, plan=plans[method], service=described[method][1])
        for method, found in solution.plans.items()
    }
    omitted = {method: str(error).rstrip(".") for method, error in refusals.items()}
    solution = replace(solution, plans=served, omitted=omitted).warned_first(
        Notice("current_not_evaluated", f"The current plan cannot be priced. {error}") for error in refusals.values()
    )
    return advised.added_to(solution) if advised else solution


@dataclass(frozen=True)
class _Advice:
    """What the recommended plan has that a given one does not."""

    searched: Searched
    fresh: FreshDays
    differences: Sequence[Difference]
    changes: Sequence[Change]
    stress: Sequence[StressCase]

    @classmethod
    def of(cls, searched: Searched, fresh: FreshDays, budget: Budget) -> "_Advice":
        yard, differences = fresh.yard, _changes(fresh.yard, searched.plan)
        trials = [Trial(searched.plan, difference, running_cost(yard, difference)) for difference in differences]
        whole = (yard.today, searched.plan) if fresh.is_today_priced else None
        return cls(searched, fresh, differences, *fresh.changes(trials, whole, budget))

    def result(self, number: int, given: Result) -> Result:
        """One destination's, with its changes and what they cost."""
        yard = self.fresh.yard
        name = yard.problems[number].yard.name
        move_cost = Retiming.of(yard.problems[number]).cost_per_move
        its = [difference for difference in self.differences if difference.train.destination == name]
        fees = {"moves": move_cost * sum(difference.shift is not None for difference in its)} if move_cost else {}
        if runs := sum(running_cost(yard, difference) for difference in its):
            fees["train_runs"] = runs
        return replace(
            given,
            status=self._reported(self.searched.status),
            objective=given.loss + sum(fees.values()),
            objective_parts=given.parts | fees,
            changes=tuple(change for change in self.changes if change.destination == name),
            seconds=self.searched.seconds,
        )

    def verdict(self, results: Sequence[Result]) -> Verdict:
        """A sampled bound is kept under the objective's own interval, so that the gap covers what is unknown."""
        objective = sum(result.objective for result in results) + self._inbound_cost
        bound = self.searched.bound
        if bound is not None and (doubt := difference_margin(results)) is not None:
            bound = min(bound, objective - doubt)
        return self._reported(self.searched.status), checked_bound(objective, bound) if objective >= 0 else None

    def added_to(self, solution: YardSolution) -> YardSolution:
        best = replace(solution.plans["exact"], inbound_changes=self._inbound, inbound_move_cost=self._inbound_cost)
        places = [self.changes.index(change) for change in best.changes]
        stress = tuple(replace(case, changes=tuple(case.changes[place] for place in places)) for case in self.stress)
        plans = solution.plans | {"exact": replace(best, stress=stress)}
        notices = [*_search_notices(self.searched), *advice.free_trains(self.fresh.yard.problems, self.changes)]
        return replace(solution, plans=plans, frontier=tuple(self._frontier())).warned_first(notices)

    @property
    def _inbound(self) -> tuple[Change, ...]:
        return tuple(change for change in self.changes if change.destination is None)

    @property
    def _inbound_cost(self) -> float:
        return self.fresh.yard.inbound_move_cost * len(self._inbound)

    def _reported(self, status: Status) -> Status:
        return Status.SAMPLED if status == Status.OPTIMAL and not self.fresh.is_exact else status

    def _frontier(self) -> Iterator[Step]:
        yard = self.fresh.yard
        today = self.fresh.losses(yard.today).mean() if self.fresh.is_today_priced else np.inf
        for count, (plan, status) in self.searched.steps.items():
            if np.isfinite(losses := self.fresh.losses(plan)).all():
                loss, differences = float(losses.mean()), _changes(yard, plan)
                yield Step(
                    count,
                    loss,
                    float(today - loss) if np.isfinite(today) else None,
                    self._reported(status),
                    tuple(change_of(yard.problems[0], difference) for difference in differences),
                    interval(losses if losses.size > 1 else None),
                    sum(running_cost(yard, difference) for difference in differences),
                )


def _changes(yard: RealYard, plan: Plan) -> list[Difference]:
    """A destination with no timetable today has none."""
    unknown = {problem.yard.name for problem in yard.problems if problem.current is None}
    return [difference for difference in plan.changes_from(yard.today) if difference.train.destination not in unknown]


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


def _search_notices(searched: Searched) -> Iterator[Notice]:
    if searched.is_search:
        yield Notice(
            "inbound_searched",
            "The inbound moves rest on a search, as trying every set of them would take too long: a better plan may "
            "exist. With fewer or shorter moves, fewer trains in changes.inbound and enough time, every set is tried.",
        )
