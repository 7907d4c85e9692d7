"""A train's list of delays, from planned and actual times."""

import numpy as np

from models.fitting.delays import delay_list
from models.yard.clock import MINUTE


def test_a_long_list_keeps_every_chance_of_a_miss_to_a_fortieth():
    seconds = np.random.default_rng(0).standard_t(3, 400).round(1) * 600 // MINUTE * MINUTE
    kept = np.array(delay_list(seconds.astype(int)))
    assert kept.size == 20
    assert max(abs((kept > slack).mean() - (seconds > slack * MINUTE).mean()) for slack in range(-60, 60)) <= 0.0251
