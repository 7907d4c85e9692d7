"""The Markov chain of the carry-over, eq. (4): Z = H + A, then H = (Z − nK)⁺.

Laws lie along the last axis, so a stack of them passes through a stage at once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, convolve, resize, trim

OnHand = dict[int, Floats]
"""For each number of trains sent, P(that number, Z = z)."""


@dataclass(frozen=True)
class Stage:
    """From just after one run to just after the next."""

    capacity: int
    early: Floats
    """The law of the cars that arrive before the decision: all of them, without a lead time."""
    late: Floats | None = None
    """The law of those that arrive between the decision and the slot."""
    table: Ints | None = None
    """The trains sent for each number on hand at the decision; its last entry holds from there on. None: one."""
    lowest: int = 0
    """The count that entry 0 of `early` stands for. Only the normal approximation goes below 0."""

    @property
    def trains_when_full(self) -> int:
        return 1 if self.table is None else int(self.table[-1])

    def on_hand(self, carry_over: Floats) -> OnHand:
        seen = convolve(carry_over, self.early)
        if self.table is None:
            return {1: seen}
        sent = self.table[np.minimum(np.arange(seen.shape[-1]), self.table.size - 1)]
        split = {trains: seen * (sent == trains) for trains in np.flatnonzero(np.bincount(sent)).tolist()}
        return split if self.late is None else {trains: convolve(law, self.late) for trains, law in split.items()}

    def room(self, trains: int) -> int:
        """The entry of an on-hand law at which so many trains are just full."""
        return trains * self.capacity - self.lowest

    def leave(self, on_hand: OnHand) -> Floats:
        """The law of the carry-over."""
        parts = [take(law, self.room(trains)) for trains, law in on_hand.items()]
        if len(parts) == 1:
            return parts[0]
        width = max(part.shape[-1] for part in parts)
        total: Floats = np.sum([resize(part, width) for part in parts], axis=0)
        return total

    def shortfall(self, on_hand: OnHand) -> float:
        """E G = E(nK − Z)⁺."""
        heads = ((self.room(trains), law[: self.room(trains)]) for trains, law in on_hand.items())
        return sum(float(head @ (room - np.arange(head.size))) for room, head in heads)


def take(laws: Floats, cars: int) -> Floats:
    """The law of (Z − cars)⁺."""
    left = laws[..., min(cars, laws.shape[-1] - 1) :].copy()
    left[..., 0] = laws[..., : cars + 1].sum(axis=-1)
    return left


def walk(opening: Floats, stages: Sequence[Stage]) -> Iterator[tuple[Floats, OnHand, Floats]]:
    """For each stage: the carry-over before it, the cars on hand at its run, and the carry-over after."""
    before = opening
    for stage in stages:
        on_hand = stage.on_hand(before)
        after = trim(stage.leave(on_hand))
        yield before, on_hand, after
        before = after


def certain(cars: int) -> Floats:
    """The law of a known number."""
    law = np.zeros(cars + 1)
    law[cars] = 1
    return law


def mean_of(law: Floats) -> float:
    return float(law @ np.arange(law.size))


def excess_table(law: Floats) -> Floats:
    """E(X − c)⁺ for c = 0, 1, …; the last entry is 0."""
    at_least = np.cumsum(law[:0:-1])
    return np.append(np.cumsum(at_least)[::-1], 0)
