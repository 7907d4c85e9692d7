"""Minimise a Pyomo model whose objective holds multimodular terms, and prove it.

Cuts on the terms' convex closures close the linear relaxation. Under limits on differences of the running totals its
optimum is whole, and that is the proof. Under other constraints the MILP takes over: each of its answers is evaluated
and cut, until its bound meets the incumbent.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.budget import GRACE_SECONDS, Budget, OutOfBudget
from solvers.convex.closure import Simplex, Term, rounded
from solvers.convex.coarsening import Coarsening, stride_for
from solvers.convex.master import Master, Point, Solved
from solvers.convex.side_constraints import Admitted, SideConstraints
from solvers.milp.highs import Highs


@dataclass(frozen=True)
class Tuning:
    """None of these bears on whether a bound is valid."""

    gap: float = 2e-7
    """The search ends within this share of the incumbent, plus as much in absolute terms."""
    step: float = 0.06
    """How far from the best point so far, towards the relaxation's optimum, the next cut is made."""
    warm_step: float = 0.01
    """The same, after a start from coarser cells."""
    coarse_gap: float = 2e-3
    patience: int = 50
    """Rounds for which a slack cut stays in the programme."""
    settled: float = 0.05
    """The MILP takes over when the relaxation is open by less than this share of the whole gap."""
    relaxation_share: float = 0.7
    """Of the time, where a MILP may have to follow."""


DEFAULT_TUNING = Tuning()


class NoSolution(Exception):
    def __init__(self, is_impossible: bool) -> None:
        self.is_impossible = is_impossible
        """If not, the budget ended first."""


@dataclass(frozen=True)
class Incumbent:
    admitted: Admitted
    heights: Floats
    """The terms' values."""

    @property
    def value(self) -> float:
        return self.admitted.cost + float(self.heights.sum())

    @property
    def placements(self) -> tuple[Ints, ...]:
        return self.admitted.placements


