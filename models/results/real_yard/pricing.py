"""A real yard's plans priced on days that no search has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from models.loss.intervals import interval, margin
from models.loss.real_yard.days import Size
from models.loss.real_yard.keeping_up import overload, starvation
from models.loss.real_yard.objective import Chains, RealObjective, groups_touched
from models.loss.real_yard.tally import Tally
from models.loss.steady import OverloadError
from models.results.changes import Change, change_of
from models.results.real_yard.description import describe
from models.results.real_yard.reasons import Explanation, Trial, explain, reconciled
from models.results.real_yard.service import ServiceSums
from models.results.real_yard.stress import stress_test
from models.results.result import Result
from models.results.service import Service, StressCase
from models.yard.real_yard import Group, RealYard
from models.yard.today.retiming import Retiming
from models.yard.trains import Difference, Plan
from solvers.arrays import Floats
from solvers.budget import Budget

FRESH_SIZE, _SEED = Size(days=16_384, cuts=1_200_000), 1
SMALL_SIZE = Size(days=4096, cuts=300_000)
"""For many changes at once, or for figures that only stand beside a loss that is known better."""


class FreshDays:
    """The same days serve all these plans, so that their differences are sharp."""

    def __init__(
        self,
        yard: RealYard,
        plans: Sequence[Plan],
        size: Size = FRESH_SIZE,
        groups: Sequence[Group] | None = None,
        chains: Chains | None = None,
    ) -> None:
        self.yard = yard
        self.objective = RealObjective.settled(yard, plans, size, _SEED, groups, chains=chains)

    @property
    def is_exact(self) -> bool:
        return self.objective.is_exact

    def refusal(self, plan: Plan) -> OverloadError | None:
        """Why the plan has no steady state, if it has none."""
        for group in self.yard.groups:
            if error := overload(self.yard, group, self.yard.trains_of(plan, group)):
                return error
            if np.isinf(self.objective.group_replicates(plan, group)).any():
                return starvation(self.yard, self._tally(plan, group).growing)
        return None

    def losses(self, plan: Plan) -> Floats:
        """By replicate."""
        return self.objective.replicates(plan)

    def described(self, plans: Mapping[str, Plan], budget: Budget) -> dict[str, tuple[dict[int, Result], Service]]:
        """For each plan, its results by destination and its service."""
        yard, days = self.yard, self.objective.days
        results = {name: dict[int, Result]() for name in plans}
        sums = {name: ServiceSums(days) for name in plans}
        for done, group in enumerate(yard.groups):
            budget.report(f"pricing: {done} of {len(yard.groups)} groups")
            known: dict[object, tuple[Tally, dict[int, Result]]] = {}
            for name, plan in plans.items():
                if (key := (yard.inbound_shifts(plan).tobytes(), yard.trains_of(plan, group))) not in known:
                    tally = self._tally(plan, group)
                    known[key] = (
                        tally,
                        {number: describe(tally, number, parts) for number, parts in self._parts(tally).items()},
                    )
                sums[name].add(known[key][0])
                results[name] |= known[key][1]
        return {
            name: (results[name], sums[name].service(self.objective.at(plan).sorted_cars))
            for name, plan in plans.items()
        }

    @cached_property
    def is_today_priced(self) -> bool:
        """Whether every destination has a timetable, and today's trains keep up."""
        return all(problem.current for problem in self.yard.problems) and not self.refusal(self.yard.today)

    def service(self, plan: Plan) -> Service | None:
        """None where a backlog is too long for these days."""
        sums = ServiceSums(self.objective.days)
        for group in self.yard.groups:
            if (tally := self._tally(plan, group)).is_too_short:
                return None
            sums.add(tally)
        return sums.service(self.objective.at(plan).sorted_cars)

    def changes(
        self, trials: Sequence[Trial], whole: tuple[Plan, Plan] | None, budget: Budget
    ) -> tuple[list[Change], tuple[StressCase, ...]]:
        """In the order of their savings, with their reasons and their stress test."""
        priced = []
        for trial, found in zip(trials, explain(self.objective, trials, budget), strict=True):
            change = change_of(self.yard.problems[0], trial.difference)
            if found and self.objective.chains:
                found = self._exactly(trial, found)
            if found:
                limits = interval(found.savings if found.savings.size > 1 else None)
                change = replace(
                    change, saving=float(found.savings.mean()), saving_interval=limits, reasons=found.reasons
                )
            priced.append((trial, change))
        priced.sort(key=lambda pair: np.inf if pair[1].saving is None else -pair[1].saving)
        return stress_test(self.yard, [trial for trial, _ in priced], [change for _, change in priced], whole, budget)

    def _exactly(self, trial: Trial, sampled: Explanation) -> Explanation:
        loss = self.objective.group_replicates
        (group,) = groups_touched(self.yard, [trial.difference.train])
        saving = loss(trial.undone, group) - loss(trial.plan, group) - trial.running_cost
        return Explanation(saving, reconciled(sampled.reasons, float(saving[0])))

    def _tally(self, plan: Plan, group: Group) -> Tally:
        return Tally(self.objective.at(plan).sorted_cars, group, plan)

    def _parts(self, tally: Tally) -> dict[int, dict[str, Floats]]:
        """Where the rings are too short for the backlog, the interval is widened by all that is left behind."""
        if chain := self.objective.chains.get(tally.group):
            return chain.parts(tally.departures, 0)
        parts = tally.parts
        if tally.is_too_short:
            for terms in parts.values():
                left = terms["left_behind"]
                terms["left_behind"] = left.mean() + (left - left.mean()) * (1 + left.mean() / (margin(left) or np.inf))
        return parts


def running_cost(yard: RealYard, difference: Difference) -> float:
    """What a change adds a day. A destination that is planned freely runs as many trains as the file asks for."""
    train, before, after = difference
    if train.destination is None or not Retiming.of(yard.problems[yard.numbers[train.destination]]).is_limited:
        return 0.0
    return yard.running_cost(train) * ((before is None) - (after is None))
