"""Whether the cars a day drift over the log, or differ by weekday."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from solvers.arrays import Floats, Ints

SIGNIFICANCE = 0.01
_MATERIAL = 0.1  # of the mean; a busy yard's log can prove differences too small to matter
_CURVED_FROM = 28  # days


@dataclass(frozen=True, eq=False)
class Pattern:
    basis: Floats
    """Orthonormal columns, a row for each day, that span the pattern and the mean."""
    fitted: Floats
    """The cars on each day that the pattern explains."""


def constant_basis(days: int) -> Floats:
    return np.full((days, 1), days**-0.5)


def find_drift(days: Ints, totals: Floats, tests: int = 1) -> Pattern | None:
    """A straight line, or in a long log a cubic. `tests` is how many series are being tried."""
    scaled = 2 * (days - days[0]) / max(days[-1] - days[0], 1) - 1
    return _confirmed(np.vander(scaled, 4 if days.size >= _CURVED_FROM else 2), totals, tests)


def find_weekday_pattern(weekdays: Ints, totals: Floats, tests: int = 1) -> Pattern | None:
    return _confirmed((weekdays[:, None] == np.unique(weekdays)).astype(float), totals, tests)


def _confirmed(design: Floats, totals: Floats, tests: int) -> Pattern | None:
    """An F test against a constant level, which takes its measure of noise from the days themselves."""
    days, terms = design.shape
    if terms < 2 or days < terms + 3 or not totals.any():
        return None
    basis = np.linalg.qr(design)[0]
    fitted, mean = basis @ (basis.T @ totals), totals.mean()
    noise = max(((totals - fitted) ** 2).sum() / (days - terms), 1e-9 * mean)
    chance = fdtrc(terms - 1, days - terms, ((fitted - mean) ** 2).sum() / (terms - 1) / noise)
    return Pattern(basis, fitted) if chance < SIGNIFICANCE / tests and np.ptp(fitted) > _MATERIAL * mean else None
