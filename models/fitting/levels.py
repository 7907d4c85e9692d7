"""Whether the cars a day drift over the log, differ by weekday, or are far out on some days."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import fdtrc

from solvers.arrays import Bools, Floats, Ints

SIGNIFICANCE = 0.01
_MATERIAL = 0.1  # of the mean; a busy yard's log can prove differences too small to matter
_CURVED_FROM = 28  # days
_ODD_WEEKS = 4  # with fewer, a weekday's median may itself be an odd day
_ODD_ERRORS, _ODD_RATIO = 4, 1.5


@dataclass(frozen=True, eq=False)
class Pattern:
    terms: Floats
    """Columns, a row for each day, that span the pattern."""
    fitted: Floats
    """The cars a day that the pattern explains, on each day."""


def basis_of(*columns: Floats) -> Floats:
    """Orthonormal columns that span these, which need not be independent."""
    vectors, sizes, _ = np.linalg.svd(np.column_stack(columns), full_matrices=False)
    basis: Floats = vectors[:, sizes > 1e-9 * sizes[0]]
    return basis


def indicators(labels: Ints) -> Floats:
    marks: Floats = (labels[:, None] == np.unique(labels)).astype(float)
    return marks


def find_drift(days: Ints, weekdays: Ints, totals: Floats, tests: int = 1) -> Pattern | None:
    """A straight line, or in a long log a cubic, in proportion to the level of each weekday.

    `tests` is how many series are being tried.
    """
    if not totals.any():
        return None
    scaled = 2 * (days - days[0]) / max(days[-1] - days[0], 1) - 1
    powers = np.vander(scaled, 4 if days.size >= _CURVED_FROM else 2)[:, :-1]
    known = indicators(weekdays)
    shape = known @ (totals @ known / known.sum(axis=0)) / totals.mean()
    terms = shape[:, None] * powers
    change = powers @ np.linalg.lstsq(np.column_stack([terms, known]), totals)[0][: powers.shape[1]]
    return _confirmed(Pattern(terms, totals.mean() + change - change.mean()), known, totals, tests)


def find_weekday_pattern(weekdays: Ints, totals: Floats, tests: int = 1) -> Pattern | None:
    terms = indicators(weekdays)
    pattern = Pattern(terms, terms @ (totals @ terms / terms.sum(axis=0)))
    return _confirmed(pattern, np.ones((totals.size, 1)), totals, tests)


def find_odd_days(weekdays: Ints, totals: Floats) -> Bools:
    """Days such as holidays: far from their weekday's median, scaled to the level of the fortnight around them."""
    if np.bincount(weekdays).min() < _ODD_WEEKS:
        return np.zeros(totals.size, dtype=bool)
    usual = np.array([np.median(totals[weekdays == day]) for day in range(weekdays.max() + 1)])[weekdays]
    is_open = usual > 0
    ratios = np.where(is_open, totals / np.where(is_open, usual, 1), 1)
    expected = usual * np.median(sliding_window_view(np.pad(ratios, 7, mode="reflect"), 15), axis=1)
    # Square roots of counts have one variance, whatever their means. Poisson's is a quarter.
    errors = abs(np.sqrt(totals) - np.sqrt(expected))
    noise = max(1.4826 * float(np.median(errors[is_open])), 0.5) if is_open.any() else np.inf
    is_far = (totals > _ODD_RATIO * expected) | (_ODD_RATIO * totals < expected)
    odd: Bools = is_far & (errors > _ODD_ERRORS * noise)
    return odd


def _confirmed(pattern: Pattern, known: Floats, totals: Floats, tests: int) -> Pattern | None:
    """An F test against the `known` columns alone, which takes its measure of noise from the days themselves."""
    without, within = basis_of(known), basis_of(known, pattern.terms)
    added, spare, mean = within.shape[1] - without.shape[1], totals.size - within.shape[1], totals.mean()
    if added < 1 or spare < 3 or not totals.any():
        return None
    before, after = (basis @ (basis.T @ totals) for basis in (without, within))
    noise = max(((totals - after) ** 2).sum() / spare, 1e-9 * mean)
    chance = fdtrc(added, spare, ((after - before) ** 2).sum() / added / noise)
    return pattern if chance < SIGNIFICANCE / tests and np.ptp(pattern.fitted) > _MATERIAL * mean else None
