"""How many trains each group of days should run, under `trains_per_week` or "cheapest".

A descent over the counts finds a good choice, and one of two proofs then confirms it or finds a better.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np

from models.loss.batch.convexity import is_convex
from models.loss.size import require_manageable
from models.loss.steady import keeps_up
from models.planning.coarse_grid import coarse_grid
from models.planning.convex.division import FROM_A_GOOD_DIVISION, divided, open_subproblem
from models.planning.convex.proof import minimise
from models.planning.route import checked_grid, optimise
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.planning.train_count import Choice, count_cost
from models.planning.week.daily import rough_total
from models.results.status import PROVEN_GAP, Proposal, Status, cut_short, relative_gap
from models.yard.clock import DAY, to_seconds
from models.yard.errors import DaiyaError, InfeasibleError
from models.yard.grid import Grid, count_limits, require_consistent
from models.yard.problem import Problem
from models.yard.spec import MAX_TRAINS
from models.yard.timetable import Timetable
from models.yard.week import Counts, nearest_division, open_groups, runs_in
from solvers.budget import Budget
from solvers.cones import is_behind
from solvers.convex.cutting_planes import NoSolution
from solvers.local_search import LocalSearch

_DESCENT_SHARE = 0.35
_MARGIN = 0.08  # counts that are shown to be this much dearer rule out more than those that only just lose
_MOST_RIVALS, _MOST_SHOWN = 30_000, 7
_TIMES_A_TRAIN, _FEWEST_TIMES = 2.5, 24  # a day, on the descent's grid
_PROMISING = 1.15  # the descent passes over counts whose rule of thumb costs this much more than its own does


def choose_counts(problem: Problem, budget: Budget, tuning: SearchTuning = DEFAULT_TUNING) -> Choice:
    search, stride = _Search(problem, Grid.of(problem), tuning), _descent_stride(problem)
    require_consistent(problem, search.grid)
    if problem.yard.trains_per_week and is_convex(problem) and len(problem.horizon.groups) == problem.days:
        search.attempt(search.start(), budget.share(_DESCENT_SHARE))  # with no days to tie, the proof needs no descent
    elif stride > 1:
        rough = _Search(problem, coarse_grid(problem, stride), tuning)
        rough.descend(budget.share(_DESCENT_SHARE, "coarse grid"))
        if rough.plans:  # or else the limits need the finer grid
            search.attempt(rough.best, budget.share(0.6), [rough.plans[rough.best].timetable])
    if not search.plans:
        search.descend(budget.share(0.6))
    plan = search.divide(budget) if problem.yard.trains_per_week else search.settle(budget)
    plans = {**search.plans, search.best: plan}
    # A search that stopped once it could not win has not found what its counts cost.
    shown = [
        counts
        for counts in search.ranked
        if counts == search.best or plans[counts].status == Status.OPTIMAL or plans[counts].bound is None
    ]
    tried = (count_cost(problem.with_trains(counts), plans[counts]) for counts in sorted(shown[:_MOST_SHOWN]))
    return Choice(problem.with_trains(search.best), plan, tuple(tried))


def good_counts(problem: Problem, budget: Budget) -> Problem:
    """The descent alone, on a coarse grid."""
    search = _Search(problem, coarse_grid(problem, _descent_stride(problem)))
    search.descend(budget)
    return problem.with_trains(search.best if search.plans else _Search(problem, Grid.of(problem)).start())


def counts_of(problem: Problem, timetable: Timetable) -> Counts:
    by_group = problem.horizon.by_group(timetable.times)
    return tuple(len(by_group[group]) for group in problem.horizon.groups)


def _descent_stride(problem: Problem) -> int:
    times = max(_TIMES_A_TRAIN * max(problem.trains_by_group), _FEWEST_TIMES)
    return max(int(DAY / times / to_seconds(problem.yard.grid_minutes)), 1)


class _Search:
    def __init__(self, problem: Problem, grid: Grid, tuning: SearchTuning = DEFAULT_TUNING) -> None:
        self.problem, self.grid, self._tuning = problem, grid, tuning
        self.plans: dict[Counts, Proposal] = {}
        self._seen: set[Counts] = set()
        self._impossible: set[Counts] = set()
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
        """Where no counts had a plan, it raises the reason that the first of them gave."""
        if not self.plans:
            raise self._refusal or InfeasibleError("No timetable fits the limits. Relax one of them.")
        return self.ranked[0]

    @property
    def ranked(self) -> list[Counts]:
        return sorted(self.plans, key=self._total)

    def start(self) -> Counts:
        """The first guess, moved within the limits where that can be done."""
        problem, guess = self.problem, self.problem.trains_by_group
        clipped = tuple(min(max(count, low), high) for count, (low, high) in zip(guess, self._limits, strict=True))
        if not problem.yard.trains_per_week and keeps_up(problem, self._runs(clipped)):
            return clipped
        totals = [problem.trains] if problem.yard.trains_per_week else range(problem.trains, 0, -1)
        within = (nearest_division(problem.horizon.groups, guess, total, self._limits) for total in totals)
        return next(filter(None, within), guess)

    def attempt(self, counts: Counts, budget: Budget, hints: Sequence[Timetable] = (), margin: float = 0.0) -> None:
        """The search stops once it shows that these counts pass the best total by that share."""
        self._seen.add(counts)
        counted = self.problem.with_trains(counts)
        share = budget.share(1, f"{', '.join(map(str, counts))} trains")
        try:
            grid, hints = checked_grid(counted, self.grid), [*hints, *filter(None, [counted.current])]
            require_manageable(counted)
            self.plans[counts] = optimise(counted, grid, "exact", share, hints, self._cutoff(counted.trains, margin))
        except DaiyaError as refusal:
            self._refusal = self._refusal or refusal
            if isinstance(refusal, InfeasibleError):
                self._impossible.add(counts)

    def descend(self, budget: Budget) -> None:
        def total(counts: Counts) -> float:
            self.attempt(counts, budget.share(0.5), margin=0.0 if self.problem.yard.trains_per_week else _MARGIN)
            return self._total(counts) if counts in self.plans else inf

        search = LocalSearch(total, budget, _MOST_RIVALS)
        moves = [search.first_improvement(self._promising)] if self._tuning.descends_counts else []
        search.run([self.start()], [moves])

    def divide(self, budget: Budget) -> Proposal:
        """The best plan, with a bound that holds for every division of the week's total."""
        bound = None
        if is_convex(self.problem) and keeps_up(self.problem, self.problem.trains) and not budget.spent:
            share, hints = budget.share(1, "every division"), [[plan.timetable] for plan in self.plans.values()]
            with suppress(NoSolution):  # the descent has met the reason
                found = minimise(
                    divided([open_subproblem(self.problem, self.grid, share)]),
                    share,
                    hints,
                    tuning=FROM_A_GOOD_DIVISION,
                )
                bound, timetable = found.bound, found.timetables[0]
                if found.objective < self._cutoff(self.problem.trains) * (1 - PROVEN_GAP / 10):
                    self.plans[counts_of(self.problem, timetable)] = Proposal(
                        timetable, Status.FEASIBLE, found.objective
                    )
        plan = self.plans[self.best]
        return Proposal.judged(plan.timetable, plan.objective or 0, bound, budget)

    def settle(self, budget: Budget) -> Proposal:
        """The best plan. It stays `optimal` only if all other counts are ruled out.

        The least total is a convex function of the counts, so those that are solved rule out those behind them.
        """
        centre, rivals = np.array(self.best), list(islice(self._rivals(()), _MOST_RIVALS + 1))
        is_settled = is_convex(self.problem) and len(rivals) <= _MOST_RIVALS
        for counts in sorted(rivals, key=lambda rival: ((rival - centre) ** 2).sum()) if is_settled else ():
            if counts not in self._seen and not self._is_ruled_out(counts) and not budget.spent:
                self.attempt(counts, budget.share(0.5), margin=_MARGIN)
            if not (is_settled := self._is_ruled_out(counts)):
                break
        plan = self.plans[self.best]
        if is_settled or plan.status != Status.OPTIMAL:
            return plan
        return replace(plan, status=cut_short(budget) or Status.FEASIBLE)

    def _rivals(self, first: Counts) -> Iterator[Counts]:
        """Those that begin so, keep up, and cost less than the best in running and in spare room alone."""
        if len(first) == len(self._limits):
            if keeps_up(self.problem, self._runs(first)):
                yield first
            return
        (fewest, most), least = self._limits[len(first)], [fewest for fewest, _ in self._limits[len(first) + 1 :]]
        for count in range(fewest, most + 1):
            smallest = self.problem.with_trains([*first, count, *least])
            if smallest.unavoidable_loss > self._cutoff(smallest.trains):
                return
            yield from self._rivals((*first, count))

    def _is_ruled_out(self, counts: Counts) -> bool:
        """Whether these counts cannot beat the best."""
        known = list(self.plans)
        upper = np.array([self._total(tried) for tried in known])
        lower = upper - [(plan.objective or 0) - (plan.bound or 0) for plan in self.plans.values()]
        if counts in known and (relative_gap(upper.min(), lower[known.index(counts)]) or 0) <= PROVEN_GAP:
            return True
        return counts in self._impossible or is_behind(np.array(counts, float), np.array(known, float), lower, upper)

    def _promising(self, centre: Counts) -> list[Counts]:
        """Its untried neighbours, in the order of their rules of thumb."""
        rough = {counts: self._rough_total(counts) for counts in {*self._neighbours(centre)} - self._seen}
        limit = _PROMISING * self._rough_total(centre) if self.plans else inf
        return [counts for counts in sorted(sorted(rough), key=rough.__getitem__) if rough[counts] < limit]

    def _neighbours(self, counts: Counts) -> Iterator[Counts]:
        """A train more or fewer in one group: with the others making up for it, and where allowed without."""
        for number in self._open:
            fewest, most = self._limits[number]
            for count in {counts[number] - 1, counts[number] + 1}.intersection(range(fewest, most + 1)):
                limits = [*self._limits[:number], (count, count), *self._limits[number + 1 :]]
                if traded := nearest_division(self.problem.horizon.groups, counts, self._runs(counts), limits):
                    yield traded
                alone = (*counts[:number], count, *counts[number + 1 :])
                if any(alone) and not self.problem.yard.trains_per_week:
                    yield alone

    def _runs(self, counts: Sequence[int]) -> int:
        return runs_in(self.problem.horizon.groups, counts)

    def _total(self, counts: Counts) -> float:
        return (self.plans[counts].objective or 0) + self.problem.running_cost(self._runs(counts))

    def _cutoff(self, runs: int, margin: float = 0.0) -> float:
        """The loss that so many runs must beat."""
        return min(map(self._total, self.plans), default=inf) * (1 + margin) - self.problem.running_cost(runs)

    def _rough_total(self, counts: Counts) -> float:
        counted = self.problem.with_trains(counts)
        try:
            require_manageable(counted)
            return rough_total(counted)
        except DaiyaError:
            return inf
