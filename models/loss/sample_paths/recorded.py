"""A log's cars as one ring, long enough for the yard to clear before it closes."""

import numpy as np

from models.loss.sample_paths.cars import SamplePaths
from models.yard.problem import Problem


def recorded_paths(problem: Problem, runs: int) -> SamplePaths:
    arrivals, room = problem.arrivals, runs * problem.capacity
    record, period = arrivals.recorded, arrivals.period
    assert record
    laps = -(-record.end // period)
    # No more are left than if every train went as its period began.
    surplus = np.cumsum((np.bincount((record.times - 1) // period, record.cars, laps) - room)[::-1])
    laps += 2 + int(max(surplus.max(), 0) // room)
    if laps not in arrivals.samples:
        times, cars = np.append(record.start, record.times), np.append(0, record.cars)  # so that there is always a cut
        arrivals.samples[laps] = SamplePaths(times, cars, period, laps, 1, kept=(record.start, record.end))
    paths: SamplePaths = arrivals.samples[laps]
    return paths
