"""Student's limits on the mean of independent replicates."""

from collections.abc import Iterable, Sequence
from math import sqrt

import numpy as np
from scipy.special import stdtrit

from solvers.arrays import Floats


def margin(replicates: Floats, level: float = 0.975) -> float:
    """The true mean is under the replicates' mean plus this with a chance of `level`."""
    return float(stdtrit(replicates.size - 1, level) * np.std(replicates, ddof=1) / sqrt(replicates.size))


def margin_of_sum(terms: Iterable[Floats | None]) -> float | None:
    """Adding group by group allows for whatever the terms' samples share. An exact term is None."""
    sampled = [replicates for replicates in terms if replicates is not None]
    return margin(np.sum(sampled, axis=0)) if sampled else None


def interval(replicates: Floats | None) -> tuple[float, float] | None:
    """At 95%. A figure that is exact has no replicates, and no interval."""
    return None if replicates is None else around(float(replicates.mean()), margin(replicates))


def around(value: float, half: float | None) -> tuple[float, float] | None:
    return None if half is None else (value - half, value + half)


def half_width(limits: Sequence[float] | None) -> float | None:
    return None if limits is None else (limits[1] - limits[0]) / 2
