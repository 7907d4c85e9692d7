"""Laws of a number of cars: arrays whose entry n is P(count = n)."""

from functools import lru_cache
from math import floor, log, log1p, sqrt

import numpy as np

from solvers.arrays import Floats, Spectra, resize, trim

_TAIL_EXPONENT = 36.0  # e⁻³⁶ is about 2e-16


def reach(mean: float, dispersion: float) -> int:
    """A count that a flow of this mean exceeds with no measurable probability (Chernoff's bound)."""
    if mean <= 0:
        return 0
    excess = dispersion - 1
    # Each z is a point of the generating function, inside its radius of convergence d/(d − 1).
    growth = min(1 / excess if excess else 60.0, 60.0) * _CHERNOFF_POINTS
    exponent = -np.log1p(-excess * growth) / excess if excess else growth
    return int(np.min((_TAIL_EXPONENT + mean * exponent) / np.log1p(growth))) + 1


_CHERNOFF_POINTS = np.concatenate([np.geomspace(2e-5, 0.5, 40), [0.65, 0.8, 0.9, 0.96]])


def flow_heads(means: Floats, dispersion: float, size: int) -> Floats:
    """P(count = n) for n < size, one row a mean: Poisson, or negative binomial with variance dispersion·mean."""
    excess = dispersion - 1
    counts = np.arange(size - 1)
    logs = np.empty((means.size, size))
    logs[:, 0] = -means * (log1p(excess) / excess if excess else 1)
    # Ratios of neighbouring terms stay accurate as the dispersion nears 1, where log-gamma differences do not.
    with np.errstate(divide="ignore"):
        logs[:, 1:] = np.log((counts * excess + means[:, None]) / (dispersion * (counts + 1)))
    return np.exp(np.cumsum(logs, axis=1))


def flow_law(mean: float, dispersion: float) -> Floats:
    law = flow_heads(np.array([mean]), dispersion, reach(mean, dispersion) + 1)[0]
    return trim(law / law.sum())


def flow_exponent(dispersion: float, size: int) -> Spectra:
    """ψ, where the real FFT of a flow's law, folded to `size` entries, is exp(mean·ψ)."""
    step = np.expm1(-2j * np.pi * np.arange(size // 2 + 1) / size)
    excess = dispersion - 1
    if not excess:
        return step
    shift = -excess * step
    logarithm: Spectra = np.log1p(2 * shift.real + np.abs(shift) ** 2) / 2 + 1j * np.angle(1 + shift)
    return -logarithm / excess


def least_variance(mean: float) -> float:
    """f(1 − f), f being the fractional part: no count with this mean varies less."""
    return (mean % 1) * (1 - mean % 1)


@lru_cache(maxsize=512)
def inbound_law(mean: float, variance: float) -> Floats:
    """A law with exactly these two moments. The array is shared: do not write to it."""
    if variance <= least_variance(mean) + 1e-12:
        law = np.zeros(floor(mean) + 2)
        law[-2:] = 1 - mean % 1, mean % 1
        return trim(law)
    if variance >= mean * (1 - 1e-12):
        return flow_law(mean, max(variance / mean, 1))
    # Mix k and k + 1 trials. Matching E N(N − 1) leaves a quadratic in the mean number of trials.
    narrowing = (mean - variance) / mean**2
    fewer = max(floor(1 / narrowing), 1)
    trials = fewer * (fewer + 1) / (fewer + sqrt(max(fewer * (narrowing * (fewer + 1) - 1), 0)))
    more = min(max(trials - fewer, 0), 1)
    chance, size = mean / (fewer + more), reach(mean, 1) + 1
    return trim((1 - more) * _binomial(fewer, chance, size) + more * _binomial(fewer + 1, chance, size))


def _binomial(trials: int, chance: float, size: int) -> Floats:
    counts = np.arange(min(trials, size - 1))
    chance = min(chance, 1 - 1e-16)
    logs = np.append(0, np.cumsum(np.log((trials - counts) / (counts + 1)) + log(chance) - log1p(-chance)))
    law = np.exp(logs - logs.max())
    return resize(law / law.sum(), size)
