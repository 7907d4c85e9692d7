"""How much more than Poisson counts the flow's counts vary, over the time between two trains."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtr, chdtri

from models.yard.clock import DAY, HOUR
from solvers.arrays import Floats

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Dispersion:
    """The flow's variance over its mean."""

    ratio: float
    """As measured: it may be under 1."""
    interval: tuple[float, float]
    """95%, approximate."""
    hours: float
    """The length of the windows counted."""
    above_poisson: bool
    """Whether a test at 2.5% finds more variance than a Poisson flow has."""
    below_poisson: bool
    """Whether it finds less."""

    @property
    def poisson_credible(self) -> bool:
        return not (self.above_poisson or self.below_poisson)


def daily_variance(counts: Floats, basis: Floats) -> Floats:
    """Each column's variance from day to day about the level that `basis` spans, unbiased for having fitted it."""
    residuals = counts - basis @ (basis.T @ counts)
    variance: Floats = (residuals**2).sum(axis=0) / (basis.shape[0] - basis.shape[1])
    return variance


def measure_dispersion(counts: Floats, basis: Floats, trains: float) -> Dispersion | None:
    """`counts` has a row for each day and equal slots; `trains` a day set the window. None where nothing shows it.

    Each window is compared with the same hours of the other days, so the shape of the day never counts as noise.
    """
    found = _over_windows(counts, basis, max(round(counts.shape[1] / trains), 1))
    # A few long windows prove little, but cuts of cars show plainly in the many short ones.
    if found and found.ratio > 1 and len(counts) > 1 and (fine := _over_windows(counts, basis, 1)):
        return replace(found, above_poisson=found.above_poisson or fine.above_poisson)
    return found


def _over_windows(counts: Floats, basis: Floats, width: int) -> Dispersion | None:
    days, slots = counts.shape
    if days == 1:  # a single day has only its own windows to compare
        windows = counts[0, : slots // width * width].reshape(-1, 1, width).sum(axis=2)
        basis, overlap = np.full((len(windows), 1), len(windows) ** -0.5), 1
    else:
        running = np.cumsum(np.hstack([np.zeros((days, 1)), counts, counts[:, : width - 1]]), axis=1)
        windows, overlap = running[:, width:] - running[:, :-width], width
    if not (spare := basis.shape[0] - basis.shape[1]):
        return None
    # A day's noise shows only as far as the day did not set its own level, so its mean counts by as much.
    shown, fitted = (1 - (basis**2).sum(axis=1)) / spare, basis @ (basis.T @ windows)
    means, squares = shown @ fitted, shown @ fitted**2
    if means.sum() < 1e-9:
        return None
    ratio = float(daily_variance(windows, basis).sum() / means.sum())
    # Satterthwaite's degrees of freedom. Overlapping windows count as the few that tile the day, which is cautious.
    freedom, poisson_freedom = (
        float(2 * means.sum() ** 2 / overlap / (2 * squares / spare + kurtosis * means / len(windows)).sum())
        for kurtosis in (max(6 * ratio - 6 + 1 / max(ratio, 1), 1), 1)
    )
    below = float(chdtr(poisson_freedom, ratio * poisson_freedom))
    low, high = (ratio * freedom / max(float(chdtri(freedom, tail)), 1e-6) for tail in (0.025, 0.975))
    hours = width * DAY / slots / HOUR
    return Dispersion(ratio, (low, high), hours, below > 1 - _SIGNIFICANCE / 2, below < _SIGNIFICANCE / 2)
