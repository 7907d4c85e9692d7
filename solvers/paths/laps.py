"""A lower bound on paths that come round to where they began.

The nodes are two laps of a ring. A block of starts is bounded at once by letting a path end anywhere in the same
block a lap later; the block with the lowest bound is split until it is a single node, or the work runs out.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.arrays import Ints
from solvers.branch_and_bound import BranchAndBound
from solvers.budget import Budget
from solvers.paths.layers import distances_to_end, screen
from solvers.paths.linear_bound import Floor, LinearCostToGo

_FIRST_BLOCKS = 12
_MOST_WORK, _OVERHEAD = 1e7, 1000  # in arcs: a second or two in all, and what a stage costs however few it has


class _Block(NamedTuple):
    first: int
    stop: int
    """One past its last node."""
    path: list[int] | None = None
    """None until the block is bounded."""


@dataclass(frozen=True)
class Laps:
    bound: float
    """At most the cutoff that was given; minus infinity if the budget ended before anything was known."""
    paths: list[Ints]
    """Promising paths, best first, as nodes of the first lap without their start. Some may not close up."""


def bound_laps(floor: Floor, stages: int, cutoff: float, budget: Budget) -> Laps:
    ring, work = len(floor.base) // 2, 0

    def bounded(first: int, last: int) -> tuple[float, _Block]:
        nonlocal work
        budget.check()
        window, ends = floor.window(slice(first, last + ring)), last - first
        distances = distances_to_end(window.base, stages, ends)
        layers = screen(window.base, distances, cutoff - floor.constant, ends)
        work += sum(map(len, layers)) + stages * (_OVERHEAD + window.base.size // 100)
        if not len(layers[0]):
            return cutoff, _Block(first, last, [])
        completion = LinearCostToGo.of(window, layers, budget)
        return completion.bound, _Block(first, last, ((completion.path()[1:] + first) % ring).tolist())

    def split(block: _Block) -> list[tuple[float, _Block]] | None:
        if block.path is None:
            return [bounded(block.first, block.stop)]
        if block.stop - block.first == 1 or work > _MOST_WORK:
            return None
        middle = (block.first + block.stop) // 2
        return [bounded(block.first, middle), bounded(middle, block.stop)]

    edges = np.unique(np.linspace(0, ring, _FIRST_BLOCKS + 1).astype(int)).tolist()
    tree = BranchAndBound((-np.inf, _Block(*ends)) for ends in pairwise(edges))
    tree.run(split, lambda: cutoff)
    return Laps(min(tree.bound, cutoff), [np.sort(block.path) for block in tree.ranked() if block.path])
