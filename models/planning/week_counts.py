"""How many trains each group of days should run, under `trains_per_week` or "cheapest".

A descent over the counts finds a good division. One model for all the divisions of a total then improves or proves it.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

from models.loss.batches import is_convex
from models.loss.objectives import objective
from models.loss.size import require_manageable
from models.loss.steady import keeps_up
from models.planning.convex.division import divided, open_line
from models.planning.convex.proof import Found, minimise
from models.planning.route import checked_grid, optimise
from models.planning.rules_of_thumb import equal_load
from models.planning.train_count import Choice, count_cost
from models.results.solution import PROVEN_GAP, Plan, Status, cut_short
from models.yard.clock import DAY, to_seconds
from models.yard.errors import DaiyaError, InfeasibleError
from models.yard.grid import Grid, count_limits
from models.yard.problem import Problem
from models.yard.spec import MAX_TRAINS
from models.yard.timetable import Timetable
from models.yard.week import Counts, nearest_division, open_groups, runs_in
from solvers.budget import Budget
from solvers.convex.cutting_planes import NoSolution

_DESCENT_SHARE = 0.35
_TIMES_A_TRAIN, _FEWEST_TIMES = 2.5, 24  # a day, on the descent's grid
_PROMISING = 1.15  # the descent passes over counts whose rule of thumb costs this much more than its own does


def choose_counts(problem: Problem, budget: Budget) -> Choice:
    search = _Search(problem)
    rough = _Search(_coarser(problem))
    if rough.problem is problem:
        search.descend(budget.share(_DESCENT_SHARE))
    else:
        with suppress(DaiyaError):  # the limits may need the finer grid
            rough.descend(budget.share(_DESCENT_SHARE, "coarse grid"))
        if rough.plans:
            search.attempt(rough.best, budget.share(0.6), [rough.plans[rough.best].timetable])
        if not search.plans:
            search.descend(budget.share(0.6))
    plan = search.divide(budget) if problem.yard.trains_per_week else search.settle(budget)
    plans = {**search.plans, search.best: plan}
    tried = (count_cost(problem.with_trains(counts), plans[counts]) for counts in sorted(plans))
    return Choice(problem.with_trains(search.best), plan, tuple(tried))


def good_counts(problem: Problem, budget: Budget) -> Problem:
    """The descent alone, on a coarse grid."""
    search = _Search(_coarser(problem))
    with suppress(DaiyaError):
        search.descend(budget)
    return problem.with_trains(search.best if search.plans else _Search(problem).start())


def counts_of(problem: Problem, timetable: Timetable) -> Counts:
    by_group = problem.horizon.by_group(timetable.times)
    return tuple(len(by_group[group]) for group in problem.horizon.groups)


def _coarser(problem: Problem) -> Problem:
    times = max(_TIMES_A_TRAIN * max(problem.trains_by_group), _FEWEST_TIMES)
    stride = int(DAY / times / to_seconds(problem.yard.grid_minutes))
    yard = problem.yard.model_copy(update={"grid_minutes": problem.yard.grid_minutes * stride})
    return replace(problem, yard=yard) if stride > 1 else problem


class _Search:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.grid = problem, Grid.of(problem)
        self.plans: dict[Counts, Plan] = {}
        """Those counts that were at some time the best, or were searched to the end."""
        self._seen: set[Counts] = set()
        self._refusal: DaiyaError | None = None
        self._open = open_groups(problem.yard)
        self._limits = [
            (fewest, min(most, MAX_TRAINS)) if number in self._open else (count, count)
            for number, (count, (fewest, most)) in enumerate(
                zip(problem.trains_by_group, count_limits(self.grid), strict=True)
            )
        ]

    @property
    def best(self) -> Counts:
        return min(self.plans, key=self._total)

    def start(self) -> Counts:
        """The first guess, moved within the limits where that can be done."""
        problem, guess = self.problem, self.problem.trains_by_group
        clipped = tuple(min(max(count, low), high) for count, (low, high) in zip(guess, self._limits, strict=True))
        if not problem.yard.trains_per_week and keeps_up(problem, self._runs(clipped)):
            return clipped
        totals = [problem.trains] if problem.yard.trains_per_week else range(problem.trains, 0, -1)
        within = (nearest_division(problem.horizon.groups, guess, total, self._limits) for total in totals)
        return next(filter(None, within), guess)

    def attempt(self, counts: Counts, budget: Budget, hints: Sequence[Timetable] = ()) -> None:
        self._seen.add(counts)
        counted, cutoff = self.problem.with_trains(counts), self._cutoff(self._runs(counts))
        share = budget.share(1, f"{', '.join(map(str, counts))} trains")
        try:
            grid = checked_grid(counted)
            require_manageable(counted)
            plan = optimise(counted, grid, "exact", share, [*hints, *filter(None, [counted.current])], cutoff)
        except DaiyaError as refusal:
            self._refusal = self._refusal or refusal
        else:
            if plan.status == Status.OPTIMAL or (plan.objective or 0) < cutoff:
                self.plans[counts] = plan

    def descend(self, budget: Budget) -> None:
        centre = self.start()
        self.attempt(centre, budget.share(0.5))
        while not (self.plans and budget.spent):
            rough = {counts: self._rough_total(counts) for counts in {*self._neighbours(centre)} - self._seen}
            limit = _PROMISING * self._rough_total(centre) if self.plans else inf
            for counts in sorted((own for own in rough if rough[own] < limit), key=lambda own: (rough[own], own)):
                self.attempt(counts, budget.share(0.5))
                if self.plans and (self.best != centre or budget.spent):
                    break
            if not self.plans:
                raise self._refusal or InfeasibleError("No timetable fits the limits. Relax one of them.")
            if self.best == centre:
                return
            centre = self.best

    def divide(self, budget: Budget) -> Plan:
        """The best plan, with a bound that holds for every division of the week's total."""
        bound = None
        if is_convex(self.problem) and (found := self._every_division(self.problem.trains, budget)):
            bound = found.bound
        plan = self.plans[self.best]
        return Plan.judged(plan.timetable, plan.objective or 0, bound, budget)

    def settle(self, budget: Budget) -> Plan:
        """The best plan. It stays `optimal` only if every other count is ruled out.

        With no day tied to another, the least total is convex in the number of trains. So once that passes the best
        known, on either side of it, it stays above.
        """
        start, is_settled = self._runs(self.best), is_convex(self.problem)
        for totals in (range(start, self._runs([most for _, most in self._limits]) + 1), range(start - 1, 0, -1)):
            for total in totals:
                if not is_settled or not keeps_up(self.problem, total):
                    break
                if nearest_division(self.problem.horizon.groups, self.best, total, self._limits) is None:
                    continue
                if total != start and self._rules_out(total, budget, is_tied=False):
                    break
                is_settled = self._rules_out(total, budget, is_tied=True)
        plan = self.plans[self.best]
        if is_settled or plan.status != Status.OPTIMAL:
            return plan
        return replace(plan, status=cut_short(budget) or Status.FEASIBLE)

    def _rules_out(self, total: int, budget: Budget, is_tied: bool) -> bool:
        """Whether no plan with so many runs beats the best, which this may have replaced."""
        try:
            found = self._every_division(total, budget, is_tied)
        except NoSolution:
            return True
        return bool(found and (found.bound or 0) >= self._cutoff(total) - PROVEN_GAP * found.objective)

    def _every_division(self, total: int, budget: Budget, is_tied: bool = True) -> Found | None:
        """None where there was no time to find a plan. Where there is none, it raises `NoSolution`."""
        if budget.spent:
            return None
        share, cutoff = budget.share(1, f"dividing {total} trains"), self._cutoff(total)
        hints = [[plan.timetable] for counts, plan in self.plans.items() if self._runs(counts) == total]
        try:
            found = minimise(
                divided([open_line(self.problem, self.grid, total, share)], None, is_tied), share, hints, cutoff
            )
        except NoSolution as failure:
            if failure.is_impossible:
                raise
            return None
        if is_tied and found.objective < cutoff * (1 - PROVEN_GAP / 10):
            counts = counts_of(self.problem, found.timetables[0])
            self.plans[counts] = Plan.judged(found.timetables[0], found.objective, found.bound, share)
        return found

    def _neighbours(self, counts: Counts) -> Iterator[Counts]:
        """A train more or fewer in one group: with the others making up for it, and where allowed without."""
        for number in self._open:
            fewest, most = self._limits[number]
            for count in {counts[number] - 1, counts[number] + 1}.intersection(range(fewest, most + 1)):
                limits = [*self._limits[:number], (count, count), *self._limits[number + 1 :]]
                if traded := nearest_division(self.problem.horizon.groups, counts, self._runs(counts), limits):
                    yield traded
                if not self.problem.yard.trains_per_week and any(
                    alone := (*counts[:number], count, *counts[number + 1 :])
                ):
                    yield alone

    def _runs(self, counts: Sequence[int]) -> int:
        return runs_in(self.problem.horizon.groups, counts)

    def _running_cost(self, runs: int) -> float:
        return runs * self.problem.yard.costs.train_run * self.problem.horizon.loss_share

    def _total(self, counts: Counts) -> float:
        return (self.plans[counts].objective or 0) + self._running_cost(self._runs(counts))

    def _cutoff(self, runs: int) -> float:
        """The loss that so many runs must beat."""
        return min(map(self._total, self.plans), default=inf) - self._running_cost(runs)

    def _rough_total(self, counts: Counts) -> float:
        counted = self.problem.with_trains(counts)
        try:
            require_manageable(counted)
            return objective(counted, "exact", equal_load(counted)) + self._running_cost(counted.trains)
        except DaiyaError:
            return inf
