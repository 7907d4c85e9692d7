"""Good paths round a ring, with no bound, for where there are too many to list."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.budget import Budget
from solvers.dp.state import BATCH_ENTRIES
from solvers.paths.ring import Ring

_SCOUTING_WORK = 4_000_000  # anchors times arcs, for one stage
_STRIDES = (1, -1, 2, -2, 5, -5)


def scout(ring: Ring, tolls: Floats, budget: Budget) -> Ints:
    """One path from each anchor. Each node keeps its best way in, judged at a usual price for what it carries."""
    floor, size = ring.floor, ring.places.size
    anchors = np.flatnonzero(np.isfinite(tolls)) if ring.repeats else np.array([size - 1])
    anchors = anchors[:: -max(anchors.size * size**2 // _SCOUTING_WORK, 1)][::-1]
    costs, nodes = floor.base + tolls, np.arange(size)
    # By head and then tail, so that the choice of a tail runs along the last axis.
    outlay = np.where(nodes > nodes[:, None], costs, np.inf).T.copy()
    slope, price = floor.slope.T.copy(), floor.typical_price
    inflow, drift = (price * floor.inflow).T.copy(), (price * ring.drift).T.copy()
    spent, amounts, rows = costs[anchors], floor.inflow[anchors], np.arange(anchors.size)[:, None]
    trail = []
    for _ in range(ring.stages - 1):
        tails = np.zeros(spent.shape, dtype=np.intp)
        for first in range(0, anchors.size, step := max(BATCH_ENTRIES // size**2, 1)):
            budget.check()
            batch = slice(first, first + step)
            near = slice(anchors[batch][-1] + 1)
            held = amounts[batch, None, near]
            ways = np.maximum(drift[near, near] + price * held, inflow[near, near])
            ways += slope[near, near] * held + outlay[near, near] + spent[batch, None, near]
            tails[batch, near] = ways.argmin(axis=2)
        arcs, carried = (tails, nodes), amounts[rows, tails]
        spent = np.where(tails < nodes, spent[rows, tails] + costs[arcs] + floor.slope[arcs] * carried, np.inf)
        amounts = ring.carried(arcs, carried)
        trail.append(tails)
    path = [anchors]
    for tails in reversed(trail):
        path.append(tails[rows[:, 0], path[-1]])
    paths: Ints = np.column_stack(path[::-1])[np.isfinite(spent[rows[:, 0], anchors])]
    return paths


def descend(ring: Ring, tolls: Floats, path: Ints, allows: Callable[[Ints], Bools], budget: Budget) -> Ints:
    """Take the allowed move that lowers the floor most, until none does."""
    while True:
        budget.check()
        near, _ = ring.ranked(neighbours(ring, path), tolls, ring.values(path[None], tolls)[0] * (1 - 1e-9))
        near = near[allows(near)]
        if not len(near):
            return path
        path = near[0]


def neighbours(ring: Ring, path: Ints) -> Ints:
    """Move one node anywhere, or shift a run of them a little."""
    size, stages = ring.places.size, ring.stages
    turn = (np.arange(stages) - np.arange(stages)[:, None]) % stages
    runs = np.concatenate([turn < length for length in sorted({*range(2, min(stages, 6)), stages})])
    moved = np.where(np.eye(stages, dtype=bool)[:, None], np.arange(size)[:, None], path).reshape(-1, stages)
    paths = np.sort(np.concatenate([moved, *((path + stride * runs) % size for stride in _STRIDES)]), axis=1)
    is_path = np.all(np.diff(paths, axis=1) > 0, axis=1) & (ring.repeats | (paths[:, -1] == size - 1))
    return np.asarray(paths[is_path])
