"""A whole yard under limited change, for a loss that is not convex.

Tight limits leave each destination few timetables. They are then all priced, and a MILP picks one each. Otherwise the
destinations are solved alone and their conflicts branched on; and if that does not end in a proof, a local search
goes on from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from math import inf

import numpy as np

from models.loss.objectives import objective
from models.loss.size import seconds_per_evaluation
from models.planning.changes.branching import ConflictTree
from models.planning.changes.neighbours import every_allowed
from models.planning.convex.formulation import Formulation, Line
from models.planning.convex.proof import Found, Hints
from models.planning.search.constrained import search_within
from models.results.status import PROVEN_GAP
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import GRACE_SECONDS, Budget
from solvers.convex.cutting_planes import NoSolution
from solvers.milp.highs import run_highs
from solvers.milp.move_limits import state_lists


@dataclass(frozen=True)
class Decomposition:
    """What is priced for one limit on the trains moved serves the others."""

    lines: Sequence[Line]
    grids: Sequence[Grid]
    yard: WholeYard
    method: str
    listing_effort: float = 10.0
    """Nominal seconds of evaluations."""

    def solve(self, budget: Budget, hints: Hints = (), most_moved: int | None = None) -> Found:
        """`most_moved` is as for a `Formulation`. With no plan to give, it raises `NoSolution`."""
        formulated, problems = partial(Formulation, self.lines, self.yard, most_moved=most_moved), self._problems
        if self._lists is not None and (found := self._pick(formulated(), self._lists, budget)):
            return found
        tree = ConflictTree(problems, self.grids, self.yard, self.method, budget.share(0.7), most_moved)
        best, bound = tree.search()
        was_cut_short = tree.budget.spent
        if best is None and bound == inf:
            raise NoSolution(is_impossible=True)
        if best and (bound >= best.value * (1 - PROVEN_GAP) or not self.yard.shared):
            losses = [objective(own, self.method, times) for own, times in zip(problems, best.timetables, strict=True)]
            return Found(best.timetables, losses, best.value, bound, was_cut_short)
        found = search_within(formulated(), self.method, budget, [*hints, *([best.timetables] if best else [])])
        return replace(found, bound=max(bound, found.bound or 0), was_cut_short=was_cut_short or found.was_cut_short)

    @property
    def _problems(self) -> list[Problem]:
        return [line.problem for line in self.lines]

    @cached_property
    def _lists(self) -> list[dict[Timetable, float]] | None:
        """Each destination's every timetable, with its loss. None if they are too many, or the time runs out."""
        most, effort, every = self.yard.changes.max_moved if self.yard.changes else None, self.listing_effort, []
        for problem, grid in zip(self._problems, self.grids, strict=True):
            retiming, each = Retiming.of(problem).capped(most), seconds_per_evaluation(problem)
            if problem.horizon.has_weekdays or not retiming.is_limited:
                return None
            every.append(list(islice(every_allowed(retiming, grid), int(effort / each) + 1)))
            if (effort := effort - len(every[-1]) * each) < 0:
                return None
        lists: list[dict[Timetable, float]] = [{} for _ in every]
        for line, timetables, losses in zip(self.lines, every, lists, strict=True):
            for timetable in timetables:
                if line.budget.spent:
                    return None
                losses[timetable] = objective(line.problem, self.method, timetable)
        return lists

    def _pick(self, formulation: Formulation, lists: list[dict[Timetable, float]], budget: Budget) -> Found | None:
        """None if the time ends before the MILP has a plan."""
        model, options = formulation.model, {}
        for line, keys, losses in zip(self.lines, formulation.keys, lists, strict=True):
            key_at = dict(zip(line.problem.horizon.wrap(line.choices.times).tolist(), keys, strict=True))
            options[line.name] = [([key_at[time] for time in own.times], loss) for own, loss in losses.items()]
        state_lists(model, options)
        answer = run_highs(model, budget.at_least(GRACE_SECONDS), PROVEN_GAP / 10)
        if answer.infeasible:
            raise NoSolution(is_impossible=True)
        if not answer.solved:
            return None
        chosen = [
            list(own)[int(np.argmax([model.pick[line.name, row].value for row in range(len(own))]))]
            for line, own in zip(self.lines, lists, strict=True)
        ]
        picked = [own[timetable] for own, timetable in zip(lists, chosen, strict=True)]
        return Found(chosen, picked, answer.objective, answer.bound, budget.spent)
