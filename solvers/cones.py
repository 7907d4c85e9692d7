"""What the values known of a convex function rule out.

If it is no lower at p than at each of some other points q, it is no lower anywhere in the cone p + Σ λ·(p − q), λ ≥ 0.
"""

import numpy as np
from scipy.optimize import nnls

from solvers.arrays import Floats

_INSIDE = 1e-9  # the points are whole, so one outside a cone is far further from it


def is_behind(point: Floats, known: Floats, lower: Floats, upper: Floats) -> bool:
    """Whether the function at `point` is at least the least of `upper`. Each row of `known` has those two bounds.

    >>> known, values = np.array([[0.0, 0], [1, 0], [1, 1]]), np.array([1.0, 3, 2])
    >>> [is_behind(np.array(point), known, values, values) for point in ([3.0, -1], [2, 1])]
    [True, False]
    """
    for apex in np.argsort(np.abs(known - point).sum(axis=1)):
        edges = (known[apex] - known[upper <= lower[apex]]).T
        if edges.size and _is_in_cone(edges, point - known[apex]):
            return True
    return False


def _is_in_cone(edges: Floats, direction: Floats) -> bool:
    """False where it cannot be told, which only costs an evaluation."""
    try:
        weights, _ = nnls(edges, direction)
    except (RuntimeError, np.linalg.LinAlgError):  # SciPy 1.14 can fail on edges that depend on one another
        return False
    # SciPy 1.15.0 can report a residual of 0 for weights that miss, so it is worked out here.
    return bool(np.linalg.norm(edges @ weights.clip(0) - direction) < _INSIDE)
