"""A lower bound on paths that come round to where they began.

The nodes are two laps of a ring. A block of starts is bounded at once by letting a path end anywhere in the same
block a lap later; the block with the lowest bound is split until it is a single node, or the work runs out.
"""

import heapq
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solvers.arrays import Ints
from solvers.budget import Budget, OutOfBudget
from solvers.paths.layers import distances_to_end, screen
from solvers.paths.linear_bound import Floor, LinearCostToGo

_FIRST_BLOCKS = 12
_MOST_WORK, _OVERHEAD = 1e7, 1000  # in arcs: a second or two in all, and what a stage costs however few it has
_Block = tuple[float, int, int, list[int]]  # its bound, its first node and the one past its last, and a path


@dataclass(frozen=True)
class Laps:
    bound: float
    """At most the cutoff that was given; minus infinity if the budget ended before anything was known."""
    paths: list[Ints]
    """Promising paths, best first, as nodes of the first lap without their start. Some may not close up."""


def bound_laps(floor: Floor, stages: int, cutoff: float, budget: Budget) -> Laps:
    ring, work = len(floor.base) // 2, 0

    def bounded(first: int, last: int, known: float) -> _Block:
        nonlocal work
        budget.check()
        window, ends = floor.window(slice(first, last + ring)), last - first
        distances = distances_to_end(window.base, stages, ends)
        layers = screen(window.base, distances, cutoff - floor.constant, ends)
        work += sum(map(len, layers)) + stages * (_OVERHEAD + window.base.size // 100)
        if not len(layers[0]):
            return cutoff, first, last, []
        completion = LinearCostToGo.of(window, layers, budget)
        return max(completion.bound, known), first, last, ((completion.path()[1:] + first) % ring).tolist()

    edges = np.unique(np.linspace(0, ring, _FIRST_BLOCKS + 1).astype(int)).tolist()
    open_blocks: list[_Block] = [(-np.inf, first, last, []) for first, last in pairwise(edges)]
    try:
        while True:
            bound, first, last, _path = open_blocks[0]
            if bound >= cutoff or (bound > -np.inf and (last - first == 1 or work > _MOST_WORK)):
                break
            middle = (first + last) // 2
            parts = [(first, last)] if bound == -np.inf else [(first, middle), (middle, last)]
            blocks = [bounded(*part, bound) for part in parts]
            heapq.heappop(open_blocks)
            for block in blocks:
                heapq.heappush(open_blocks, block)
    except OutOfBudget:
        pass
    return Laps(min(open_blocks[0][0], cutoff), [np.sort(path) for *_, path in sorted(open_blocks) if path])
