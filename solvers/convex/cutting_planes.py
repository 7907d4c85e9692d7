"""Minimise a Pyomo model whose objective holds multimodular terms, and prove it.

Kelley's cutting planes on the terms' Lovász extensions close the linear relaxation. Under limits on differences of
the running totals its optimum is whole, and that is the proof. Under other constraints it may not be, and the search
branches. Every cut holds at every node.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import Budget, OutOfBudget
from solvers.convex.branching import Branching, Limits
from solvers.convex.closure import Simplex, Term
from solvers.convex.coarsening import Coarsening, spread, stride_for
from solvers.convex.incumbent import Candidate, Incumbent
from solvers.convex.incumbent import NoSolution as NoSolution
from solvers.convex.master import Master, Point, Solved
from solvers.convex.rounding import round_in_turns
from solvers.milp.highs import Highs

_LEAN = 1e-5  # many cuts are tight at a corner, and the one that leans towards the centre says most about the rest


@dataclass(frozen=True)
class Tuning:
    """None of these bears on whether a bound is valid."""

    gap: float = 4e-7
    """The search ends within this share of the incumbent, plus as much in absolute terms."""
    step: float = 0.05
    """How far from the best point so far, towards the relaxation's optimum, the next cut is made."""
    warm_step: float = 0.01
    """The same, after a start from coarser cells."""
    node_step: float = 0.5
    """The same, below the root."""
    start: Literal["guess", "coarse", "incumbent"] = "coarse"
    """The first centre: the terms' own guesses, a rough optimum on fewer cells, or a hint that is known to be good."""
    coarse_gap: float = 2e-3
    coarse_nodes: int = 30
    dives: bool = True
    """Whether a node's nearer child is taken next, to reach a solution soon."""
    nodes: float = inf
    patience: int = 50
    """Rounds for which a slack cut stays in the programme; fewer with many terms."""
    settled: float = 0.05
    """The root branches when its relaxation is open by less than this share of its gap."""
    usual_gap: float = 0.001
    """What is left of a wider gap is put down to a poor incumbent."""
    rounding_factor: float = 4
    node_settled: float = 0.7
    """The same, below the root."""


DEFAULT_TUNING = Tuning()


@dataclass(eq=False)
class _Node:
    centre: Point
    """The best point cut so far; at first the parent's."""
    limits: Limits = field(default_factory=dict)
    bound: float = -inf
    least: float = inf
    """The Lovász extension at the centre. The relaxation's true optimum lies between `bound` and this."""


