"""A multimodular function, and the cuts that support its convex closure, the Lovász extension.

The function's argument is a vector of counts d: so many units placed in a row of cells. It is multimodular when it is
L♮-convex in the running totals N. Its Lovász extension at a fractional N is the mean of F(⌊N + θ⌋) over θ in [0, 1),
and is then convex. That mean is linear on the simplex whose corners run from ⌊N⌋ to ⌊N⌋ + 1, raising one total at a
time in order of falling fractional part, so the plane through those corners lies under F everywhere.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Floats, Ints

BatchFunction = Callable[[Ints, float], tuple[Floats, Floats]]
"""(placements, the error wanted in each value) → the values, and the most by which each may be wrong.

A placement is a row that gives each unit's cell, ascending. Units may share a cell. Neighbouring rows are alike.
"""

_DIGITS = 9  # a linear programme's answer is noise beyond these, and ties must be seen as ties


@dataclass(frozen=True)
class Cut:
    """F(d) ≥ constant + slopes·d for every d."""

    constant: float
    slopes: Floats

    def at(self, counts: Floats) -> float:
        return self.constant + float(self.slopes @ counts)


class Cuts:
    """Those found on one function. They hold under any constraints, so several models may share them."""

    def __init__(self, cuts: Iterable[Cut] = ()) -> None:
        self._table, self._count = np.empty((0, 0)), 0  # a row for each: its constant, then its slopes
        for cut in cuts:
            self.append(cut)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, number: int) -> Cut:
        row = self._table[: self._count][number]
        return Cut(float(row[0]), row[1:])

    def __iter__(self) -> Iterator[Cut]:
        return map(self.__getitem__, range(self._count))

    def append(self, cut: Cut) -> None:
        if self._count == len(self._table):
            self._table = np.resize(self._table, (2 * self._count + 16, 1 + cut.slopes.size))
        self._table[self._count] = np.append(cut.constant, cut.slopes)
        self._count += 1

    def at(self, counts: Floats) -> Floats:
        return self._table[: self._count] @ np.append(1, counts) if self._count else np.empty(0)


@dataclass(frozen=True)
class Simplex:
    """The corners round a fractional point, and what the function is there."""

    placements: Ints
    values: Floats
    weights: Floats
    """The point is this mixture of the corners. Those with weight meet every limit on differences of N that it does."""
    cut: Cut

    @property
    def value(self) -> float:
        """The Lovász extension at the point."""
        return float(self.weights @ self.values)


@dataclass(frozen=True)
class Multimodular:
    """The cells fall into consecutive segments, and each segment holds a set number of units."""

    cells: tuple[int, ...]
    units: tuple[int, ...]
    evaluate: BatchFunction
    sweeps: int = 0
    """If set, a point is rounded to so many fractional parts. Its corners then fall into as many sweeps, each moving
    the units from last to first, for a function that is quicker to evaluate in that order."""

    @cached_property
    def segment(self) -> Ints:
        """Of each cell."""
        return np.repeat(np.arange(len(self.cells)), self.cells)

    def counts(self, placement: Ints) -> Floats:
        return np.bincount(placement, minlength=self.segment.size).astype(np.float64)

    def placement(self, counts: Floats) -> Ints:
        return np.repeat(np.arange(counts.size), np.rint(counts).astype(np.intp))

    def value(self, placement: Ints) -> float:
        return float(self.evaluate(placement[None, :], 0.0)[0][0])

    def simplex(self, counts: Floats, slack: float) -> Simplex:
        """Evaluate the corners round `counts`. The cut gives away about `slack` for the errors in their values."""
        segment, units = self.segment, np.array(self.units)
        most = np.cumsum(units)[segment]  # totals run on from segment to segment
        least = most - units[segment]
        is_free = (np.diff(segment, append=-1) == 0) & (least < most)
        totals = np.maximum.accumulate(np.clip(np.cumsum(counts).round(_DIGITS), least, most))
        floors = np.where(is_free, np.minimum(totals.astype(np.intp), most - 1), most)
        fractions = (totals - floors).round(_DIGITS)
        if self.sweeps:
            fractions[is_free] = _rounded_to(self.sweeps, fractions[is_free])
        # On a tie the later total rises first, so that no count is ever negative.
        backwards = np.flatnonzero(is_free)[::-1]
        order = backwards[np.argsort(-fractions[backwards], kind="stable")]

        # Raising a total from m to m + 1 brings unit m one cell forward.
        steps = np.zeros((order.size + 1, units.sum()), dtype=np.int16)
        steps[np.arange(1, order.size + 1), floors[order]] = 1
        latest = np.searchsorted(floors, np.arange(units.sum()), side="right")
        placements = latest - np.cumsum(steps, axis=0, dtype=np.int16)
        # The plane's height at any d is a sum of the corners' values, none with a factor above this.
        leverage = 2 * max(self.units) + 1
        values, errors = self.evaluate(placements, slack / (leverage * len(placements)))

        gradient = np.zeros(segment.size)
        gradient[order] = np.diff(values)
        slopes = np.cumsum(gradient[::-1])[::-1]
        slopes -= (np.bincount(segment, slopes) / np.maximum(self.cells, 1)[: segment[-1] + 1])[segment]
        constant = float(values[0] - slopes[placements[0]].sum() - leverage * errors.sum())
        return Simplex(placements, values, -np.diff(fractions[order], prepend=1, append=0), Cut(constant, slopes))


@dataclass(frozen=True)
class Term:
    """A function's place in a Pyomo model: `value` stands for the function of the binaries `counts`."""

    function: Multimodular
    counts: Sequence[Any]
    value: Any
    start: Floats
    """Fractional counts that are spread over every cell, roughly where the units belong."""
    cuts: Cuts


def _rounded_to(count: int, fractions: Floats) -> Floats:
    """Neighbouring values become their mean. Half the divisions are at the widest gaps, and half evenly by rank."""
    values, which = np.unique(fractions, return_inverse=True)
    if values.size <= count:
        return fractions
    widest = np.argsort(-np.diff(values))[: count // 2] + 1
    divisions = np.union1d(widest, np.linspace(0, values.size, count // 2, endpoint=False)[1:].astype(np.intp))
    groups = np.searchsorted(divisions, which, side="right")
    return np.asarray(np.bincount(groups, fractions) / np.bincount(groups))[groups]


def rounded(counts: Floats) -> Ints:
    """The placement with a unit wherever the running total passes a half."""
    return np.searchsorted(np.cumsum(counts), np.arange(round(float(counts.sum()))) + 0.5)
