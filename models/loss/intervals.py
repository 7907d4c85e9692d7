"""Student's limits on the mean of independent replicates."""

from math import sqrt

import numpy as np
from scipy.special import stdtrit

from solvers.arrays import Floats


def margin(replicates: Floats, level: float = 0.975) -> float:
    """The true mean is under the replicates' mean plus this with a chance of `level`."""
    return float(stdtrit(replicates.size - 1, level) * np.std(replicates, ddof=1) / sqrt(replicates.size))


def interval(replicates: Floats | None) -> tuple[float, float] | None:
    """At 95%. A figure that is exact has no replicates, and no interval."""
    return None if replicates is None else around(float(replicates.mean()), margin(replicates))


def around(value: float, half: float | None) -> tuple[float, float] | None:
    return None if half is None else (value - half, value + half)
