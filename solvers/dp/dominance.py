"""Dominance between the labels at one node, and merging where it nearly holds."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints, resize
from solvers.dp.state import CostToGo


@dataclass(frozen=True)
class Merging:
    """How far labels may be merged. Merging only ever lowers a cost, so the network's value stays a bound."""

    slack: float
    """A label joins another when that lowers the other's cost by no more than this. At 0 it is dominated."""
    most: int
    """How many leaders a node tries; the other labels then join the one that serves them best…"""
    worst: float
    """…unless that lowers a cost by more than this."""
    faithful: bool = False
    """Count as error all that a merge may take off a path, even a path that cannot be the best."""


def merge(
    rows: Ints, costs: Floats, bounds: Floats, profiles: Floats, ahead: CostToGo, merging: Merging
) -> tuple[Ints, Floats, float]:
    """Give each label a leader at its node, and the discount that makes following it safe; and the largest error.

    Finishing from the leader costs at most m = Σ (S₁ − S₂)⁺·high − Σ (S₂ − S₁)⁺·low more than from the follower,
    so the follower's link is lowered by m. The label with the least bound leads first, then the one worst served.
    """
    low, high = (resize(steps, profiles.shape[1], repeat_edge=True) for steps in (ahead.low, ahead.high))
    # m = Σ (S₁ − S₂)·low + Σ (S₁ − S₂)⁺·(high − low), and the first sum needs no pairs.
    linear, spread = np.einsum("ij,ij->i", profiles, low[rows]), high - low
    # The far tails are most of the columns. While slack allows, charge a leader for all of its own.
    far = np.cumsum((profiles.max(axis=0) * spread.max(axis=0))[::-1])
    near = max(int((far > merging.slack / 8).sum()), 1)
    as_leader = linear + np.einsum("ij,ij->i", profiles[:, near:], spread[rows, near:])
    profiles, spread = profiles[:, :near].copy(), spread[:, :near].copy()
    leaders, discounts, errors = np.arange(costs.size), np.zeros(costs.size), np.full(costs.size, np.inf)
    unserved, urgency = np.arange(costs.size), -bounds
    for _ in range(merging.most):
        theirs = unserved[best_by_row(rows[unserved], urgency)][rows[unserved]]
        excess = profiles[theirs]
        excess -= profiles[unserved]
        np.maximum(excess, 0, out=excess)
        discount = as_leader[theirs] - linear[unserved] + np.einsum("ij,ij->i", excess, spread[rows[unserved]])
        discount[theirs == unserved] = 0
        error = costs[theirs] + discount - costs[unserved]
        if merging.faithful:
            error = np.einsum("ij,ij->i", np.abs(profiles[theirs] - profiles[unserved]), spread[rows[unserved]])
        better = error < errors[unserved]
        moved = unserved[better]
        leaders[moved], discounts[moved], errors[moved] = theirs[better], discount[better], error[better]
        unserved = unserved[errors[unserved] > merging.slack]
        if not unserved.size:
            break
        urgency = errors[unserved]
    alone = np.flatnonzero(errors > merging.worst)
    leaders[alone], discounts[alone], errors[alone] = alone, 0, 0
    return leaders, discounts, float(errors.max())


def best_by_row(rows: Ints, scores: Floats) -> Ints:
    """For each row number up to the last, a position with its highest score. `rows` is sorted; absent ones get 0."""
    highest, best = np.full(rows[-1] + 1, -np.inf), np.zeros(rows[-1] + 1, dtype=np.intp)
    np.maximum.at(highest, rows, scores)
    positions = (scores == highest[rows]).nonzero()[0]
    best[rows[positions]] = positions
    return best
