"""Bounds on the timetables that a destination's list leaves out, by their number of moves.

Each starts as a cheap floor. Where the master would rather have it than any listed timetable, the destination is
solved alone, which raises the bound and adds that timetable to the list.
"""

from contextlib import suppress
from math import inf

import numpy as np
from scipy import sparse

from models.planning.convex.proof import Found
from models.planning.route import optimise
from models.planning.search.tuning import ONE_OF_MANY
from models.planning.whole_yard.timetable_list import TimetableList, reachable_times
from models.results.status import PROVEN_GAP
from models.results.whole_yard.description import naming
from models.yard.clock import DAY
from models.yard.errors import InfeasibleError
from models.yard.today.retiming import allowing
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.lists.options import Options


class Unlisted:
    def __init__(self, listed: TimetableList) -> None:
        self._listed, retiming = listed, listed.retiming
        self.limits: list[int | None] = [] if listed.is_complete else [None]
        """The counts of moves that an unlisted timetable may have. None stands for any, where they do not matter."""
        self._alone: dict[int | None, Found | None] = {}
        self._floors = np.full(len(self.limits), listed.objective.least)
        if self.limits and retiming.is_limited:
            floors = _floors_by_moves(listed)
            if retiming.counts_moves:
                self.limits = list(range(listed.complete_to_moves + 1, listed.most_moves + 1))
            self._floors = floors[[listed.most_moves if limit is None else limit for limit in self.limits]]

    @property
    def was_cut_short(self) -> bool:
        return not all(map(self.is_solved, self._alone))

    def is_solved(self, limit: int | None) -> bool:
        return limit in self._alone and not ((known := self._alone[limit]) and known.was_cut_short)

    def best_alone(self, limit: int | None, budget: Budget) -> Found | None:
        """With nothing shared, and at most so many moves. None if no timetable fits."""
        if limit not in self._alone or not (self.is_solved(limit) or budget.spent):
            self._alone[limit] = found = _solve_alone(self._listed, limit, budget)
            is_covered = [limit is None or (other or 0) <= limit for other in self.limits]
            bound = (found.bound or 0.0) if found else inf
            self._floors = np.where(is_covered, np.maximum(self._floors, bound), self._floors)
        return self._alone[limit]

    def relaxed(self, cost_per_move: float) -> Options:
        """An option for each of `limits`, which costs its bound and holds no resource; and then the listed ones."""
        listed, count = self._listed, len(self.limits)
        moves = np.array([limit or 0 for limit in self.limits], dtype=float)
        use = sparse.hstack([sparse.csr_array((count, listed.use.shape[1])), sparse.csr_array(moves[:, None])])
        bounds = self._floors + cost_per_move * moves
        if self.limits == [None]:  # it is no dearer than any listed one, and takes no more
            return Options(bounds, use, bounds.__getitem__)
        real = listed.options(cost_per_move)
        options = Options(
            np.append(bounds, real.costs), sparse.vstack([use, real.use]), lambda rows: real.price(rows - count)
        )
        options.is_priced[:count], options.is_priced[count:] = True, real.is_priced
        return options


def _floors_by_moves(listed: TimetableList) -> Floats:
    """From today's floor, each move takes off no more than an extra train at its new time would.

    The floor is a wait for the next train, so extra trains save no more together than they do one by one.
    """
    horizon, retiming = listed.grid.horizon, listed.retiming

    def runs(group: int, times: Floats) -> Floats:
        days = DAY * np.array(horizon.groups[group].days)
        return np.asarray(horizon.wrap(times[:, None] % DAY + days))

    today = np.concatenate([runs(train.group, np.array([train.time]))[0] for train in retiming.trains])
    floor, gains = float(listed.objective.floors(np.sort(today)[None])[0]), []
    for group in range(len(horizon.groups)):
        for times in reachable_times(retiming, listed.grid, group):
            rows = np.hstack([np.tile(today, (times.size, 1)), runs(group, times)])
            gains.append(floor - listed.objective.floors(np.sort(rows, axis=1)).min(initial=floor))
    return np.asarray(np.maximum(floor - np.cumsum([0, *sorted(gains, reverse=True)]), listed.objective.least))


def _solve_alone(listed: TimetableList, most_moved: int | None, budget: Budget) -> Found | None:
    """From its list where that proves it, and otherwise by its own route."""
    found = _best_listed(listed, budget) if most_moved is None and not budget.spent else None
    bound = (found.bound or 0) if found else 0
    if found and bound >= found.objective * (1 - PROVEN_GAP / 10):
        return found
    if budget.spent:
        return Found([], [], inf, bound, was_cut_short=True)
    known = np.flatnonzero(listed.is_priced & (listed.moves <= (inf if most_moved is None else most_moved)))
    hints = [listed.timetable(int(row)) for row in known[np.argsort(listed.losses[known])[:1]]]
    problem = listed.problem if most_moved is None else allowing(listed.problem, most_moved)
    with naming(problem.yard.name), suppress(InfeasibleError):
        best = optimise(problem, listed.grid, listed.objective.method, budget, hints, tuning=ONE_OF_MANY)
        if (row := listed.include(best.timetable)) is not None:
            listed.price(np.array([row]))
        assert best.objective is not None
        return Found([best.timetable], [best.objective], best.objective, max(best.bound or 0, bound), budget.spent)
    return None


def _best_listed(listed: TimetableList, budget: Budget) -> Found | None:
    no_prices = np.zeros(listed.use.shape[1])
    with suppress(OutOfBudget):
        listed.extend(no_prices, budget)
    if not len(listed.ends) or not (listed.is_complete or listed.can_extend):
        return None
    loss = float(listed.losses[row := listed.cheapest(no_prices, budget)])
    return Found([listed.timetable(row)], [loss], loss, min(float(listed.losses.min()), listed.unlisted))
