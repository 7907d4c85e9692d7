"""The best solution so far. Only placements that the model admits, evaluated in full, become it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import GRACE_SECONDS, Budget
from solvers.convex.closure import Term, rounded
from solvers.convex.side_constraints import Admitted, SideConstraints
from solvers.milp.highs import Highs


class NoSolution(Exception):
    def __init__(self, is_impossible: bool) -> None:
        self.is_impossible = is_impossible
        """If not, the budget ended first."""


@dataclass(frozen=True)
class Candidate:
    admitted: Admitted
    heights: Floats
    """The terms' values."""

    @property
    def value(self) -> float:
        return self.admitted.cost + float(self.heights.sum())

    @property
    def placements(self) -> tuple[Ints, ...]:
        return self.admitted.placements


class Incumbent:
    best: Candidate

    def __init__(self, highs: Highs, terms: Sequence[Term], hints: Iterable[Sequence[Ints]], budget: Budget) -> None:
        """It starts from the hints, or from the admitted placements nearest to the terms' own guesses."""
        self._terms, self._constraints = terms, SideConstraints(highs, terms)
        self._offered: set[bytes] = set()
        self.value = inf
        middles = [rounded(term.start) for term in terms]
        for placements in (*hints, middles):
            self.offer(placements)
        if self.value == inf:
            found, answer = self._constraints.nearest(middles, budget.at_least(GRACE_SECONDS))
            if found is None or not self.offer(found):
                raise NoSolution(answer.infeasible)

    def offer(self, placements: Sequence[Ints], estimate: float = -inf) -> bool:
        """Take placements if the model admits them and they are better. `estimate` is about the sum of the terms."""
        key = np.concatenate(placements).tobytes()
        if key in self._offered or estimate >= self.value * (1 - 1e-8):
            return False
        self._offered.add(key)
        if (admitted := self._constraints.admit(placements)) is None:
            return False
        heights = np.array([term.function.value(cells) for term, cells in zip(self._terms, placements, strict=True)])
        if is_better := (candidate := Candidate(admitted, heights)).value < self.value:
            self.best, self.value = candidate, candidate.value
        return is_better
