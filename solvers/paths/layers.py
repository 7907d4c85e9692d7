"""Paths of a fixed number of arcs through numbered nodes, and the arcs that each stage may still use."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from solvers.arrays import Bools, Floats, Ints, run_starts


@dataclass(frozen=True)
class Arcs:
    """One stage's arcs. A list of these keeps each sorted by tail."""

    tails: Ints
    heads: Ints

    def __len__(self) -> int:
        return self.tails.size

    def __getitem__(self, which: Ints | Bools | slice) -> "Arcs":
        return Arcs(self.tails[which], self.heads[which])

    def of(self, matrix: Floats) -> Floats:
        return matrix[self.tails, self.heads]


@dataclass(frozen=True)
class StageCosts:
    """Arc costs that differ by stage: base + slope·amounts[stage, tail]."""

    base: Floats
    slope: Floats
    amounts: Floats

    def __len__(self) -> int:
        return len(self.base)


def stage_rows(costs: Floats | StageCosts, stage: int, tails: Ints | slice) -> Floats:
    if not isinstance(costs, StageCosts):
        return costs[tails]
    rows, amounts = costs.base[tails].copy(), costs.amounts[stage, tails]
    if amounts.any():
        first = int(np.argmax(amounts > 0))  # the early nodes usually add nothing
        rows[first:] += costs.slope[tails][first:] * amounts[first:, None]
    return rows


def connected(layers: list[Arcs], nodes: int) -> list[Arcs]:
    """Drop every arc that lies on no path through all the layers."""
    layers = list(layers)
    for stage in reversed(range(len(layers) - 1)):
        layers[stage] = layers[stage][np.bincount(layers[stage + 1].tails, minlength=nodes)[layers[stage].heads] > 0]
    for stage in range(1, len(layers)):
        layers[stage] = layers[stage][np.bincount(layers[stage - 1].heads, minlength=nodes)[layers[stage].tails] > 0]
    return layers


def least_by(keys: Ints, rows: Floats) -> tuple[Ints, Floats]:
    """The distinct keys, which must be sorted, and the least of the rows under each."""
    starts = run_starts(keys)
    return keys[starts], np.minimum.reduceat(rows, starts)


def distances_to_end(costs: Floats | StageCosts, stages: int, ends: int = 1) -> list[Floats]:
    """For each stage, the least cost from each node to one of the last `ends` nodes."""
    distances = [np.where(np.arange(len(costs)) >= len(costs) - ends, 0, np.inf)]
    for stage in reversed(range(stages)):
        distances.append((stage_rows(costs, stage, slice(None)) + distances[-1]).min(axis=1))
    return distances[::-1]


def cheapest_path(costs: Floats | StageCosts, distances: list[Floats]) -> Ints:
    path = [0]
    for stage, distance in enumerate(distances[1:]):
        path.append(int(np.argmin(stage_rows(costs, stage, np.array(path[-1:])) + distance)))
    return np.array(path)


def screen(costs: Floats | StageCosts, distances: list[Floats], cutoff: float, ends: int = 1) -> list[Arcs]:
    """The arcs of every path from one of the first `ends` nodes that costs at most `cutoff`."""
    nodes, spent, layers = np.arange(ends), np.zeros(ends), []
    for stage, distance in enumerate(distances[1:]):
        through = spent[:, None] + stage_rows(costs, stage, nodes)
        rows, heads = np.nonzero(through + distance <= min(cutoff, np.finfo(float).max))
        layers.append(Arcs(nodes[rows], heads))
        nodes = np.flatnonzero(np.bincount(heads))
        spent = through[:, nodes].min(axis=0, initial=np.inf)
    return connected(layers, len(costs))


@dataclass(frozen=True)
class Paths:
    """Those of so many stages from the first node to the last, each costing its arcs and a constant."""

    costs: Floats | StageCosts
    constant: float
    stages: int

    @cached_property
    def distances(self) -> list[Floats]:
        return distances_to_end(self.costs, self.stages)

    @property
    def bound(self) -> float:
        """The least cost. It is infinite if there is no path."""
        return float(self.distances[0][0]) + self.constant

    def cheapest(self) -> Ints:
        return cheapest_path(self.costs, self.distances)

    def within(self, cutoff: float) -> list[Arcs]:
        return screen(self.costs, self.distances, cutoff - self.constant)


def corridor(costs: Floats, path: Ints, stride: int, reach: int = 2) -> list[Arcs]:
    """The arcs of the paths whose inner nodes lie within `reach` strides of this one's."""
    near = np.clip(path[:, None] + stride * np.arange(-reach, reach + 1), 0, len(costs) - 1)
    choices = [path[:1], *map(np.unique, near[1:-1]), path[-1:]]
    layers = []
    for tails, heads in pairwise(choices):
        rows, columns = np.nonzero(np.isfinite(costs[tails[:, None], heads]))
        layers.append(Arcs(tails[rows], heads[columns]))
    return connected(layers, len(costs))
