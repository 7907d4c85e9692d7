"""The model without its cuts: does it admit some placements, and what does the rest of its objective cost then?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.convex.closure import Term
from solvers.milp.highs import Answer, Highs


@dataclass(frozen=True)
class Admitted:
    placements: tuple[Ints, ...]
    cost: float
    """Of everything in the objective but the terms."""
    values: Floats
    """Every variable of the model, by column."""


class SideConstraints:
    def __init__(self, highs: Highs, terms: Sequence[Term]) -> None:
        self._highs, self._terms = highs, terms
        self._columns = [highs.columns(term.counts) for term in terms]
        self._counts = np.concatenate(self._columns)
        self._lower, self._upper = (bounds[self._counts] for bounds in highs.bounds)

    def admit(self, placements: Sequence[Ints]) -> Admitted | None:
        counts = np.concatenate(
            [term.function.counts(cells) for term, cells in zip(self._terms, placements, strict=True)]
        )
        if (counts < self._lower).any() or (counts > self._upper).any():
            return None
        self._highs.set_bounds(self._counts, counts, counts)
        self._highs.set_integer(self._counts, False)  # with no other whole numbers, a quick linear programme is left
        answer = self._highs.solve(Budget())
        return Admitted(tuple(placements), answer.objective, answer.values) if answer.solved else None

    def nearest(self, targets: Sequence[Ints], budget: Budget) -> tuple[list[Ints] | None, Answer]:
        """Placements that the model admits, with each unit near one of the targets' cells."""
        costs, distances = self._highs.costs, np.zeros(self._highs.costs.size)
        for columns, target in zip(self._columns, targets, strict=True):
            if target.size:
                distances[columns] = np.abs(np.arange(columns.size)[:, None] - target).min(axis=1) ** 1.5
        self._highs.set_bounds(self._counts, self._lower, self._upper)
        self._highs.set_integer(self._counts, True)
        self._highs.set_costs(distances)
        answer = self._highs.solve(budget, gap=0.5)
        self._highs.set_costs(costs)
        if not answer.solved:
            return None, answer
        by_term = zip(self._terms, self._columns, strict=True)
        return [term.function.placement(answer.values[columns]) for term, columns in by_term], answer
