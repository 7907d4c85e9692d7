"""One group's list: a floor under each option's cost, what it takes of the shared rows, and the costs known so far."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.refutation import refute

_BATCH = 256  # options priced between looks at the budget
_ROUNDING = 1e-7


class Options:
    """`floors[i]` is at most option i's cost, and `use[i, r]` is what it takes of row r; that may be negative.

    `price(indices)` gives the costs, infinite for an option that is ruled out. It is asked for each at most once.
    """

    def __init__(self, floors: Floats, use: Any, price: Callable[[Ints], Floats]) -> None:
        self.floors, self.use, self.price = floors, sparse.csr_array(use), price
        self.costs = np.array(floors, dtype=float)
        """The true cost where `is_priced`, and otherwise the floor."""
        self.is_priced = np.zeros(self.costs.size, dtype=bool)
        self.is_refuted = False
        """Whether a cost has come out under its floor. No bound can then be trusted."""

    def __len__(self) -> int:
        return self.costs.size

    def learn(self, indices: Ints, budget: Budget | None = None) -> None:
        """Price those not yet priced, in this order, as far as the budget goes."""
        wanted = indices[~self.is_priced[indices]]
        for first in range(0, wanted.size, _BATCH):
            if budget and budget.spent:
                return
            batch = np.sort(wanted[first : first + _BATCH])
            costs = np.asarray(self.price(batch), dtype=float)
            if not self.is_refuted and (costs + _ROUNDING * (1 + np.abs(costs)) < self.floors[batch]).any():
                self.is_refuted = True
                refute("An option costs less than its floor.")
            self.costs[batch], self.is_priced[batch] = costs, True

    def taken_by(self, index: int) -> Floats:
        """One option's use, by row."""
        entries = slice(self.use.indptr[index], self.use.indptr[index + 1])
        return np.bincount(self.use.indices[entries], self.use.data[entries], self.use.shape[1]).astype(float)

    @cached_property
    def extremes(self) -> tuple[Floats, Floats]:
        """By row, the least and the most that any option takes."""
        by_row = self.use.tocsc()
        return by_row.min(axis=0).toarray().ravel(), by_row.max(axis=0).toarray().ravel()
