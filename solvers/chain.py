"""What the search needs to know about the state that a path carries.

A path is chosen before anything random is seen, so its state is a whole probability law and depends on every
earlier arc. A state's *profile* is its survival function S(h) = P(H > h). Any one way to finish costs
f(0) + Σ S(h)·(f(h + 1) − f(h)), so bounds on the steps of f say when one state cannot beat another.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.arrays import Floats, Ints, Spectra, batches, run_starts
from solvers.budget import Budget
from solvers.layers import Arcs

BATCH_ENTRIES = 1 << 17  # a batch's arrays then stay in the processor's cache


@dataclass(frozen=True)
class Outlook:
    """One row for each node or arc, one column for each h. The last column also holds for every larger h."""

    value: Floats
    """No way to finish costs less from h."""
    low: Floats
    high: Floats
    """Every way to finish has its steps between these."""

    def __getitem__(self, rows: Ints) -> "Outlook":
        return Outlook(self.value[rows], self.low[rows], self.high[rows])


class Increments(Protocol):
    """The random whole number that each arc adds to the state."""

    def span(self, arcs: Arcs) -> tuple[int, int]:
        """The lowest (at most 0) and the highest number that any of these arcs adds."""

    def spectra(self, arcs: Arcs, size: int) -> Spectra:
        """The real FFT of each arc's law, with negative numbers wrapped round."""


class Chain(Protocol):
    """States are rows. `ahead` holds one row for each distinct head, and `rows` says which is each item's."""

    @property
    def start(self) -> Floats: ...

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        """The cost and the next state of each pair of an arc and a state."""

    def close(self, states: Floats) -> Floats:
        """The cost of ending in each state."""

    def profile(self, states: Floats) -> Floats: ...

    def promise(self, states: Floats, profiles: Floats, ahead: Outlook, rows: Ints) -> Floats:
        """A lower bound on the cost of finishing from each state."""

    def closing_outlook(self, width: int) -> Outlook:
        """The outlook at the last node, in enough columns for states of this width."""

    def pull(self, arcs: Arcs, ahead: Outlook, rows: Ints) -> Outlook:
        """The outlook on entering each arc."""


def look_back(chain: Chain, layers: list[Arcs], width: int, budget: Budget) -> list[tuple[Ints, Outlook]]:
    """Each stage's nodes and their outlook. The value lets the next arc depend on h, so it is a lower bound."""
    nodes, outlook = layers[-1].heads[:1], chain.closing_outlook(width)
    found = [(nodes, outlook)]
    for layer in reversed(layers):
        parts = []
        for batch in batches(layer.tails, BATCH_ENTRIES // (2 * outlook.value.shape[1])):
            budget.check()
            arcs = layer[batch]
            heads, rows = np.unique(arcs.heads, return_inverse=True)
            by_arc, starts = chain.pull(arcs, outlook[np.searchsorted(nodes, heads)], rows), run_starts(arcs.tails)
            least = np.minimum.reduceat(by_arc.value, starts), np.minimum.reduceat(by_arc.low, starts)
            parts.append((*least, np.maximum.reduceat(by_arc.high, starts)))
        nodes, outlook = layer.tails[run_starts(layer.tails)], Outlook(*map(np.concatenate, zip(*parts, strict=True)))
        found.append((nodes, outlook))
    return found[::-1]


def follow(chain: Chain, path: Ints) -> tuple[float, int]:
    """A path's cost, and the width of its widest state."""
    state, cost, width, only = chain.start, 0.0, 1, np.zeros(1, dtype=np.intp)
    for stage in range(path.size - 1):
        step, state = chain.advance(Arcs(path[stage : stage + 1], path[stage + 1 : stage + 2]), only, state, only)
        cost, width = cost + float(step[0]), max(width, state.shape[1])
    return cost + float(chain.close(state)[0]), width
