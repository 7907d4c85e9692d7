"""Minimise a smooth function of ordered points that must keep their distance, with SciPy's SLSQP."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize

from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget

_DIFFERENCE = 1e-5


def minimise_spaced(
    function: Callable[[Floats], tuple[float, Floats | None]],
    start: Floats,
    lower: Floats,
    upper: Floats,
    gaps: Floats,
    period: float,
    most_steps: int,
    budget: Budget,
) -> tuple[Floats, int]:
    """The best feasible point seen, and how many points were tried.

    Point k stays `gaps[k]` after point k − 1, and the first after the last less `period`.
    `function` gives a value and its gradient, or None to have that found by differences.
    """
    free = upper > lower
    spacing = np.eye(start.size) - np.roll(np.eye(start.size), -1, axis=1)
    least = gaps - period * (np.arange(start.size) == 0)
    best, best_value, steps = start, np.inf, 0

    @lru_cache(maxsize=1)
    def visit(moving: tuple[float, ...]) -> tuple[Floats, float, Floats | None]:
        nonlocal best, best_value, steps
        if (steps := steps + 1) > most_steps:
            raise OutOfBudget
        budget.check()
        point = start.copy()
        point[free] = np.clip(moving, lower[free], upper[free])
        if (np.diff(point, prepend=point[-1] - period) <= 0).any():
            raise OutOfBudget  # the line search has left the domain
        value, gradient = function(point)
        if not np.isfinite(value):
            raise OutOfBudget
        if value < best_value and (spacing @ point >= least - 1e-9).all():
            best, best_value = point, value
        return point, value, gradient

    def height(moving: Floats) -> float:
        return visit(tuple(moving))[1] / scale

    def slopes(moving: Floats) -> Floats:
        """Apart from the value, so that a line search's trials pay for no differences."""
        point, value, gradient = visit(tuple(moving))
        if gradient is None:
            gradient = np.zeros(start.size)
            for index in np.flatnonzero(free):
                budget.check()
                step = _DIFFERENCE if point[index] + _DIFFERENCE <= upper[index] else -_DIFFERENCE
                gradient[index] = (function(point + step * (np.arange(start.size) == index))[0] - value) / step
        return np.nan_to_num(gradient[free], posinf=0, neginf=0) / scale

    if not free.any():
        return start, 0
    # About the curvature in each point, so that SLSQP's first step is of the right length.
    scale = max(abs(function(start)[0]) / period, 1e-9)
    binding = spacing[:, free].any(axis=1)
    fixed_part = spacing[:, ~free] @ start[~free]
    limits = [LinearConstraint(spacing[binding][:, free], (least - fixed_part)[binding])] if binding.any() else []
    with suppress(OutOfBudget):
        minimize(
            height,
            start[free],
            jac=slopes,
            method="SLSQP",
            bounds=Bounds(lower[free], upper[free]),
            constraints=limits,
            options={"maxiter": most_steps, "ftol": 1e-9},
        )
    return best, steps
