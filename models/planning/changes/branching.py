"""A whole yard's limited change from its destinations' own searches, whatever the loss.

Each destination is solved alone for each number of moves, and a knapsack shares out the yard's. Where that plan needs
more of a resource than there is, one of the trains that hold it must go elsewhere: the search branches on which,
best bound first. The bound is a proof wherever the destinations' own searches are.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from math import inf

import numpy as np

from models.planning.route import optimise
from models.results.status import PROVEN_GAP, Proposal
from models.results.whole_yard.resources import is_user
from models.yard.clock import to_seconds
from models.yard.errors import InfeasibleError
from models.yard.grid import Grid, require_fit
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming, allowing
from solvers.arrays import Floats
from solvers.budget import Budget

_MOST_NODES = 2_000
_Barred = tuple[frozenset[float], ...]
"""The times that each destination may not use."""


@dataclass(frozen=True, order=True)
class Node:
    bound: float
    value: float
    barred: _Barred = field(compare=False)
    timetables: list[Timetable] = field(compare=False)


class ConflictTree:
    """`most_moved` is as for a `Formulation`."""

    def __init__(
        self,
        problems: Sequence[Problem],
        grids: Sequence[Grid],
        yard: WholeYard,
        method: str,
        budget: Budget,
        most_moved: int | None,
    ) -> None:
        self.problems, self.grids, self.yard, self.method, self.budget = problems, grids, yard, method, budget
        self.is_priced = most_moved is None
        self.most = yard.changes.max_moved if most_moved is None and yard.changes else most_moved
        self._options = cache(self._solve_alone)

    def search(self) -> tuple[Node | None, float]:
        """The best plan found that fits, and a bound."""
        root: _Barred = tuple(frozenset() for _ in self.problems)
        waiting, seen = [node for node in [self._node(root)] if node], {root}
        best, settled = None, inf  # the least bound of the nodes whose own plan fits
        while waiting and waiting[0].bound < (best.value * (1 - PROVEN_GAP / 2) if best else inf):
            if (branches := self._branches(waiting[0])) is None:
                node = heapq.heappop(waiting)
                best, settled = min(best or node, node, key=lambda own: own.value), min(settled, node.bound)
                continue
            if self.budget.spent or len(seen) > _MOST_NODES:
                break
            heapq.heappop(waiting)
            for barred in branches:
                if barred not in seen and (child := self._node(barred)):
                    heapq.heappush(waiting, child)
                seen.add(barred)
        return best, min(settled, waiting[0].bound if waiting else inf)

    def _node(self, barred: _Barred) -> Node | None:
        """The knapsack. By the moves used so far, it keeps the least bound and the best plan."""
        bounds, plans = {0: 0.0}, {0: (0.0, list[Timetable]())}
        for own in enumerate(barred):
            lows: dict[int, float] = defaultdict(lambda: inf)
            longer: dict[int, tuple[float, list[Timetable]]] = {}
            for used, (value, timetables) in plans.items():
                for moves, plan in self._options(*own).items():
                    if (count := used + moves) <= (self.most or 0):
                        lows[count] = min(lows[count], bounds[used] + (plan.bound or 0))
                        if (total := value + (plan.objective or 0)) < longer.get(count, (inf,))[0]:
                            longer[count] = total, [*timetables, plan.timetable]
            bounds, plans = lows, longer
        if not plans:
            return None
        value, timetables = min(plans.values(), key=lambda own: own[0])
        return Node(min(bounds.values()), value, barred, timetables)

    def _solve_alone(self, number: int, barred: frozenset[float]) -> dict[int, Proposal]:
        """By the most moves that each takes of the yard's."""
        problem, grid, retiming = self.problems[number], self.grids[number], Retiming.of(self.problems[number])
        if barred & {*grid.fixed.tolist(), *grid.horizon.held}:
            return {}
        grid = replace(grid, times=grid.times[~np.isin(grid.times, list(barred))])
        limited = {0: problem}
        if self.most is not None and retiming.is_limited:
            most = min(retiming.capped(self.most).max_moved or 0, len(retiming.trains))
            limited = {moves: allowing(problem, moves, self.is_priced) for moves in range(most + 1)}
        plans: dict[int, Proposal] = {}
        for moves, own in limited.items():
            hints = [*filter(None, [problem.current]), *(plan.timetable for plan in plans.values())]
            try:
                require_fit(own, grid)
                plans[moves] = optimise(own, grid, self.method, self.budget.share(1 / len(self.problems)), hints)
            except InfeasibleError:
                continue
        return plans

    def _branches(self, node: Node) -> list[_Barred] | None:
        """Ways out of the conflict that has fewest, each of which bars one holder. None if the plan fits."""
        return min(self._conflicts(node), key=len, default=None)

    def _conflicts(self, node: Node) -> Iterator[list[_Barred]]:
        period = self.problems[0].horizon.period
        for resource in self.yard.shared:
            users = [n for n, problem in enumerate(self.problems) if is_user(resource, problem.yard.name)]
            laps, rest = divmod(to_seconds(resource.minutes), period)
            room = resource.count - laps * sum(self.problems[n].trains for n in users)
            runs = {n: np.array(node.timetables[n].times) for n in users}

            def holding(number: int, times: Floats, instant: float, rest: int = rest) -> Floats:
                return times[(instant - self.problems[number].origin - times) % period < rest]

            for instant in {self.problems[n].origin + time for n in users for time in runs[n].tolist()}:
                holders = {n: holding(n, runs[n], instant) for n in users}
                if sum(map(len, holders.values())) > room:
                    # A destination with one train in the way must keep clear of the whole stretch.
                    ways = [(n, holding(n, self.grids[n].times, instant)) for n in users if holders[n].size == 1]
                    ways += [(n, time) for n in users if holders[n].size > 1 for time in holders[n][:, None]]
                    yield [self._barring(node.barred, *way) for way in ways]

    def _barring(self, barred: _Barred, number: int, times: Floats) -> _Barred:
        """A group's days share their times, so a time is barred on them all."""
        horizon = self.problems[number].horizon
        alike = horizon.spread(replace(self.grids[number], times=times).by_group())
        return (*barred[:number], barred[number] | set(alike.tolist()), *barred[number + 1 :])
