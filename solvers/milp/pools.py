"""Pools of like units, which groups draw on by taking slots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Ints


@dataclass(frozen=True)
class Pool:
    users: Bools
    """Which groups draw on it."""
    covers: Bools
    """By instant and slot: whether taking the slot holds a unit at the instant."""
    room: int
    """The most units that may be held at once."""

    def spare(self, taken: Sequence[Ints]) -> Ints:
        """The units left at each instant when every group takes its slots."""
        slots = np.concatenate([own for own, uses in zip(taken, self.users, strict=True) if uses])
        spare: Ints = self.room - self.covers[:, slots].sum(axis=1)
        return spare


def free_slots(pools: Sequence[Pool], taken: Sequence[Ints], group: int, slots: int) -> Bools:
    """Whether the group could take each slot, as its only addition."""
    is_free = np.ones(slots, dtype=bool)
    for pool in pools:
        if pool.users[group]:
            is_free &= ~pool.covers[pool.spare(taken) <= 0].any(axis=0)
    return is_free


def fitting(pools: Sequence[Pool], taken: Sequence[Ints], group: int, options: Ints) -> Bools:
    """Whether the group could add each row of slots."""
    fits = np.ones(len(options), dtype=bool)
    for pool in pools:
        if pool.users[group]:
            spare = pool.spare(taken)
            tight = spare < options.shape[1]
            held = sum(pool.covers[tight][:, slots].astype(np.intp) for slots in options.T)
            fits &= np.all(held <= spare[tight, None], axis=0)
    return fits
