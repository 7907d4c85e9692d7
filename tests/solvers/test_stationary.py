"""The stationary law's quick route."""

import numpy as np
import pytest

from solvers.stationary import stationary_law


def test_mass_lost_to_rounding_does_not_send_a_settled_law_the_slow_way():
    def leaky(law):
        return law.sum() * (1 - 3e-11) * np.array([0.75, 0.25])

    assert stationary_law(leaky, walk=pytest.fail, head=2) == pytest.approx([0.75, 0.25], abs=1e-14)
