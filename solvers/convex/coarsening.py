"""A term on every few of its cells. Its optimum is quick to find, and shows where the fine search should start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.convex.closure import Cut, Cuts, Multimodular, Term

_FEWEST_CELLS, _CELLS_A_UNIT = 32, 3.5  # what a coarse term must keep
_FEW_CELLS = 200  # among several terms, the time goes on what they share and not on so few cells
_HEAVY = 0.3  # a cell with this much of a unit in the first guess is always kept


@dataclass(frozen=True)
class Coarsening:
    fine: Term
    stride: int
    kept: Ints

    @classmethod
    def of(cls, term: Term, stride: int, placement: Ints) -> "Coarsening":
        """The placement's cells are kept, so that a solution survives."""
        function = term.function
        from_end = np.cumsum(function.cells)[function.segment] - 1 - np.arange(function.segment.size)
        is_kept = (from_end % stride == stride - 1) | (term.start >= _HEAVY) | (function.counts(placement) > 0)
        return cls(term, stride, np.flatnonzero(is_kept))

    @property
    def term(self) -> Term:
        function, kept = self.fine.function, self.kept
        cells = tuple(np.bincount(function.segment[kept], minlength=len(function.cells)).tolist())
        coarse = Multimodular(cells, function.units, lambda rows, error: function.evaluate(kept[rows], error))
        start = _with_totals(coarse, _blurred(self.fine, self.fine.start, self.stride)[kept])
        cuts = Cuts(Cut(cut.constant, cut.slopes[kept]) for cut in self.fine.cuts)
        return Term(coarse, [self.fine.counts[cell] for cell in kept.tolist()], self.fine.value, start, cuts)

    def spread(self, counts: Floats) -> Floats:
        """Coarse counts as a centre on the fine cells."""
        fine = np.bincount(self.kept, counts, self.fine.start.size).astype(np.float64)
        return spread(self.fine, fine, self.stride, guess_share=0.03)


def spread(term: Term, counts: Floats, reach: int, guess_share: float) -> Floats:
    """Counts blurred over their neighbours. One kernel for all keeps every limit on a sliding window."""
    return (1 - guess_share) * _with_totals(term.function, _blurred(term, counts, reach)) + guess_share * term.start


def _blurred(term: Term, counts: Floats, reach: int) -> Floats:
    """Round each segment as a ring. A cell that the first guess fills stays full."""
    is_free, shifts = term.start < 1, np.arange(1 - reach, reach)
    kernel = 2.0 ** -((2 * shifts / reach) ** 2)
    parts = np.split(counts * is_free, np.cumsum(term.function.cells)[:-1])
    blurred = [kernel @ np.array([np.roll(segment, shift) for shift in shifts]) / kernel.sum() for segment in parts]
    return np.where(is_free, np.concatenate(blurred), 1)


def stride_for(terms: Sequence[Term]) -> int:
    """1 where the terms are small enough already."""
    largest = max(terms, key=lambda term: term.start.size).function
    cells, needed = (
        largest.segment.size,
        max(_FEWEST_CELLS * len(largest.cells) ** 0.5, _CELLS_A_UNIT * sum(largest.units)),
    )
    if len(terms) > 1 and cells <= _FEW_CELLS:
        return 1
    return next((stride for stride in ((5, 3, 2) if cells > 1000 else (3, 2)) if cells / stride >= needed), 1)


def _with_totals(function: Multimodular, counts: Floats) -> Floats:
    """Scale the counts under 1, so that each segment has its units."""
    segment, is_free = function.segment, counts < 1
    wanted = np.array(function.units) - np.bincount(segment, ~is_free, len(function.units))
    scale = np.maximum(wanted, 0) / np.maximum(np.bincount(segment, counts * is_free, len(function.units)), 1e-300)
    return np.where(is_free, counts * scale[segment], counts)
