"""A resource-constrained shortest path: a path may deviate from a usual one at only so many nodes, each for a toll.

Each node becomes (node, deviations so far, whether this is one). The search then runs unchanged on the larger graph:
two labels at one of its nodes have the same ways to finish, so dominance holds. That graph is never held as a matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.dp.state import Chain, CostToGo, LateChoice
from solvers.paths.layers import Arcs, Paths, connected, stage_rows
from solvers.paths.linear_bound import Floor


@dataclass(frozen=True)
class ResourceConstraint:
    places: Sequence[Ints]
    """The nodes that a path may visit after 0, 1, 2… arcs, ascending. The first and the last hold one node."""
    usual: Ints
    """The node that is no deviation, likewise; −1 where every node is one."""
    most: int | None
    toll: float

    @property
    def levels(self) -> int:
        return 1 if self.most is None else self.most + 1

    def deviates(self, stage: int) -> Bools:
        deviates: Bools = self.places[stage] != self.usual[stage]
        return deviates

    def counted(self, stage: int) -> Ints:
        return self.deviates(stage).astype(np.intp) * (self.most is not None)

    def node(self, stage: int, used: Ints | int, index: Ints | int) -> Ints:
        """The larger graph's node for `places[stage][index]`. Every path ends at the same one."""
        used = used * (stage < len(self.places) - 1)
        return np.asarray((self.places[stage][index] * self.levels + used) * 2 + self.deviates(stage)[index])

    def place(self, nodes: Ints) -> Ints:
        return nodes // (2 * self.levels)

    def lift(self, path: Ints) -> Ints | None:
        """The same path in the larger graph, or None if it is not allowed."""
        if path.size != len(self.places) or not all(
            node in places for node, places in zip(path, self.places, strict=True)
        ):
            return None
        used = np.cumsum(path != self.usual) * (self.most is not None)
        if used[-1] >= self.levels:
            return None
        return np.array(
            [self.node(k, used[k], int(np.searchsorted(self.places[k], path[k]))) for k in range(path.size)]
        )

    def applied(self, chain: Chain, floor: Floor) -> tuple[Chain, Floor]:
        matrices = {name: _Lifted(self, getattr(floor, name)) for name in ("slope", "inflow", "passing")}
        lifted: dict[str, Any] = {**vars(floor), **matrices, "base": _Lifted(self, floor.base, self.toll)}
        return cast(Chain, _LiftedChain(self, chain)), _LiftedFloor(**lifted, constraint=self, plain=floor)


@dataclass(frozen=True)
class _Lifted:
    """Reads like a matrix over the larger graph's arcs."""

    constraint: ResourceConstraint
    matrix: Floats
    toll: float = 0.0

    def __len__(self) -> int:
        return 2 * self.constraint.levels * len(self.matrix)

    def __getitem__(self, arcs: tuple[Ints, Ints]) -> Floats:
        tails, heads = map(self.constraint.place, arcs)
        return self.matrix[tails, heads] + self.toll * (arcs[1] % 2)


@dataclass(frozen=True)
class _LiftedChain:
    constraint: ResourceConstraint
    chain: Chain

    def __getattr__(self, name: str) -> Any:
        return getattr(self.chain, name)  # only the two methods below see arcs

    def advance(self, arcs: Arcs, which_arc: Ints, states: Floats, which_state: Ints) -> tuple[Floats, Floats]:
        costs, after = self.chain.advance(self._plain(arcs), which_arc, states, which_state)
        return costs + self.constraint.toll * (arcs.heads % 2)[which_arc], after

    def pull(self, arcs: Arcs, ahead: CostToGo, rows: Ints, late: LateChoice | None) -> CostToGo:
        pulled = self.chain.pull(self._plain(arcs), ahead, rows, late)
        return replace(pulled, value=pulled.value + self.constraint.toll * (arcs.heads % 2)[:, None])

    def _plain(self, arcs: Arcs) -> Arcs:
        return Arcs(self.constraint.place(arcs.tails), self.constraint.place(arcs.heads))


@dataclass(frozen=True, kw_only=True)
class _LiftedFloor(Floor):
    constraint: ResourceConstraint
    plain: Floor

    def paths(self, stages: int) -> Paths:
        return _ConstrainedPaths(*self.plain.simplified(), stages, self.constraint)

    def places(self, path: Ints) -> Ints:
        return self.constraint.place(path)

    def corridor(self, path: Ints, stride: int, reach: int = 2) -> list[Arcs]:
        """A node that deviates may also go back to its usual one, so that another can take its turn."""
        near = np.column_stack(
            [self.places(path)[:, None] + stride * np.arange(-reach, reach + 1), self.constraint.usual]
        )
        narrow = replace(self.constraint, places=list(map(np.intersect1d, self.constraint.places, near)))
        return _ConstrainedPaths(self.plain.base, 0.0, path.size - 1, narrow).within(np.inf)


@dataclass(frozen=True)
class _ConstrainedPaths(Paths):
    """Tables have a row for each count of deviations so far, and a column for each of a stage's places."""

    constraint: ResourceConstraint

    @cached_property
    def distances(self) -> list[Floats]:
        distances = [np.zeros((self.constraint.levels, 1))]
        for stage in reversed(range(self.stages)):
            costs = self._costs(stage)
            onward = self._onward(stage, distances[-1])
            distances.append(np.array([(costs + row).min(axis=1, initial=np.inf) for row in onward]))
        return distances[::-1]

    @property
    def bound(self) -> float:
        return float(self.distances[0][0, 0]) + self.constant

    def cheapest(self) -> Ints:
        path, used, index = [0], 0, 0
        for stage, ahead in enumerate(self.distances[1:]):
            index = int(np.argmin(self._costs(stage, np.array([index]))[0] + self._onward(stage, ahead)[used]))
            used += int(self.constraint.counted(stage + 1)[index])
            path.append(int(self.constraint.node(stage + 1, used, index)))
        return np.array(path)

    def within(self, cutoff: float) -> list[Arcs]:
        constraint, cutoff = self.constraint, min(cutoff - self.constant, np.finfo(float).max)
        spent, layers = np.where(np.arange(constraint.levels)[:, None], np.inf, 0.0), []
        for stage, ahead in enumerate(self.distances[1:]):
            costs, counted, reached = self._costs(stage), constraint.counted(stage + 1), np.full_like(ahead, np.inf)
            tails, heads = [], []
            for used, onward in enumerate(self._onward(stage, ahead)):
                through = spent[used, :, None] + costs
                rows, columns = np.nonzero(through + onward <= cutoff)
                np.minimum.at(reached, (used + counted[columns], columns), through[rows, columns])
                tails.append(constraint.node(stage, used, rows))
                heads.append(constraint.node(stage + 1, used + counted[columns], columns))
            arcs = Arcs(np.concatenate(tails), np.concatenate(heads))
            layers.append(arcs[np.argsort(arcs.tails, kind="stable")])
            spent = reached
        return connected(layers, 2 * constraint.levels * len(self.costs))

    def _costs(self, stage: int, tails: Ints | slice = slice(None)) -> Floats:
        places = self.constraint.places
        costs = stage_rows(self.costs, stage, places[stage][tails])[:, places[stage + 1]]
        return costs + self.constraint.toll * self.constraint.deviates(stage + 1)

    def _onward(self, stage: int, ahead: Floats) -> Floats:
        """The distance on from each of the stage's heads, by the count before it."""
        one_more = np.vstack([ahead[1:], np.full_like(ahead[:1], np.inf)])
        return np.where(self.constraint.counted(stage + 1), one_more, ahead)
