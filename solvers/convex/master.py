"""The master problem: the model, with each term's value held above some of its cuts."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.arrays import Bools, Floats
from solvers.budget import Budget
from solvers.convex.closure import Cut, Term
from solvers.milp.highs import Answer, Highs

_LARGEST_VALUE = 1e5  # HiGHS's tolerances are absolute, so larger objectives are scaled down to this
_OPTIONS = {
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
}


@dataclass(frozen=True)
class Point:
    """Fractional counts that meet the model's constraints."""

    counts: list[Floats]
    cost: float
    """Of everything in the objective but the terms."""

    def towards(self, other: "Point", share: float) -> "Point":
        counts = [own + share * (theirs - own) for own, theirs in zip(self.counts, other.counts, strict=True)]
        return Point(counts, self.cost + share * (other.cost - self.cost))


@dataclass(frozen=True)
class Solved:
    point: Point
    heights: Floats
    """What the cuts make of each term there."""

    @property
    def value(self) -> float:
        return self.point.cost + float(self.heights.sum())


class Master:
    """Cuts are dense, so one that has long been slack leaves the programme, and returns when it is violated."""

    def __init__(self, highs: Highs, terms: Sequence[Term], scale: float, patience: int) -> None:
        self._highs, self._terms, self._patience = highs, terms, patience
        self._columns = [highs.columns(term.counts) for term in terms]
        self._values = highs.columns(term.value for term in terms)
        self._integers, (self._lower, self._upper) = highs.integers, highs.bounds
        self._unit = max(scale / _LARGEST_VALUE, 1.0)
        self._costs, self._offset = highs.costs, highs.offset
        self._costs[self._values] = 0
        scaled = self._costs / self._unit
        scaled[self._values] = 1
        highs.set_costs(scaled, self._offset / self._unit)
        highs.set_integer(self._integers, False)
        highs.set_options(_OPTIONS)
        self._first_cut = highs.row_count
        self._rows: list[tuple[int, int]] = []  # the term and the number of each cut in the programme
        self._idle = np.zeros(0, dtype=np.intp)
        self._live: Bools = self._upper > 0
        self._last = Answer()

    def add(self, cuts: Sequence[tuple[int, int]]) -> None:
        """Each is a term's number, and a cut's in that term's list."""
        if not cuts:
            return
        columns, entries, constants = [], [], []
        for term, number in cuts:
            cut, live = self._terms[term].cuts[number], self._live[self._columns[term]]
            columns.append(np.append(self._columns[term][live], self._values[term]))
            entries.append(np.append(-cut.slopes[live] / self._unit, 1))
            constants.append(cut.constant / self._unit)
        starts = np.cumsum([0, *map(len, columns[:-1])])
        self._highs.add_rows(constants, inf, (starts, np.concatenate(columns), np.concatenate(entries)))
        self._rows += cuts
        self._idle = np.append(self._idle, np.zeros(len(cuts), dtype=np.intp))

    def add_new(self, cuts: dict[int, Cut]) -> None:
        for term, cut in cuts.items():
            self._terms[term].cuts.append(cut)
        self.add([(term, len(self._terms[term].cuts) - 1) for term in cuts])

    def relaxation(self, budget: Budget) -> Solved | None:
        """The linear programme's optimum, which is a bound. None if there is none, or no time."""
        for rounds_left in reversed(range(5)):
            self._last = answer = self._highs.solve(budget)
            if not answer.solved:
                return None
            solved = self._read(answer.values)
            if not rounds_left or not self._recall(solved):
                break
        self._idle = np.where(np.abs(answer.row_duals[self._first_cut :]) > 0, 0, self._idle + 1)
        if (self._idle > 1.5 * self._patience).any():
            self._keep(self._idle <= self._patience)
        return solved

    def near(self, counts: Sequence[Floats], factor: float, budget: Budget) -> Point | None:
        """A point within a factor of these counts, apart from any that the model itself fixes."""
        columns, wanted = np.concatenate(self._columns), np.concatenate(counts)
        lower, upper = self._lower[columns], self._upper[columns]
        self._highs.set_bounds(
            columns, np.clip(wanted / factor * (factor < 10), lower, upper), np.clip(wanted * factor, lower, upper)
        )
        answer = self._highs.solve(budget)
        self._highs.set_bounds(columns, lower, upper)
        return self._read(answer.values).point if answer.solved else None

    def make_whole(self, cutoff: float) -> None:
        """Turn to the MILP. A count whose reduced cost alone lifts the last relaxation past `cutoff` stays 0."""
        if self._last.solved and self._last.reduced_costs.size:
            columns = np.concatenate(self._columns)
            is_dear = self._last.objective * self._unit + self._last.reduced_costs[columns] * self._unit > cutoff
            hopeless = columns[is_dear & (self._lower[columns] == 0)]
            self._live[hopeless] = False
            self._highs.set_bounds(hopeless, 0, 0)
        rows = self._rows
        self._keep(np.zeros(len(rows), dtype=bool))
        self.add(rows)
        self._highs.set_integer(self._integers, True)

    def whole(self, budget: Budget, gap: float, start: Floats | None, heights: Floats) -> tuple[list[Solved], float]:
        """The MILP's solutions, best first, and its bound. `start` is a solution whose terms have these heights."""
        if start is not None:
            start = start.copy()
            start[self._values] = heights / self._unit * (1 + 1e-9) + 1e-9
        found: list[Floats] = []
        answer = self._highs.solve(budget, gap, start, found.append)
        solutions = [self._read(values) for values in ([answer.values] if answer.solved else []) + found[::-1]]
        for solved in solutions:
            self._recall(solved)
        return solutions, inf if answer.infeasible else -inf if answer.bound is None else answer.bound * self._unit

    def _read(self, values: Floats) -> Solved:
        point = Point([values[columns] for columns in self._columns], float(self._costs @ values) + self._offset)
        return Solved(point, values[self._values] * self._unit)

    def _recall(self, solved: Solved) -> bool:
        """Bring back, for each term, the few known cuts that this solution violates most."""
        present, wanted = set(self._rows), []
        for number, (term, counts) in enumerate(zip(self._terms, solved.point.counts, strict=True)):
            absent = [cut for cut in range(len(term.cuts)) if (number, cut) not in present]
            excess = np.array([term.cuts[cut].at(counts) for cut in absent]) - solved.heights[number]
            wanted += [(number, absent[cut]) for cut in np.argsort(-excess)[:2].tolist() if excess[cut] > 1e-7]
        self.add(wanted)
        return bool(wanted)

    def _keep(self, kept: Bools) -> None:
        self._highs.delete_rows(self._first_cut + np.flatnonzero(~kept))
        self._rows, self._idle = [row for row, keep in zip(self._rows, kept, strict=True) if keep], self._idle[kept]
