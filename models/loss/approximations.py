"""The paper's two approximations: `normal` (§2 iv, eq. 8) and `mean` (§2 v, eq. 17)."""

from math import ceil, floor, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from models.loss import steady
from models.loss.carry_over import Stage
from models.loss.chain import run_chain
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats

_DEVIATIONS = 8.3  # beyond these, a normal law holds under 1e-16


def why_undefined(problem: Problem) -> str | None:
    """Why the approximations do not apply to this yard, if they do not."""
    if problem.arrivals.recorded:
        return "they approximate a law of arrivals, and a replay has only the cars themselves"
    if problem.yard.dispatch:
        return "they assume one train at every slot, and dispatch may send none, two or three"
    if problem.yard.waiting != "left_behind":
        return f'they approximate the left_behind measure, and this yard uses "{problem.yard.waiting}"'
    return None


def expected_excess(surplus: ArrayLike, deviation: ArrayLike) -> tuple[Floats, Floats]:
    """Ψ = E X⁺ for X normal with mean m + h − K, and its slope Φ. Then β = Ψ − (m + h − K).

    >>> round(float(expected_excess(0, 50**0.5)[0]), 2)
    2.82
    """
    surplus, deviation = np.asarray(surplus, dtype=float), np.asarray(deviation, dtype=float)
    score = np.clip((surplus + 1e-100) / np.maximum(deviation, 1e-150), -37, 37)  # σ = 0 leaves (m + h − K)⁺
    slope: Floats = ndtr(score)
    return np.maximum(deviation * np.exp(-(score**2) / 2) / sqrt(2 * pi) + surplus * slope, 0), slope


def normal_range(means: Floats, deviations: Floats) -> tuple[int, int]:
    """The lowest (at most 0) and highest counts that any of these normal arrival laws reaches."""
    lowest, highest = (means - _DEVIATIONS * deviations).min(), (means + _DEVIATIONS * deviations).max()
    return min(floor(lowest) - 1, 0), ceil(highest) + 1


def normal_laws(means: Floats, deviations: Floats, lowest: int, highest: int) -> Floats:
    """P(A = n) = L(n−1) − 2L(n) + L(n+1), with L(c) = E(X − c)⁺: the whole-number law that reproduces Ψ and β."""
    distance = np.abs(np.arange(lowest - 1, highest + 2) - means[:, None])
    # L less its kink at the mean is small on both sides, so its differences lose no digits.
    smooth = expected_excess(-distance, deviations[:, None])[0]
    laws: Floats = np.diff(smooth, n=2) + np.maximum(1 - distance[:, 1:-1], 0)
    return np.maximum(laws, 0)


def normal_parts(problem: Problem, timetable: Timetable) -> dict[str, float]:
    """Eq. (8): the exact chain under the normal arrival law."""
    runs = problem.horizon.runs(timetable)
    if runs.horizon.repeats:
        steady.require_keeping_up(problem, len(runs))
    moments = np.column_stack(problem.arrivals.moments(runs.starts, runs.ends)).round(11)
    distinct, kinds = np.unique(moments, axis=0, return_inverse=True)
    stages = []
    for mean, variance in distinct[:, :, None]:
        lowest, highest = normal_range(mean, np.sqrt(variance))
        stages.append(Stage(problem.capacity, normal_laws(mean, np.sqrt(variance), lowest, highest)[0], lowest=lowest))
    by_run = [stages[kind] for kind in kinds.ravel()]
    return run_chain(problem, runs, by_run, timetable.opening_stock, is_true_law=False).parts


def mean_parts(problem: Problem, timetable: Timetable) -> dict[str, float]:
    """Eq. (17): the carry-over is one number, ĥ_k = Ψ(ĥ_{k-1})."""
    runs, weights = problem.horizon.runs(timetable), problem.yard.weights
    means, variances = problem.arrivals.moments(runs.starts, runs.ends)
    surpluses = means - problem.capacity

    def carry(opening: float) -> tuple[Floats, float]:
        """Every ĥ, and the slope of the last in the first."""
        levels, slope = [opening], 1.0
        for surplus, deviation in zip(surpluses, np.sqrt(variances), strict=True):
            level, passed_on = expected_excess(surplus + levels[-1], deviation)
            levels.append(float(level))
            slope *= float(passed_on)
        return np.array(levels), slope

    levels, slope = carry(timetable.opening_stock)
    if runs.horizon.repeats:
        steady.require_keeping_up(problem, len(runs))
        # The day's map is convex with a slope under 1, so Newton's steps rise to its one fixed point.
        while levels[-1] - levels[0] > 1e-13 * (problem.cars + levels[0]):
            levels, slope = carry(levels[0] + (levels[-1] - levels[0]) / (1 - slope))
    parts = {
        "shortfall": problem.slot_cost * max(float(levels[-1] - levels[0] - surpluses.sum()), 0),
        "left_behind": weights.left_behind * float(runs.hours @ levels[:-1]),
        "accumulation": weights.accumulation * float(problem.arrivals.wait(runs.starts, runs.ends).sum()),
    }
    return {name: part * problem.horizon.loss_share for name, part in parts.items()}


CLAIMS = {"normal": normal_parts, "mean": mean_parts}
