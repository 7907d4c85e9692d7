"""A point is ruled out only on weights that really reach it."""

import numpy as np
import pytest

from solvers import cones

KNOWN, VALUES = np.array([[0.0, 0], [1, 0], [1, 1]]), np.array([1.0, 3, 2])


@pytest.mark.parametrize("error", [RuntimeError("Maximum number of iterations reached."), np.linalg.LinAlgError()])
def test_a_fit_that_fails_rules_nothing_out(monkeypatch, error):
    """As in SciPy 1.14."""

    def fail(*_):
        raise error

    assert cones.is_behind(np.array([3.0, -1]), KNOWN, VALUES, VALUES)
    monkeypatch.setattr(cones, "nnls", fail)
    assert not cones.is_behind(np.array([3.0, -1]), KNOWN, VALUES, VALUES)


def test_a_residual_that_is_wrongly_given_as_zero_rules_nothing_out(monkeypatch):
    """As in SciPy 1.15.0."""
    monkeypatch.setattr(cones, "nnls", lambda edges, _: (np.zeros(edges.shape[1]), 0.0))
    assert not cones.is_behind(np.array([2.0, 1]), KNOWN, VALUES, VALUES)
