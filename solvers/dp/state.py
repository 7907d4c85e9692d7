"""What the search needs to know about the state that a path carries.

A path is chosen before anything random is seen, so its state is a whole probability law and depends on every
earlier arc. A state's *profile* is its survival function S(h) = P(H > h). Any one way to finish costs
f(0) + Σ S(h)·(f(h + 1) − f(h)), so bounds on the steps of f say when one state cannot beat another.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.arrays import Floats, Ints, Spectra
from solvers.paths.layers import Arcs

BATCH_ENTRIES = 1 << 16  # a batch's arrays then stay in the processor's cache


@dataclass(frozen=True)
class CostToGo:
    """One row for each node or arc, one column for each h. The last column also holds for every larger h."""

    value: Floats
    """No way to finish costs less from h."""
    low: Floats
    high: Floats
    """Every way to finish has its steps between these."""

    def __getitem__(self, rows: Ints) -> "CostToGo":
        return CostToGo(self.value[rows], self.low[rows], self.high[rows])


class Increments(Protocol):
    """The random whole number that each arc adds to the state."""

    def span(self, arcs: Arcs) -> tuple[int, int]:
        """The lowest (at most 0) and the highest number that any of these arcs adds."""

    def spectra(self, arcs: Arcs, size: int) -> Spectra:
        """The real FFT of each arc's law, with negative numbers wrapped round."""


LateChoice = Callable[[Floats, Callable[[Floats], Floats]], Floats]
"""(each arc's increment law, a map from rows of a table to functions of h + increment) → for each arc and the
first few h, the least expected value over the arcs that may follow it."""


class Chain(Protocol):
    """States are rows."""

    @property
    def start(self) -> Floats: ...

    @property
    def is_rough(self) -> bool:
        """Whether costs jump as h grows. States then rarely dominate each other, and the search leans on its bound."""

    @property
    def largest_term(self) -> float:
        """The size of the numbers that a cost is summed from, which sets how far it may be rounded."""

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        """The cost and the next state of each pair of an arc and a state."""

    def close(self, states: Floats) -> Floats:
        """The cost of ending in each state."""

    def profile(self, states: Floats) -> Floats: ...

    def table(self, cost_to_go: CostToGo) -> Floats: ...

    def features(self, states: Floats, columns: int) -> Floats:
        """A row of these times a row of a `table` with so many columns is a lower bound on finishing."""

    def closing_cost_to_go(self, width: int) -> CostToGo:
        """The cost-to-go at the last node, in enough columns for states of this width."""

    def sharp_columns(self, width: int, stages: int) -> int:
        """For how many values of h the sharp bound repays its cost."""

    def pull(self, arcs: Arcs, ahead: CostToGo, rows: Ints, late: LateChoice | None) -> CostToGo:
        """The cost-to-go on entering each arc. `ahead[rows]` is the cost-to-go at their heads."""


def follow(chain: Chain, path: Ints) -> tuple[float, int]:
    """A path's cost, and how many columns hold all but a millionth of every state on the way."""
    state, cost, width, only = chain.start, 0.0, 1, np.zeros(1, dtype=np.intp)
    for stage in range(path.size - 1):
        step, state = chain.advance(Arcs(path[stage : stage + 1], path[stage + 1 : stage + 2]), only, state, only)
        cost, width = cost + float(step[0]), max(width, int((chain.profile(state) > 1e-6).sum()) + 1)
    return cost + float(chain.close(state)[0]), width
