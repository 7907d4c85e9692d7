"""A log's cars as one ring, long enough for the yard to clear before it closes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.loss.sample_paths.cars import FLOW, Cars
from models.loss.sample_paths.paths import SamplePaths
from models.yard.problem import Problem
from models.yard.traffic.arrivals import Arrivals


def recorded_cars(blocks: Sequence[Arrivals], periods: int) -> Cars:
    """As they arrived, on one ring of so many periods. The cars that came at one time are one delivery."""
    times, counts = [], []
    for arrivals in blocks:
        record = arrivals.recorded
        assert record
        # An empty cut opens the record, so that every block has one.
        ready, rows = np.unique(np.append(record.start, record.times), return_inverse=True)
        times.append(ready - float(arrivals.processing))
        counts.append(np.bincount(rows, np.append(0, record.cars)).astype(np.intp))
    arrived, delivery = np.unique(np.concatenate(times), return_inverse=True)
    block = np.repeat(np.arange(len(blocks)), list(map(len, times)))
    runs, span = np.full(arrived.size, FLOW), periods * blocks[0].period
    return Cars(
        arrived[None], arrived[None], runs, (), np.empty(0), delivery, block, np.concatenate(counts)[None], span
    )


def recorded_paths(problem: Problem, runs: int) -> SamplePaths:
    arrivals, room = problem.arrivals, runs * problem.capacity
    record, period = arrivals.recorded, arrivals.period
    assert record
    laps = -(-record.end // period)
    # No more are left than if every train went as its period began.
    surplus = np.cumsum((np.bincount((record.times - 1) // period, record.cars, laps) - room)[::-1])
    laps += 2 + int(max(surplus.max(), 0) // room)
    if laps not in arrivals.samples:
        ready = recorded_cars([arrivals], laps).held(arrivals.processing)
        arrivals.samples[laps] = replace(SamplePaths.of(ready, period, laps), kept=(record.start, record.end))
    paths: SamplePaths = arrivals.samples[laps]
    return paths
