"""The best outbound trains for given inbound times: each group lists its timetables, and the master picks one each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from models.loss.objectives import Structure
from models.loss.real_yard.objective import YardLoss
from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.convex.proof import minimise
from models.planning.real_yard.candidates import Quota
from models.planning.real_yard.group_list import GroupList
from models.planning.real_yard.setting import Setting
from models.yard.timetable import Timetable
from models.yard.trains import Plan
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.convex.cutting_planes import NoSolution
from solvers.lists.master import Choice, choose

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Found:
    """On the search's own days."""

    plan: Plan | None
    objective: float = inf
    bound: float | None = None
    """Infinite where no plan fits."""


class Outbound:
    """What is priced for one quota serves the others. Its plans have no inbound trains."""

    def __init__(self, setting: Setting, loss: YardLoss, inbound_moves: int) -> None:
        self._setting, self._loss = setting, loss
        self.lists = [
            GroupList(candidates, *listed, loss.of(candidates.group))
            for candidates, listed in zip(setting.candidates, setting.listed_after(inbound_moves), strict=True)
        ]
        self._explored: set[int] = set()
        self._subproblems: dict[int, Subproblem] = {}  # by group; they keep their cuts from one solve to the next
        self._picks = [self._indices(plan) for plan in setting.first_plans]

    def solve(self, quota: Quota, charges_moves: bool, budget: Budget, is_thorough: bool = True) -> Found:
        """Unless `is_thorough`, it looks no further than the lists, and has a bound only if they are complete."""
        room = np.append(quota, self._setting.shared.room)
        best = self._choose(room, charges_moves, budget)
        if all(group.depth is None for group in self.lists):
            return self._found(best)
        if not is_thorough:
            return self._found(Choice(best.picks, best.objective))
        if self._is_convex and not budget.spent:
            return self._by_cuts(quota, charges_moves, budget, best)
        bound = self._look_further(room, charges_moves, budget)
        best = self._choose(room, charges_moves, budget)
        return self._found(Choice(best.picks, best.objective, bound))

    def _found(self, choice: Choice) -> Found:
        return self._with_hump(self._plan(choice.picks), choice.objective, choice.bound)

    def _with_hump(self, plan: Plan | None, objective: float, bound: float | None) -> Found:
        return Found(plan, objective + self._loss.hump, None if bound is None else bound + self._loss.hump)

    def _choose(self, room: Floats, charges_moves: bool, budget: Budget, standing_in: Sequence[int] = ()) -> Choice:
        options = [listed.options(charges_moves, number in standing_in) for number, listed in enumerate(self.lists)]
        starts = []
        for picks in filter(None, self._picks):
            chosen = list(zip(options, picks, strict=True))
            if (sum(listed.use[index : index + 1].toarray()[0] for listed, index in chosen) <= room).all():
                starts.append((sum(listed.costs[index] for listed, index in chosen), picks))
        choice = choose(options, room, budget, min(starts)[1] if starts else None)
        if choice.picks and not standing_in and choice.picks not in self._picks:
            self._picks.append(choice.picks)
        return choice

    def _look_further(self, room: Floats, charges_moves: bool, budget: Budget) -> float | None:
        """Search each large group that could improve on the lists. It returns a bound that holds for all timetables."""
        large = [number for number, group in enumerate(self.lists) if group.depth is not None]
        for number in large:
            self.lists[number].budget = budget.share(0.5)
            if Structure.MULTIMODULAR in self.lists[number].loss.structure:
                self.lists[number].prover = partial(self._prove_alone, number)
        sizes = list(map(len, self.lists))
        relaxed = self._choose(room, charges_moves, budget.share(0.5, "bounding"), large)
        bound = relaxed.bound
        while relaxed.picks and not budget.spent:
            wanted = [number for number in large if relaxed.picks[number] >= sizes[number]]
            for number in large:
                self.lists[number].admit_proven()
            best = self._choose(room, charges_moves, budget)
            if not wanted or not best.picks or best.objective <= relaxed.objective * (1 + 1e-7):
                break
            for done, number in enumerate(wanted):
                if number not in self._explored and best.picks:
                    spare = self._spare_for(number, best.picks)
                    self.lists[number].explore(best.picks[number], spare, budget.share(0.8 / (len(wanted) - done)))
                    best = self._choose(room, charges_moves, budget)
            self._explored.update(wanted)
            large = [number for number in large if number not in self._explored]
            sizes = list(map(len, self.lists))
            relaxed = self._choose(room, charges_moves, budget.share(0.5), large) if large else Choice(None)
        return bound

    def _spare_for(self, number: int, picks: Sequence[int]) -> Floats:
        """The whole quota, and what the other groups' picks leave of the resources."""
        held = [group.timetable(index).use.toarray()[0] for group, index in zip(self.lists, picks, strict=True)]
        others = (np.sum(held, axis=0) - held[number])[len(Quota._fields) :]
        return np.append(self._setting.quota, self._setting.shared.room - others)

    @property
    def _is_convex(self) -> bool:
        """Whether one model of cuts holds the whole problem."""
        quota, yard = self._setting.quota, self._setting.yard
        is_retiming = not (quota.added or quota.dropped or (yard.spec.changes and yard.spec.changes.inbound))
        return is_retiming and all(Structure.MULTIMODULAR in group.loss.structure for group in self.lists)

    def _subproblem(self, number: int, budget: Budget) -> Subproblem:
        if number not in self._subproblems:
            group = self.lists[number]
            (destination,) = group.candidates.group.destinations

            def losses(ends: Floats, _: float) -> tuple[Floats, Floats]:
                costs = group.loss.queue_costs(ends, self._setting.budget)
                return costs, _ROUNDING * (1 + costs)

            subproblem = Subproblem.of(
                self._setting.yard.problems[destination], self._setting.grids[destination], budget
            )
            self._subproblems[number] = Subproblem(subproblem.choices, self._setting.budget, losses=losses)
        return self._subproblems[number]

    def _prove_alone(self, number: int, most_moved: int, budget: Budget) -> tuple[Floats | None, float]:
        try:
            found = minimise(Formulation([self._subproblem(number, budget)], most_moved=most_moved), budget)
        except NoSolution as failure:
            return None, inf if failure.is_impossible else -inf
        return self._row(number, found.timetables[0]), -inf if found.bound is None else found.bound

    def _by_cuts(self, quota: Quota, charges_moves: bool, budget: Budget, listed: Choice) -> Found:
        subproblems = [self._subproblem(number, budget) for number in range(len(self.lists))]
        most_moved = None if charges_moves else min(quota.moves, quota.changes)
        rows = [group.timetable(index) for group, index in zip(self.lists, listed.picks or (), strict=False)]
        hints = [[Timetable(tuple(row.departures.time[0].tolist())) for row in rows]] if rows else []
        try:
            found = minimise(Formulation(subproblems, self._setting.yard.spec, most_moved=most_moved), budget, hints)
        except NoSolution as failure:
            return self._found(Choice(listed.picks, listed.objective, inf if failure.is_impossible else None))
        times = (
            group.candidates.plan(self._row(number, found.timetables[number]))
            for number, group in enumerate(self.lists)
        )
        return self._with_hump(Plan.joined(times), found.objective, found.bound)

    def _row(self, number: int, timetable: Timetable) -> Floats:
        """For a group of one destination with alike trains."""
        candidates = self.lists[number].candidates
        return candidates.row(self._setting.plan_with(candidates.group.destinations[0], timetable))

    def _indices(self, plan: Plan) -> tuple[int, ...] | None:
        indices = [group.index_of(group.candidates.row(plan)) for group in self.lists]
        return None if None in indices else tuple(index or 0 for index in indices)

    def _plan(self, picks: Sequence[int] | None) -> Plan | None:
        if picks is None:
            return None
        parts = (
            group.candidates.plan(group.timetable(index).times[0])
            for group, index in zip(self.lists, picks, strict=True)
        )
        return Plan.joined(parts)
