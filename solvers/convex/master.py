"""The master problem: the model's linear relaxation, with each term's value held above some of its cuts."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import Budget, OutOfBudget
from solvers.convex.branching import Limits, Total
from solvers.convex.closure import Cut, Term
from solvers.milp.highs import Answer, Highs

_LARGEST_VALUE = 1e5  # HiGHS's tolerances are absolute, so larger objectives are scaled down to this
_OPTIONS = {
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights would be worked out afresh after every new row
}
_RECALLS = 1


Row = tuple[int, int] | Total
"""A cut is its term's number, and its own among that term's cuts."""


@dataclass(frozen=True)
class Point:
    """Fractional counts that meet the model's constraints."""

    counts: list[Floats]
    cost: float
    """Of everything in the objective but the terms."""

    def towards(self, other: "Point", share: float) -> "Point":
        counts = [mine + share * (theirs - mine) for mine, theirs in zip(self.counts, other.counts, strict=True)]
        return Point(counts, self.cost + share * (other.cost - self.cost))


@dataclass(frozen=True)
class Solved:
    point: Point
    heights: Floats
    """What the cuts make of each term there."""
    values: Floats
    """Every variable, by column."""
    duals: Floats
    """Of the model's own rows."""
    reduced_costs: Floats
    tight: dict[Row, float]
    """The dual of each added row that has one."""

    @property
    def value(self) -> float:
        return self.point.cost + float(self.heights.sum())


class Master:
    """Cuts are dense, so one that has long been slack leaves the programme, and returns when it is violated."""

    def __init__(self, highs: Highs, terms: Sequence[Term], scale: float, patience: float) -> None:
        self._highs, self._terms, self._patience = highs, terms, patience
        self._columns = [highs.columns(term.counts) for term in terms]
        self._values = highs.columns(term.value for term in terms)
        self._lower, self._upper = highs.bounds
        self._unit = max(scale / _LARGEST_VALUE, 1.0)
        self._costs, self._offset = highs.costs, highs.offset
        self._costs[self._values] = 0
        scaled = self._costs / self._unit
        scaled[self._values] = 1
        highs.set_costs(scaled, self._offset / self._unit)
        highs.set_integer(highs.integers, False)
        highs.set_options(_OPTIONS)
        self._first_row = highs.row_count
        self._rows: list[Row] = []
        self._idle = np.zeros(0, dtype=np.intp)
        self._limits: Limits = {}
        self._add([(number, cut) for number, term in enumerate(terms) for cut in range(len(term.cuts))[-30:]])

    def add(self, cuts: dict[int, Cut]) -> None:
        """New cuts, by their terms' numbers."""
        for term, cut in cuts.items():
            self._terms[term].cuts.append(cut)
        self._add([(term, len(self._terms[term].cuts) - 1) for term in cuts])

    def restrict(self, limits: Limits) -> None:
        """Hold these totals within their limits. Earlier ones are freed and not deleted, which keeps the basis."""
        for total in limits:
            if total not in self._rows:
                self._highs.add_rows(-inf, inf, ([0], total.columns, np.ones(len(total.columns))))
                self._rows.append(total)
                self._idle = np.append(self._idle, 0)
        for total in {**self._limits, **limits}:
            self._highs.set_row_bounds(self._first_row + self._rows.index(total), *limits.get(total, (-inf, inf)))
        self._limits = dict(limits)

    def solve(self, budget: Budget, drops_cuts: bool = True) -> Solved | None:
        """The optimum, whose value is a bound. None if there is no solution."""
        for recalls in range(_RECALLS + 1):
            if (answer := self._highs.solve(budget)).infeasible:
                return None
            if not answer.solved:
                raise OutOfBudget
            solved = self._read(answer)
            if recalls == _RECALLS or not self._recall(solved):
                break
        if drops_cuts:
            self._drop_idle(answer)
        return solved

    def pinning(self, term: int, placement: Ints) -> Limits:
        return (
            {Total(tuple(self._columns[term][np.unique(placement)].tolist())): (placement.size, inf)}
            if placement.size
            else {}
        )

    def tolls(self, solved: Solved, term: int) -> Floats:
        """What the constraints charge for a unit in each of a term's cells."""
        tolls = solved.reduced_costs[self._columns[term]]
        for row, dual in solved.tight.items():
            if isinstance(row, tuple) and row[0] == term:
                tolls = tolls - dual * self._terms[term].cuts[row[1]].slopes
        return tolls

    def _drop_idle(self, answer: Answer) -> None:
        self._idle = np.where(np.abs(answer.row_duals[self._first_row :]) > 0, 0, self._idle + 1)
        self._idle[[self._rows.index(total) for total in self._limits]] = 0
        if (self._idle > 1.5 * self._patience).any():
            kept = self._idle <= self._patience
            self._highs.delete_rows(self._first_row + np.flatnonzero(~kept))
            self._rows, self._idle = [self._rows[row] for row in np.flatnonzero(kept).tolist()], self._idle[kept]

    def near(self, counts: Sequence[Floats], factor: float, budget: Budget) -> Point | None:
        """A point within a factor of these counts, apart from any that the model itself fixes."""
        columns, wanted = np.concatenate(self._columns), np.concatenate(counts)
        lower, upper = self._lower[columns], self._upper[columns]
        self._highs.set_bounds(
            columns, np.clip(wanted / factor * (factor < 10), lower, upper), np.clip(wanted * factor, lower, upper)
        )
        answer = self._highs.solve(budget)
        self._highs.set_bounds(columns, lower, upper)
        return self._read(answer).point if answer.solved else None

    def _add(self, cuts: Sequence[tuple[int, int]]) -> None:
        if not cuts:
            return
        columns, entries, constants = [], [], []
        for term, number in cuts:
            cut, live = self._terms[term].cuts[number], self._upper[self._columns[term]] > 0
            columns.append(np.append(self._columns[term][live], self._values[term]))
            entries.append(np.append(-cut.slopes[live] / self._unit, 1))
            constants.append(cut.constant / self._unit)
        starts = np.cumsum([0, *map(len, columns[:-1])])
        self._highs.add_rows(constants, inf, (starts, np.concatenate(columns), np.concatenate(entries)))
        self._rows += cuts
        self._idle = np.append(self._idle, np.zeros(len(cuts), dtype=np.intp))

    def _read(self, answer: Answer) -> Solved:
        values, duals = answer.values, answer.row_duals[: self._first_row] * self._unit
        added = answer.row_duals[self._first_row :]
        tight = {self._rows[row]: float(added[row]) for row in np.flatnonzero(added).tolist()}
        point = Point([values[columns] for columns in self._columns], float(self._costs @ values) + self._offset)
        return Solved(point, values[self._values] * self._unit, values, duals, answer.reduced_costs * self._unit, tight)

    def _recall(self, solved: Solved) -> bool:
        """Bring back, for each term, the few known cuts that this solution violates most."""
        present, wanted = set(self._rows), []
        for number, (term, counts) in enumerate(zip(self._terms, solved.point.counts, strict=True)):
            excess = term.cuts.at(counts) - solved.heights[number]
            violated = [cut for cut in np.argsort(-excess)[:3].tolist() if excess[cut] > 1e-7 * self._unit]
            wanted += [(number, cut) for cut in violated if (number, cut) not in present]
        self._add(wanted)
        return bool(wanted)
