"""A whole yard by lists and a master: each destination lists timetables, and the master picks one from each.

Where every list is complete, the master's bound is the yard's. Otherwise the plans that need an unlisted timetable
are bounded in two ways: by the tolled floor at which each list stops, and by the destinations' optima alone.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf

import numpy as np

from models.loss.objectives import Objective
from models.planning.convex.proof import Found, Hints
from models.planning.route import optimise
from models.planning.whole_yard.timetable_list import TimetableList
from models.results.status import PROVEN_GAP
from models.results.whole_yard.description import naming
from models.yard.errors import InfeasibleError
from models.yard.grid import Grid
from models.yard.holds import SharedRows
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.today.retiming import allowing
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.convex.cutting_planes import NoSolution
from solvers.lists.master import Choice, choose
from solvers.lists.options import Options
from solvers.lists.prices import admissible, shadow_prices


@dataclass(frozen=True)
class ListTuning:
    """None of these bears on whether a bound is valid."""

    size: int = 20_000
    """The most timetables that a destination lists at once."""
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
    ) -> None:
        self._tuning, self._most_moved = tuning, yard.changes.max_moved if yard.changes else None
        places = list(zip(problems, grids, strict=True))
        candidates = [(problem.yard.name, grid.times + problem.origin) for problem, grid in places]
        self._shared = SharedRows.of(yard.shared, candidates, problems[0].horizon.period)
        self._lists = [
            TimetableList(Objective(problem, method), grid, self._shared, self._most_moved, tuning.size)
            for problem, grid in places
        ]
        self._alone: dict[tuple[int, int | None], Found | None] = {}

    def solve(self, budget: Budget, hints: Hints = (), most_moved: int | None = None) -> Found:
        """`most_moved` is as for a `Formulation`. With no plan to give, it raises `NoSolution`."""
        fees = [listed.retiming.cost_per_move * (most_moved is None) for listed in self._lists]
        most = self._most_moved if most_moved is None else most_moved
        room = np.append(self._shared.room, inf if most is None else most).clip(max=1e6)
        start = self._start(hints, room, fees)
        if all(listed.is_complete for listed in self._lists):
            choice = choose(self._options(fees), room, budget, start)
        else:
            choice = self._choose_from_part(room, fees, most, budget, start)
        if choice.picks is None:
            raise NoSolution(choice.is_impossible)
        chosen = list(zip(self._lists, choice.picks, strict=True))
        timetables = [listed.timetable(row) for listed, row in chosen]
        losses = [float(listed.losses[row]) for listed, row in chosen]
        return Found(timetables, losses, choice.objective, choice.bound, budget.spent)

    def alone(self, budget: Budget) -> list[Found]:
        """Each destination's best with nothing shared. It is empty if the time ends first."""
        found = [self._best_alone(number, None, budget) for number in range(len(self._lists))]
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
        self, room: Floats, fees: Sequence[float], most: int | None, budget: Budget, start: Sequence[int] | None
    ) -> Choice:
        """The choice among what is listed, with a bound that holds for all that is not."""
        apart = self._bound_apart(fees, most, budget.share(0.4, "alone"))
        prices = self._list_under_prices(room, fees, budget.share(0.5))
        choice = choose(self._options(fees), room, budget, start, self._tuning.most_columns)
        unlisted = -inf if prices is None else self._bound_unlisted(prices, room, fees)
        bound = max(apart, min(-inf if choice.bound is None else choice.bound, unlisted))
        return Choice(choice.picks, choice.objective, bound if bound > -inf else None)

    def _list_under_prices(self, room: Floats, fees: Sequence[float], budget: Budget) -> Floats | None:
        """List afresh until the shadow prices favour nothing new. Return them, unless the budget ends mid-round."""
        prices = None
        for _ in range(self._tuning.rounds):
            if budget.spent or not all(len(listed.ends) for listed in self._lists):
                break
            options = self._options(fees)
            prices, is_settled = shadow_prices(options, room, admissible(options, room), budget).by_row, True
            for listed in self._lists:
                known = len(listed.ends)
                try:
                    listed.extend(prices[:-1], budget)
                except OutOfBudget:
                    return None
                is_settled &= len(listed.ends) == known or listed.cheapest(prices[:-1], budget) < known
            if is_settled:
                break
        return prices

    def _bound_unlisted(self, prices: Floats, room: Floats, fees: Sequence[float]) -> float:
        """The Lagrangian bound on the plans that have at least one timetable from outside the lists."""
        unlisted = np.array([listed.unlisted for listed in self._lists])
        least = [(options.costs + options.use @ prices).min() for options in self._options(fees)]
        least = np.minimum(least, unlisted)
        return float(least.sum() - prices @ room + (unlisted - least).min())

    def _bound_apart(self, fees: Sequence[float], most: int | None, budget: Budget) -> float:
        """With no resource shared, the destinations meet only in the count of moves."""
        lists = []
        for number, (listed, fee) in enumerate(zip(self._lists, fees, strict=True)):
            if listed.is_complete:
                lists.append(listed.options(fee, holds_resources=False))
                continue
            retiming, limits = listed.retiming.capped(most), list[int | None]([None])
            if retiming.is_limited and retiming.counts_moves:
                limits = list(range((retiming.capped(len(retiming.trains)).max_moved or 0) + 1))
            share = budget.share(min(2 / (len(self._lists) - number), 1), listed.problem.yard.name)
            share.report("bounding")
            found = [self._best_alone(number, limit, share) for limit in limits]
            moves = np.array([limit or 0 for limit in limits], dtype=float)
            bounds = np.array([(best.bound or 0.0) if best else inf for best in found]) + fee * moves
            lists.append(Options(bounds, moves[:, None], bounds.__getitem__))
        bound = choose(lists, np.array([1e6 if most is None else most]), budget.at_least(1)).bound
        return -inf if bound is None else bound

    def _best_alone(self, number: int, most_moved: int | None, budget: Budget) -> Found | None:
        """It is remembered, unless it was cut short and there is now time for more."""
        key = number, most_moved
        if key not in self._alone or ((known := self._alone[key]) and known.was_cut_short and not budget.spent):
            self._alone[key] = _solve_alone(self._lists[number], most_moved, budget)
        return self._alone[key]