class CuttingPlanes:
    """The model's objective is the sum of the terms' values, and any linear cost besides. No term is negative."""

    def __init__(self, model: Highs, terms: Sequence[Term], tuning: Tuning = DEFAULT_TUNING) -> None:
        self.terms, self.tuning, self.highs = terms, tuning, model
        self.side_constraints = SideConstraints(self.highs.copy(), terms)
        self.incumbent: Incumbent | None = None
        self.bound = -inf
        """It is not clipped to the incumbent, so that a caller can see a fault."""
        self._offered: set[bytes] = set()
        self._cutoff = inf
        self._centre: Point | None = None

    @property
    def value(self) -> float:
        return self.incumbent.value if self.incumbent else inf

    def solve(self, budget: Budget, hints: Iterable[Sequence[Ints]] = (), cutoff: float = inf) -> Incumbent:
        """Stop at a proof, at the budget's end, or once the bound shows that nothing is under `cutoff`."""
        self._cutoff = cutoff
        start = self.first_incumbent(budget, hints)
        with suppress(OutOfBudget):
            if self._is_closed:
                return start
            budget.check()
            master = Master(self.highs.copy(), self.terms, start.value, self.tuning.patience)
            master.add([(term, cut) for term, own in enumerate(self.terms) for cut in range(len(own.cuts))[-30:]])
            if all(term.cuts for term in self.terms) and (known := master.relaxation(budget)):
                self.bound = max(self.bound, known.value)
            if not self._is_closed:
                self._centre = self._relax(master, budget)
            if self._centre and not self._is_closed:
                self._branch(master, self._centre, budget)
        assert self.incumbent
        return self.incumbent

    def first_incumbent(self, budget: Budget, hints: Iterable[Sequence[Ints]] = ()) -> Incumbent:
        for placements in hints:
            self.offer(placements)
        middles = [rounded(term.start) for term in self.terms]
        if not self.offer(middles) and not self.incumbent:
            found, answer = self.side_constraints.nearest(middles, budget.at_least(GRACE_SECONDS))
            if found is None or not self.offer(found):
                raise NoSolution(answer.infeasible)
        assert self.incumbent
        return self.incumbent

    def offer(self, placements: Sequence[Ints], estimate: float = -inf) -> bool:
        """Take placements if the model admits them and they are better. `estimate` is about the sum of the terms."""
        key = np.concatenate(placements).tobytes()
        if key in self._offered or estimate >= self.value - self._tolerance / 10:
            return False
        self._offered.add(key)
        if (admitted := self.side_constraints.admit(placements)) is None:
            return False
        candidate = Incumbent(
            admitted, np.array([term.function.value(own) for term, own in zip(self.terms, placements, strict=True)])
        )
        if is_better := candidate.value < self.value:
            self.incumbent = candidate
        return is_better

    def cut_at(self, placements: Sequence[Ints]) -> None:
        """Make every term's cuts exact at these placements."""
        for term, placement in zip(self.terms, placements, strict=True):
            counts = term.function.counts(placement)
            term.cuts.append(term.function.simplex(counts + 1e-4 * (term.start - counts), 0.0).cut)

    @property
    def _tolerance(self) -> float:
        return self.tuning.gap * (1 + abs(self.value)) if self.incumbent else 0.0

    @property
    def _slack(self) -> float:
        """What one cut may give away for errors in evaluation. A rough search asks no less, as values are kept."""
        return DEFAULT_TUNING.gap * (1 + abs(self.value)) / 10 / len(self.terms)

    @property
    def _is_closed(self) -> bool:
        return self.bound >= min(self.value - self._tolerance, self._cutoff)

    def _relax(self, master: Master, budget: Budget) -> Point:
        """Cut between the best point so far and the relaxation's optimum, which alone would swing from end to end."""
        tuning, share = self.tuning, budget.share(self.tuning.relaxation_share)
        starts = self._coarse_start(budget.share(0.4, "coarse grid"))
        point = centre = self._spread_point(master, starts or [term.start for term in self.terms], budget)
        step = usual_step = tuning.warm_step if starts else tuning.step
        least, last = inf, None
        while True:
            simplices = self._cut(master, point, budget)
            if (value := point.cost + sum(simplex.value for simplex in simplices)) < least:
                self._centre, centre, least = point, point, value
            if last is not None:
                # Cuts that leave the last optimum standing show that the closure falls all the way towards it.
                raised = zip(simplices, last.point.counts, last.heights, strict=True)
                rise = sum(max(simplex.cut.at(counts) - height, 0) for simplex, counts, height in raised)
                step = usual_step if rise > 0.02 * (least - last.value) else min(3 * step, 1)
            if (last := master.relaxation(budget)) is None:
                budget.check()
                return centre
            self.bound = max(self.bound, last.value)
            budget.report(f"best {self.value:,.2f}, bound {self.bound:,.2f}")
            if all(_is_whole(counts) for counts in last.point.counts):
                self._take(last)
            is_settled = least - self.bound <= max(tuning.settled * (self.value - self.bound), self._tolerance / 2)
            self.centre = centre
            if self._is_closed or is_settled or (share.spent and least < self.value - self._tolerance):
                return centre
            point = centre.towards(last.point, step)

    def _coarse_start(self, budget: Budget) -> list[Floats] | None:
        """Solve roughly on every few cells, for an incumbent and a centre. That bound says nothing of the others."""
        assert self.incumbent
        if (stride := stride_for(self.terms)) == 1:
            return None
        each = list(zip(self.terms, self.incumbent.placements, strict=True))
        coarse, highs = [Coarsening.of(term, stride, placement) for term, placement in each], self.highs.copy()
        for own in coarse:
            highs.set_bounds(np.delete(highs.columns(own.fine.counts), own.kept), 0, 0)
        solver = CuttingPlanes(highs, [own.term for own in coarse], replace(self.tuning, gap=self.tuning.coarse_gap))
        start = [np.searchsorted(own.kept, placement) for own, (_, placement) in zip(coarse, each, strict=True)]
        best = solver.solve(budget, [start])
        self.offer([own.kept[placement] for own, placement in zip(coarse, best.placements, strict=True)])
        if solver._centre is None:
            return None
        return [own.spread(counts, 0.03) for own, counts in zip(coarse, solver._centre.counts, strict=True)]

    def _spread_point(self, master: Master, starts: Sequence[Floats], budget: Budget) -> Point:
        """A feasible point like these starts. A corner would make a poor centre: it says nothing of the rest."""
        for slack in (1 + 1e-7, 1.03, 1.3, 3, 30, 1e4):
            budget.check()
            if point := master.near(starts, slack, budget):
                return point
        assert self.incumbent
        own = zip(self.terms, self.incumbent.placements, strict=True)
        return Point([term.function.counts(placement) for term, placement in own], self.incumbent.admitted.cost)

    def _cut(self, master: Master, point: Point, budget: Budget) -> list[Simplex]:
        simplices, slack = [], self._slack
        for term, counts in zip(self.terms, point.counts, strict=True):
            budget.check()
            simplices.append(term.function.simplex(counts, slack))
        master.add_new(
            {
                number: simplex.cut
                for number, (term, simplex, counts) in enumerate(zip(self.terms, simplices, point.counts, strict=True))
                if simplex.cut.at(counts) > max((cut.at(counts) for cut in term.cuts[-3:]), default=-inf) + 1e-12
            }
        )
        best = [int(np.argmin(np.where(own.weights > 1e-7, own.values, inf))) for own in simplices]
        for corners in (best, [int(np.argmax(own.weights)) for own in simplices]):
            chosen = list(zip(simplices, corners, strict=True))
            self.offer([own.placements[row] for own, row in chosen], sum(own.values[row] for own, row in chosen))
        return simplices

    def _take(self, solved: Solved) -> list[Ints]:
        own = zip(self.terms, solved.point.counts, strict=True)
        placements = [term.function.placement(counts) for term, counts in own]
        self.offer(placements)
        return placements

    def _branch(self, master: Master, centre: Point, budget: Budget) -> None:
        """Outer approximation: the MILP's answer is cut wherever the cuts price it too low."""
        limit = self.value + self._tolerance
        master.make_whole(limit)
        while not self._is_closed:
            budget.check()
            assert self.incumbent
            gap = max((self.value - self.bound) / 20, self._tolerance / 4) / (1 + abs(self.value))
            before, start = (self.value, self.bound), self.incumbent
            solutions, bound = master.whole(budget.share(0.7), min(gap, 0.01), start.admitted.values, start.heights)
            self.bound = max(self.bound, min(bound, limit))
            placements = [self._take(solved) for solved in solutions]
            budget.report(f"best {self.value:,.2f}, bound {self.bound:,.2f}")
            is_cut = False
            for solved, own in zip(solutions[:4], placements, strict=False):
                is_cut |= not self._is_closed and self._cut_off(master, solved, own, centre, budget)
            if not is_cut and before == (self.value, self.bound):
                return  # what is left of the gap is rounding

    def _cut_off(self, master: Master, solved: Solved, placements: list[Ints], centre: Point, budget: Budget) -> bool:
        """At a corner many cuts are tight. The one that leans towards the centre says most about the neighbours."""
        slack, is_cut = self._slack, False
        for number, (term, placement) in enumerate(zip(self.terms, placements, strict=True)):
            counts, height = term.function.counts(placement), term.function.value(placement)
            if height - max(solved.heights[number], *(cut.at(counts) for cut in term.cuts[-4:])) > 2 * slack:
                budget.check()
                inside = 0.9 * centre.counts[number] + 0.1 * term.start
                for share in (1e-4, 0.5):
                    master.add_new({number: term.function.simplex(counts + share * (inside - counts), slack).cut})
            is_cut |= height - solved.heights[number] > 2 * slack
        return is_cut


def _is_whole(counts: Floats) -> bool:
    return bool(np.abs(counts - np.rint(counts)).max(initial=0) < 1e-6)
