"""Branch-and-bound on a path's first nodes.

The exact induction, run back over a prefix from the relaxation's tables, bounds every path that starts so. A wide set
of paths has too many prefixes, so it is first split into regions, whose own tables are tighter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import inf

import numpy as np

from solvers.arrays import Floats
from solvers.branch_and_bound import BranchAndBound
from solvers.budget import Budget, OutOfBudget
from solvers.prefixes.induction import Step, Tables, expectation, transition
from solvers.prefixes.regions import Region, Survey
from solvers.refutation import refute

Path = tuple[int, ...]
"""Every node but the last, which follows from the first."""
Price = Callable[[Path], float | None]
"""A path's true cost: infinite if it is not allowed, and None if it cannot be worked out."""

_CLOSED = 1e-7  # the relative gap within which a node is dropped
_ROUNDING = 1e-6  # the share by which a bound may pass a true cost before that is a fault
_STAGE_SECONDS, _PRODUCT_SECONDS = 1e-4, 2e-10  # nominal, to take a prefix's children back over one arc
_CACHED_ENTRIES = 1e7
_LAPS = 3


@dataclass(frozen=True)
class Tuning:
    """None of these bears on whether a bound is valid."""

    effort: float = 45.0
    """Nominal seconds. They are counted and not timed, so a run repeats exactly."""
    few_arcs: float = 100
    """A region with no more a stage is searched by its prefixes, and a larger one is split."""
    few_ring_arcs: float = 35
    ring_decay: float = 0.85
    """A ring's early stages are split first, since its terminal value depends on them."""
    dive_every: int = 200
    """The prefixes extended between two greedy dives for a better incumbent. A region counts as a tenth of these."""


DEFAULT_TUNING = Tuning()


@dataclass(frozen=True, slots=True)
class _Prefix:
    path: Path
    region: Region
    tables: Tables
    bound: float = -inf
    """By these tables alone. The tree may know a higher one, from an ancestor."""

    @property
    def is_whole(self) -> bool:
        return len(self.path) == len(self.tables.layers)


_Node = Region | _Prefix


class _Contradiction(Exception):
    """A bound has passed a true cost."""