def _solve_alone(listed: TimetableList, most_moved: int | None, budget: Budget) -> Found | None:
    """From its list where that proves it, and otherwise by its own route. None if no timetable fits."""
    found = _best_listed(listed, budget) if most_moved is None and not budget.spent else None
    bound = (found.bound or 0) if found else 0
    if found and bound >= found.objective * (1 - PROVEN_GAP / 10):
        return found
    if budget.spent:
        return Found([], [], inf, bound, was_cut_short=True)
    hints = found.timetables if found else [listed.timetable(int(row)) for row in np.flatnonzero(listed.is_priced)[:3]]
    problem = listed.problem if most_moved is None else allowing(listed.problem, most_moved)
    with naming(problem.yard.name), suppress(InfeasibleError):
        best = optimise(problem, listed.grid, listed.objective.method, budget, hints)
        listed.include(best.timetable)
        assert best.objective is not None
        return Found([best.timetable], [best.objective], best.objective, max(best.bound or 0, bound), budget.spent)
    return None


def _best_listed(listed: TimetableList, budget: Budget) -> Found | None:
    no_prices = np.zeros(listed.use.shape[1])
    with suppress(OutOfBudget):
        listed.extend(no_prices, budget)
    if not len(listed.ends):
        return None
    loss = float(listed.losses[row := listed.cheapest(no_prices, budget)])
    return Found([listed.timetable(row)], [loss], loss, min(float(listed.losses.min()), listed.unlisted))
