"""A whole yard by lists and a master: each destination lists timetables, and the master picks one from each.

Where every list is complete, the master's bound is the yard's. Otherwise the plans that need an unlisted timetable
are bounded in two ways: by the tolled floor at which each list stops, and by a master in which the bounds of
`unlisted.py` stand in for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from models.loss.objectives import Objective
from models.planning.convex.proof import Found, Hints
from models.planning.whole_yard.timetable_list import TimetableList, shared_rows
from models.planning.whole_yard.unlisted import Unlisted
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.convex.cutting_planes import NoSolution
from solvers.lists.master import GAP, Choice, choose
from solvers.lists.options import Options
from solvers.lists.prices import shadow_prices

_LAST_SECONDS = 1.0  # for choosing among the timetables that the bounding found, however late it ends


@dataclass(frozen=True)
class ListTuning:
    """None of these bears on whether a bound is valid."""

    size: int = 20_000
    """The most timetables that a destination lists at once."""
    size_in_all: int = 500_000
    """The same for all the destinations together."""
    rounds: int = 8
    """Of listing afresh under the master's prices."""
    most_columns: int = 8_000
    """For a MILP over lists that are incomplete, which may end in no proof however many it holds."""


DEFAULT_TUNING = ListTuning()


class YardLists:
    """What is listed and priced for one limit on the trains moved serves the others."""

    def __init__(
        self,
        problems: Sequence[Problem],
        grids: Sequence[Grid],
        yard: WholeYard,
        method: str,
        tuning: ListTuning = DEFAULT_TUNING,
        budget: Budget | None = None,
    ) -> None:
        """`budget` may end the listing, with `OutOfBudget`."""
        self._tuning, self._most_moved = tuning, yard.changes.max_moved if yard.changes else None
        places, size = list(zip(problems, grids, strict=True)), min(tuning.size, tuning.size_in_all // len(problems))
        self._shared = shared_rows(places, yard)
        self._lists: list[TimetableList] = []
        self._unlisted: list[Unlisted] = []
        for problem, grid in places:
            if budget:
                budget.report(f"listing the timetables of {problem.yard.name}")
                budget.check()
            self._lists.append(TimetableList(Objective(problem, method), grid, self._shared, self._most_moved, size))
            self._unlisted.append(Unlisted(self._lists[-1]))

    def solve(self, budget: Budget, hints: Hints = (), most_moved: int | None = None) -> Found:
        """`most_moved` is as for a `Formulation`. With no plan to give, it raises `NoSolution`."""
        fees = [listed.retiming.cost_per_move * (most_moved is None) for listed in self._lists]
        most = self._most_moved if most_moved is None else most_moved
        room = np.append(self._shared.room, inf if most is None else most).clip(max=1e6)
        start = self._start(hints, room, fees)
        if all(listed.is_complete for listed in self._lists):
            choice = choose(self._options(fees), room, budget, start)
        else:
            choice = self._choose_from_part(room, fees, budget, start)
        if choice.picks is None:
            raise NoSolution(choice.is_impossible)
        chosen = list(zip(self._lists, choice.picks, strict=True))
        timetables = [listed.timetable(row) for listed, row in chosen]
        losses = [float(listed.losses[row]) for listed, row in chosen]
        was_cut_short = budget.spent or any(unlisted.was_cut_short for unlisted in self._unlisted)
        return Found(timetables, losses, choice.objective, choice.bound, was_cut_short)

    def alone(self, budget: Budget) -> list[Found]:
        """Each destination's best with nothing shared. It is empty if the time ends first."""
        found = [unlisted.best_alone(None, budget) for unlisted in self._unlisted]
        return [] if any(best is None or best.was_cut_short for best in found) else list(filter(None, found))

    def _options(self, fees: Sequence[float]) -> list[Options]:
        return [listed.options(fee) for listed, fee in zip(self._lists, fees, strict=True)]

    def _start(self, hints: Hints, room: Floats, fees: Sequence[float]) -> Sequence[int] | None:
        """The best of the hints that fit."""
        starts = []
        for hint in hints:
            rows = [listed.include(timetable) for listed, timetable in zip(self._lists, hint, strict=True)]
            if len(known := [row for row in rows if row is not None]) < len(rows):
                continue
            taken, cost = np.zeros(room.size), 0.0
            for listed, fee, row in zip(self._lists, fees, known, strict=True):
                taken += np.append(listed.use[[row]].toarray(), listed.moves[row])
                cost += listed.price(np.array([row]))[0] + fee * listed.moves[row]
            if (taken <= room).all():
                starts.append((cost, known))
        return min(starts)[1] if starts else None

    def _choose_from_part(
        self, room: Floats, fees: Sequence[float], budget: Budget, start: Sequence[int] | None
    ) -> Choice:
        """The choice among what is listed, with a bound that holds for all that is not."""
        free = [number for number, listed in enumerate(self._lists) if not listed.retiming.is_limited]
        can_extend = any(listed.can_extend for listed in self._lists)
        self._solve_alone([(number, None) for number in free], budget.share(0.4 if can_extend else 0.8, "alone"))
        unlisted = self._list_under_prices(room, fees, budget.share(0.7)) if can_extend else -inf
        most_columns, share = self._tuning.most_columns, 1 if len(free) == len(self._lists) else 0.6
        choice = choose(self._options(fees), room, budget.share(share), start, most_columns)
        choice = replace(choice, bound=min(-inf if choice.bound is None else choice.bound, unlisted))
        if choice.is_closed:
            return choice
        rows = sum(len(listed.ends) for listed in self._lists)
        bound = max(self._bound_relaxed(room, fees, choice.objective, budget.share(0.85)), choice.bound or -inf)
        if sum(len(listed.ends) for listed in self._lists) > rows and not budget.interrupted:
            choice = choose(self._options(fees), room, budget.at_least(_LAST_SECONDS), choice.picks, most_columns)
        return replace(choice, bound=bound if bound > -inf else None)

    def _solve_alone(self, wanted: Sequence[tuple[int, int | None]], budget: Budget) -> None:
        """Each of these destinations, by number, with at most so many moves."""
        for done, (number, limit) in enumerate(wanted):
            share = budget.share(min(2 / (len(wanted) - done), 1), self._lists[number].problem.yard.name)
            share.report("bounding")
            self._unlisted[number].best_alone(limit, share)

    def _list_under_prices(self, room: Floats, fees: Sequence[float], budget: Budget) -> float:
        """List afresh until the shadow prices favour nothing new. Return the best round's bound on what is left out."""
        bound = -inf
        for _ in range(self._tuning.rounds):
            if budget.spent or not all(len(listed.ends) for listed in self._lists):
                break
            options = self._options(fees)
            # None is ruled out beforehand, since the prices alone must keep the unlisted timetables within the room.
            every = [np.ones(len(listed), dtype=bool) for listed in options]
            prices, is_settled = shadow_prices(options, room, every, budget).by_row, True
            for listed in self._lists:
                known = len(listed.ends)
                try:
                    listed.extend(prices[:-1], budget)
                except OutOfBudget:
                    return bound
                is_settled &= len(listed.ends) == known or listed.cheapest(prices[:-1], budget) < known
            bound = max(bound, self._bound_unlisted(prices, room, fees))
            if is_settled:
                break
        return bound

    def _bound_unlisted(self, prices: Floats, room: Floats, fees: Sequence[float]) -> float:
        """The Lagrangian bound on the plans that have at least one timetable from outside the lists."""
        unlisted = np.array([listed.unlisted for listed in self._lists])
        least = [(options.costs + options.use @ prices).min() for options in self._options(fees)]
        least = np.minimum(least, unlisted)
        return float(least.sum() - prices @ room + (unlisted - least).min())

    def _bound_relaxed(self, room: Floats, fees: Sequence[float], to_beat: float, budget: Budget) -> float:
        """Bounds stand in for unlisted timetables. Each that the master picks is raised, until it picks no new one."""
        bound, tried = -inf, set[tuple[int, int | None]]()
        while not budget.interrupted:
            relaxed = [unlisted.relaxed(fee) for unlisted, fee in zip(self._unlisted, fees, strict=True)]
            choice = choose(relaxed, room, budget, most_columns=self._tuning.most_columns)
            bound = max(bound, -inf if choice.bound is None else choice.bound)
            picked = zip(self._unlisted, choice.picks or (), strict=False)
            wanted = [
                (number, unlisted.limits[pick])
                for number, (unlisted, pick) in enumerate(picked)
                if pick < len(unlisted.limits) and not unlisted.is_solved(unlisted.limits[pick])
            ]
            if budget.spent or tried.issuperset(wanted) or bound >= to_beat * (1 - GAP):
                break
            tried.update(wanted)
            self._solve_alone(wanted, budget.share(0.9, f"bound {bound:,.1f}"))
        return bound
