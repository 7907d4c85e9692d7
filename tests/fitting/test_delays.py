"""A train's list of delays, from planned and actual times."""

import numpy as np

from models.fitting.delays import delay_list, recorded_delays
from models.yard.clock import DAY, MINUTE
from models.yard.traffic.log import ArrivalLog


def test_a_long_list_keeps_every_chance_of_a_miss_to_a_fortieth():
    seconds = np.random.default_rng(0).standard_t(3, 400).round(1) * 600 // MINUTE * MINUTE
    kept = np.array(delay_list(seconds.astype(int)))
    assert kept.size == 20
    assert max(abs((kept > slack).mean() - (seconds > slack * MINUTE).mean()) for slack in range(-60, 60)) <= 0.0251


def test_a_run_counts_once_however_many_rows_it_has():
    rows = [  # minute of arrival, minute planned, train, cars
        (610, 600, 0, 1),
        (612, 600, 0, 9),
        (640, 600, 0, 1),
        (700, np.nan, 0, 5),
        (905, 900, -1, 5),
        (1430, 1445, 1, 5),
        (2030, 2040, 0, 5),
    ]
    times, planned, train, cars = map(np.array, zip(*rows, strict=True))
    day, second = np.divmod(times * MINUTE, DAY)
    log = ArrivalLog(day, second, cars, planned=planned * MINUTE, train=train, train_names=("A", "B"))
    assert recorded_delays(log) == ({"A": [-10, 12], "B": [-15]}, [-15, -10, 5, 12])
    assert recorded_delays(log.select(np.isnan(planned))) == ({}, [])
