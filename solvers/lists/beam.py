"""List the cheapest ways to pick a number of nodes on a ring, under a floor and a toll on each node.

A path is its nodes in ascending order. It is built from its last node, the anchor, round the ring and back to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.paths.linear_bound import Floor

_BATCH_ENTRIES = 1 << 16
_LAPS = 3  # each lap starts from what the last one carried, which stays valid and is tighter


@dataclass(frozen=True)
class Listing:
    paths: Ints
    complete_to: float
    """No path that is left out has a lower floor, tolls included."""


@dataclass(frozen=True)
class Ring:
    floor: Floor
    """Entry (i, j) is for the arc from node i to the next time that node j comes round."""
    drift: Floats
    """What is carried grows by at least this much along an arc, however large it is."""
    stages: int
    repeats: bool
    """If not, the ring's last node is on every path, and nothing is carried past it."""

    @classmethod
    def of(cls, floor: Floor, drift: Floats, stages: int, *, repeats: bool) -> "Ring":
        """The floor's nodes are two laps where the ring repeats, and otherwise the start and one lap."""
        size = len(drift)
        tails, heads = np.arange(size)[:, None], np.arange(size)
        arcs = (tails, heads + size * (heads <= tails)) if repeats else ((tails + 1) % size, heads + 1)
        base, slope, inflow, passing = (part[arcs] for part in (floor.base, floor.slope, floor.inflow, floor.passing))
        cyclic = replace(floor, base=base, slope=slope, inflow=inflow, passing=passing)
        return cls(cyclic, drift, stages, repeats)

    def carried(self, arcs: tuple[Ints, Ints], amounts: Floats) -> Floats:
        return np.maximum(self.floor.inflow[arcs] + self.floor.passing[arcs] * amounts, self.drift[arcs] + amounts)

    def floors(self, paths: Ints) -> Floats:
        floor, arcs = self.floor, (np.roll(paths, 1, axis=1).T, paths.T)
        steps = floor.slope[arcs], floor.inflow[arcs], floor.passing[arcs], self.drift[arcs]
        amounts = carrying = np.zeros(len(paths))
        for _ in range(_LAPS if self.repeats else 1):
            carrying = np.zeros(len(paths))
            for slope, inflow, passing, drift in zip(*steps, strict=True):
                carrying += slope * amounts
                amounts = np.maximum(inflow + passing * amounts, drift + amounts)
        total: Floats = floor.constant + floor.base[arcs].sum(axis=0) + carrying
        return total if self.repeats else total + floor.closing * amounts

    def listing(self, tolls: Floats, cutoff: float, width: int, budget: Budget) -> Listing:
        """The paths whose floor is at most `cutoff`, by a beam search that keeps `width` of them at each stage."""
        floor, size = self.floor, len(self.drift)
        costs = floor.base + tolls
        anchors = np.arange(size) if self.repeats else np.array([size - 1])
        forward = np.where(np.arange(size) > np.arange(size)[:, None], costs, np.inf)
        ahead = self._distances(forward, anchors, budget)
        limit, complete_to = min(cutoff, np.finfo(float).max), cutoff
        paths, spent, amounts = anchors[:, None], np.full(anchors.size, floor.constant), np.zeros(anchors.size)
        for stage in range(self.stages - 1):
            arcs, beam = (forward if stage else costs), _Beam(limit, width)
            for first in range(0, len(paths), step := max(_BATCH_ENTRIES // size, 1)):
                budget.check()
                batch = slice(first, first + step)
                tails = paths[batch, -1]
                promise = arcs[tails] + floor.slope[tails] * amounts[batch, None] + spent[batch, None]
                promise += ahead[self.stages - 1 - stage][paths[batch, 0] - anchors[0]]
                rows, heads = np.nonzero(promise <= beam.limit)
                longer, values = np.column_stack([rows + first, heads]), promise[rows, heads]
                if stage == self.stages - 2:
                    whole = np.column_stack([paths[rows + first, 1:], heads, paths[rows + first, 0]])
                    values = self.floors(whole) + tolls[whole].sum(axis=1)
                beam.add(longer, values)
            complete_to = min(complete_to, beam.least_dropped)
            rows, heads = beam.items.T
            arc = paths[rows, -1], heads
            spent = spent[rows] + arcs[arc] + floor.slope[arc] * amounts[rows]
            amounts = self.carried(arc, amounts[rows])
            paths = np.column_stack([paths[rows], heads])
        paths = np.roll(paths, -1, axis=1)
        return Listing(paths[self.floors(paths) + tolls[paths].sum(axis=1) <= limit], complete_to)

    def _distances(self, forward: Floats, anchors: Ints, budget: Budget) -> list[Floats]:
        """By the number of arcs, the anchor and the node: the least cost to the anchor with nothing carried."""
        size = len(self.drift)
        distances = [np.where(np.arange(size) == anchors[:, None], 0, np.inf), forward.T[anchors]]
        for _ in range(self.stages - 2):
            last, longer = distances[-1], np.full((anchors.size, size), np.inf)
            for first in range(0, anchors.size, step := max(_BATCH_ENTRIES // size**2, 1)):
                budget.check()
                batch = slice(first, first + step)
                reach = anchors[batch][-1] + 1
                longer[batch, :reach] = (forward[:reach, :reach] + last[batch, None, :reach]).min(axis=2)
            distances.append(longer)
        return distances


class _Beam:
    """The `width` least items that are at most `limit`."""

    def __init__(self, limit: float, width: int) -> None:
        self.limit, self.width, self.least_dropped = limit, width, np.inf
        self.items: Ints = np.empty((0, 2), dtype=np.intp)
        self._values: Floats = np.empty(0)

    def add(self, items: Ints, values: Floats) -> None:
        within = values <= self.limit
        self.items, self._values = np.concatenate([self.items, items[within]]), np.append(self._values, values[within])
        if self._values.size > self.width:
            order = np.argpartition(self._values, self.width)
            self.limit = self.least_dropped = float(self._values[order[self.width]])
            kept = np.sort(order[: self.width])
            self.items, self._values = self.items[kept], self._values[kept]
