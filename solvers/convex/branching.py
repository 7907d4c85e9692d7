"""Where to split a fractional solution.

Forbidding one cell only moves its unit to the next, so the search branches on running totals: at most k units up to
here, or at least k + 1. That is one more bound on N, under which a term's Lovász extension is still exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, inf

import numpy as np

from solvers.arrays import Floats, Ints

_WHOLE = 1e-6


@dataclass(frozen=True)
class Total:
    """The sum of some columns."""

    columns: tuple[int, ...]


Limits = dict[Total, tuple[float, float]]


@dataclass(frozen=True)
class Branching:
    tiers: Sequence[Sequence[Ints]]
    """Rows of integer columns. A tier is branched on only when those before it are whole."""

    def split(self, values: Floats, limits: Limits) -> list[Limits]:
        """The two sides of a split, the nearer first. There are none if the solution is whole."""
        for tier in self.tiers:
            spread, total = max(
                (_most_spread(row, values) for row in tier), key=lambda found: found[0], default=(0, None)
            )
            if spread and total:
                value, (lower, upper) = float(values[list(total.columns)].sum()), limits.get(total, (-inf, inf))
                sides = [{**limits, total: (lower, floor(value))}, {**limits, total: (floor(value) + 1, upper)}]
                return sides if value % 1 < 0.5 else sides[::-1]
        return []


def _most_spread(row: Ints, values: Floats) -> tuple[float, Total | None]:
    """How widely the least settled unit is spread along the row, and the total up to the middle of that."""
    totals = np.cumsum(values[row])
    doubt = np.abs(totals - np.rint(totals))
    if not (cells := np.flatnonzero(doubt > _WHOLE)).size:
        return 0.0, None
    units = np.unique(np.floor(totals[cells]), return_inverse=True)[1]
    unit_cells = cells[units == np.argmax(np.bincount(units, doubt[cells]))]
    spread = np.cumsum(doubt[unit_cells])
    middle = unit_cells[np.searchsorted(spread, spread[-1] / 2)]
    return float(spread[-1]), Total(tuple(row[: middle + 1].tolist()))