class PrefixSearch:
    """`cutoff` is the cost of some path. A better one is known to the caller from its own `price`."""

    def __init__(
        self,
        step: Step,
        price: Price,
        price_seconds: float,
        cutoff: float,
        budget: Budget,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> None:
        self._step, self._price, self._price_seconds, self._cutoff = step, price, price_seconds, cutoff
        self._budget, self._tuning, self._effort_left, self._until_dive = budget, tuning, tuning.effort, 0.0
        self._transition = lru_cache(int(_CACHED_ENTRIES / (step.size * step.width)))(self._build_transition)

    def bound(self, root: Region) -> float:
        """On every path of the region, which must hold the cutoff's. Minus infinity if nothing is known."""
        tree = BranchAndBound[_Node]([(-inf, root)])

        def branch(node: _Node) -> list[tuple[float, _Node]] | None:
            self._budget.report(f"best {self._cutoff:,.2f}, bound {max(tree.bound, 0):,.2f}")
            if isinstance(node, Region):
                return self._survey(node, node is root)
            if node.is_whole:
                return [] if self._close(node) else None
            self._dive(node, 1)
            return [(child.bound, child) for child in self._extend(node)]

        try:
            tree.run(branch, lambda: self._enough)
        except _Contradiction:
            return -inf
        return min(tree.bound, self._enough)

    @property
    def _enough(self) -> float:
        """A bound that closes a node."""
        return self._cutoff - _CLOSED * (1 + self._cutoff)

    def _spend(self, seconds: float) -> None:
        self._budget.check()
        self._effort_left -= seconds
        if self._effort_left < 0:
            raise OutOfBudget

    def _survey(self, region: Region, is_root: bool) -> list[tuple[float, _Node]]:
        step, tuning = self._step, self._tuning
        is_sharp = not region.rough_passes and region.seconds(step, True) < self._effort_left / 3
        self._spend(region.seconds(step, is_sharp))
        survey = Survey(region, step, is_sharp, self._enough, self._budget)
        if is_root:
            _check(survey.bound, self._cutoff)
        layers = survey.tables.layers
        if not all(map(len, layers)):
            return []
        if len(region.starts) == 1 and not region.rough_passes:
            prefix = _Prefix((region.starts[0],), region, survey.tables)
            few = tuning.few_ring_arcs if region.lap else tuning.few_arcs
            if sum(map(len, layers)) <= few * len(layers):
                return [(survey.bound, prefix)]
            self._dive(prefix, tuning.dive_every / 10)
        return [*survey.parts(tuning.ring_decay if region.lap else 1)]

    def _extend(self, prefix: _Prefix) -> list[_Prefix]:
        """Those of its children that may beat the cutoff."""
        step, path, tables = self._step, prefix.path, prefix.tables
        heads, ahead = tables.onward(len(path) - 1, path[-1])
        self._spend(len(path) * (_STAGE_SECONDS + _PRODUCT_SECONDS * heads.size * step.size * step.width))
        values = step.decide(path[-1], heads, ahead)
        for stage in reversed(range(len(path) - 1)):
            ahead = expectation(values, self._transition(path[stage], path[stage + 1]))
            if stage == len(path) - 2:  # the prefix's own values go along, as row 0
                siblings, rows = tables.onward(stage, path[stage])
                ahead = np.vstack([rows[siblings.searchsorted(path[-1])], ahead])
            # A child that is dearer than the prefix for every count stays at least that much dearer.
            is_live = (ahead[1:] - ahead[0]).min(axis=1) < self._enough - prefix.bound
            if not (heads := heads[is_live]).size:
                return []
            values = step.decide(path[stage], np.array([path[stage + 1]]), ahead[np.append(True, is_live)])
        bounds = prefix.region.bounds(path[0], step.open(path[0], values[len(values) - heads.size :]))
        children = zip(heads.tolist(), bounds.tolist(), strict=True)
        return [_Prefix((*path, head), prefix.region, tables, low) for head, low in children if low < self._enough]

    def _dive(self, prefix: _Prefix, progress: float) -> None:
        """Now and then, follow the best children to a whole path. Best-first alone would reach none until its end."""
        self._until_dive -= progress
        if self._until_dive <= 0:
            self._until_dive = self._tuning.dive_every
            while not prefix.is_whole and (children := self._extend(prefix)):
                prefix = min(children, key=lambda child: child.bound)
            if prefix.is_whole:
                self._close(prefix)

    def _close(self, leaf: _Prefix) -> bool:
        """Whether the path is now known to cost no less than the cutoff, which it may have lowered."""
        bound = self._ring_bound(leaf) if leaf.region.lap else leaf.bound
        if bound >= self._enough:
            return True
        self._spend(self._price_seconds)
        if (cost := self._price(leaf.path)) is None:
            return False
        _check(max(bound, leaf.bound), cost)
        self._cutoff = min(self._cutoff, cost)
        return True

    def _ring_bound(self, leaf: _Prefix) -> float:
        """A few laps of value iteration on the ring alone are far quicker than its price."""
        step, start = self._step, leaf.path[0]
        arcs, terminal = list(pairwise((*leaf.path, start + leaf.region.lap))), leaf.tables.terminal
        self._spend(_LAPS * len(arcs) * _STAGE_SECONDS)
        opened = terminal[start + leaf.region.lap][None, :]
        for _ in range(_LAPS):
            values = ending = opened - opened.min()
            for tail, head in reversed(arcs):
                values = step.decide(tail, np.array([head]), expectation(values, self._transition(tail, head)))
            opened = step.open(start, values)
        return float((opened - ending).min())

    def _build_transition(self, tail: int, head: int) -> Floats:
        return transition(self._step.increments(np.array([tail]), head)[0], self._step.width, self._step.size)


def _check(bound: float, cost: float) -> None:
    if bound > cost + _ROUNDING * (1 + cost):
        refute(f"A lower bound of {bound:.10g} passes a path that costs {cost:.10g}.")
        raise _Contradiction