class CuttingPlanes:
    """The model's objective is the sum of the terms' values, and any linear cost besides. No term is negative.

    `leading` are rows of integer variables that are branched on before any others.
    """

    def __init__(
        self,
        model: Highs,
        terms: Sequence[Term],
        tuning: Tuning = DEFAULT_TUNING,
        leading: Sequence[Sequence[Any]] = (),
    ) -> None:
        self._highs, self._terms, self._tuning, self._leading = model, terms, tuning, leading
        first, last = list(map(model.columns, leading)), [model.columns(term.counts) for term in terms]
        others = np.setdiff1d(model.integers, np.concatenate([*first, *last]))
        self._branching = Branching([first, list(others[:, None]), last])
        self.bound = -inf
        """It is not clipped to the incumbent, so that a caller can see a fault."""
        self.duals = np.empty(0)
        """Of the model's rows, in the root's last relaxation."""
        self._cutoff = inf
        self._root: _Node | None = None
        self._open: list[_Node] = []
        self._least_closed = self._round_within = inf

    def solve(self, budget: Budget, hints: Iterable[Sequence[Ints]] = (), cutoff: float = inf) -> Candidate:
        """Stop at a proof, at the budget's end, or once the bound shows that nothing is under `cutoff`."""
        self._cutoff, self._incumbent = cutoff, Incumbent(self._highs.copy(), self._terms, hints, budget)
        with suppress(OutOfBudget):
            budget.check()
            patience = self._tuning.patience / len(self._terms) ** 0.2
            self._master = Master(self._highs.copy(), self._terms, self._incumbent.value, patience)
            if all(term.cuts for term in self._terms) and (known := self._master.solve(budget)):
                self.bound = known.value
            if self.bound < self._enough:
                self._search(budget)
        return self._incumbent.best

    @property
    def _tolerance(self) -> float:
        return self._tuning.gap * (1 + abs(self._incumbent.value))

    @property
    def _enough(self) -> float:
        """A bound that closes a node."""
        return min(self._incumbent.value - self._tolerance, self._cutoff)

    def _search(self, budget: Budget) -> None:
        """Dive towards a whole solution, then take up the node with the least bound."""
        tuning, starts = self._tuning, self._warm_start(budget)
        self._root = node = root = _Node(self._spread_point(starts or [term.start for term in self._terms], budget))
        self._open, count = [root], 0
        while self.bound < self._enough and count < tuning.nodes:
            step = tuning.node_step if node.limits else tuning.warm_step if starts else tuning.step
            sides = self._relax(node, step, budget)
            self._open.remove(node)
            self._open += (children := [_Node(node.centre, side, node.bound) for side in sides])
            self._least_closed = self._least_closed if children else min(self._least_closed, node.bound)
            if not self._open:
                self._raise_bound(budget)
                break
            node, count = (
                children[0] if children and tuning.dives else min(self._open, key=lambda waiting: waiting.bound),
                count + 1,
            )
            if not children and not self._is_settled(root, 4 * tuning.settled):
                # A far better incumbent shows that the root was left too soon, and its branches chosen blindly.
                node, self._open, self._least_closed = root, [root], inf

    def _raise_bound(self, budget: Budget) -> None:
        self.bound = max(self.bound, min([self._least_closed, *(node.bound for node in self._open)]))
        budget.report(f"best {self._incumbent.value:,.2f}, bound {self.bound:,.2f}")

    def _is_settled(self, node: _Node, share: float) -> bool:
        gap = min(self._enough - node.bound, inf if node.limits else self._tuning.usual_gap * self._enough)
        return node.least - node.bound <= max(share * gap, self._tolerance / 4)

    def _relax(self, node: _Node, usual_step: float, budget: Budget) -> list[Limits]:
        """Cut until the node is closed, or clearly will not be. Return the limits of its children.

        This is in-out stabilisation: a cut is made between the best point so far and the relaxation's optimum, which
        alone would swing from end to end.
        """
        self._master.restrict(node.limits)
        settled, step = self._tuning.node_settled if node.limits else self._tuning.settled, usual_step
        if not node.limits and node.least == inf:
            self._cut(node, node.centre, budget)
        while node.bound < self._enough:
            solved = self._master.solve(budget)
            node.bound = max(node.bound, solved.value) if solved else inf
            self._raise_bound(budget)
            if solved is None:
                break
            self.duals = self.duals if node.limits else solved.duals
            if not (sides := self._branching.split(solved.values, node.limits)):
                self._incumbent.offer(
                    [t.function.placement(n) for t, n in zip(self._terms, solved.point.counts, strict=True)]
                )
            elif not node.limits:
                self._round(node, solved, budget)
            if node.bound >= self._enough:
                break
            if sides and self._is_settled(node, settled):
                return sides
            if node.least == inf or self._is_settled(node, settled if node.limits else 0):
                step = 1
            open_by = node.least - solved.value
            rise = self._cut(node, node.centre.towards(solved.point, step), budget, solved)
            # Cuts that leave the optimum standing show that the extension falls all the way towards it.
            if step == 1 and rise <= self._tolerance / 4:
                return sides
            step = usual_step if step == 1 or rise > 0.02 * open_by else min(3 * step, 1)
        return []

    def _round(self, root: _Node, solved: Solved, budget: Budget) -> None:
        """Each time that the root is much nearer settled, if the incumbent is what holds the gap open."""
        open_by, value = root.least - root.bound, self._incumbent.value
        if len(self._terms) > 1 and open_by < min(self._round_within, 0.01 * value, (value - root.bound) / 2):
            self._round_within = open_by / self._tuning.rounding_factor
            if placements := round_in_turns(self._master, self._terms, solved, self._slack, budget):
                self._incumbent.offer(placements)
            self._master.restrict({})

    @property
    def _slack(self) -> float:
        """What one cut may give away for errors in evaluation.

        It follows the default gap even in a rough search, whose values are remembered and used again by the proof.
        """
        return DEFAULT_TUNING.gap * (1 + abs(self._incumbent.value)) / 10 / len(self._terms)

    def _cut(self, node: _Node, point: Point, budget: Budget, optimum: Solved | None = None) -> float:
        """Cut every term at a point, and make it the centre if it is the best so far. Return the optimum's rise."""
        slack = self._slack
        simplices, cuts, value, rises = [], {}, point.cost, np.zeros(len(self._terms))
        assert self._root
        for number, (term, counts) in enumerate(zip(self._terms, point.counts, strict=True)):
            budget.check()
            inside = 0.9 * self._root.centre.counts[number] + 0.1 * term.start
            simplices.append(simplex := term.function.simplex(counts + _LEAN * (inside - counts), slack))
            height, known = simplex.cut.at(counts), term.cuts.at(counts).max(initial=-inf)
            value += max(height, known)
            if optimum:
                rises[number] = simplex.cut.at(optimum.point.counts[number]) - optimum.heights[number]
            if max(height - known, rises[number]) > slack / 10:
                cuts[number] = simplex.cut
        self._master.add(cuts)
        if value < node.least:
            node.centre, node.least = point, value
        self._offer_corners(simplices)
        return float(rises[list(cuts)].clip(0).sum())

    def _offer_corners(self, simplices: Sequence[Simplex]) -> None:
        best = [int(np.argmin(np.where(simplex.weights > 2 * _LEAN, simplex.values, inf))) for simplex in simplices]
        for corners in (best, [int(np.argmax(simplex.weights)) for simplex in simplices]):
            chosen = list(zip(simplices, corners, strict=True))
            placements = [simplex.placements[row] for simplex, row in chosen]
            self._incumbent.offer(placements, sum(simplex.values[row] for simplex, row in chosen))

    def _warm_start(self, budget: Budget) -> list[Floats] | None:
        if self._tuning.start == "incumbent":
            each = zip(self._terms, self._incumbent.best.placements, strict=True)
            return [
                spread(term, term.function.counts(placement), reach=2, guess_share=0.02) for term, placement in each
            ]
        return self._coarse_start(budget.share(0.4, "coarse grid")) if self._tuning.start == "coarse" else None

    def _coarse_start(self, budget: Budget) -> list[Floats] | None:
        """Solve roughly on every few cells, for an incumbent and a centre. That bound says nothing of the others."""
        if (stride := stride_for(self._terms)) == 1:
            return None
        each = list(zip(self._terms, self._incumbent.best.placements, strict=True))
        coarse, highs = [Coarsening.of(term, stride, placement) for term, placement in each], self._highs.copy()
        for coarsening in coarse:
            highs.set_bounds(np.delete(highs.columns(coarsening.fine.counts), coarsening.kept), 0, 0)
        tuning = replace(self._tuning, gap=self._tuning.coarse_gap, nodes=self._tuning.coarse_nodes)
        solver = CuttingPlanes(highs, [coarsening.term for coarsening in coarse], tuning, self._leading)
        start = [
            np.searchsorted(coarsening.kept, placement) for coarsening, (_, placement) in zip(coarse, each, strict=True)
        ]
        best = solver.solve(budget, [start])
        self._incumbent.offer(
            [coarsening.kept[placement] for coarsening, placement in zip(coarse, best.placements, strict=True)]
        )
        if solver._root is None:
            return None
        return [
            coarsening.spread(counts) for coarsening, counts in zip(coarse, solver._root.centre.counts, strict=True)
        ]

    def _spread_point(self, starts: Sequence[Floats], budget: Budget) -> Point:
        """A feasible point like these starts. A corner would make a poor centre: it says nothing of the rest."""
        for slack in (1 + 1e-7, 1.03, 1.3, 3, 30, 1e4):
            budget.check()
            if point := self._master.near(starts, slack, budget):
                return point
        best = self._incumbent.best
        counts = [term.function.counts(cells) for term, cells in zip(self._terms, best.placements, strict=True)]
        return Point(counts, best.admitted.cost)
