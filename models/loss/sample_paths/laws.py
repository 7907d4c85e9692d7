"""The cars' waits and the number on hand, as they were on sample paths."""

from collections.abc import Iterator

import numpy as np

from models.loss.sample_paths.queue import PathQueue
from solvers.arrays import Bools, Floats, Ints, ramps

_MOST_CARS = 300_000


def waits_on_paths(queue: PathQueue, ends: Floats) -> tuple[Floats, float]:
    """Each car's wait in seconds, on enough of the paths; and the share that miss their first train."""
    paths, capacity, (counts, levels) = queue.paths, queue.problem.capacity, queue.queued(ends)
    most_cars = min(_MOST_CARS, 2 * queue.problem.sampling.batch_entries)
    count = max(min(most_cars * paths.count // max(int(paths.totals[-1]), 1), paths.count), 1)
    gone = (capacity * np.arange(ends.size + 1)[:, None] - levels)[:, : count * paths.laps]
    left = counts[:, : gone.shape[1]] - gone[1:]
    missed = np.minimum(left, capacity)  # the rest are counted again at the next run
    if not queue.is_ring:  # waiting stops at the closing train
        missed[-1], gone[-1] = left[-1], gone[-1] + left[-1]
    loads = np.diff(gone, axis=0).T.ravel()
    line_up = paths.first(count).line_up(None if queue.is_ring else queue.opening_stock)
    cars = np.repeat((line_up.places + gone[:-1]).T.ravel(), loads) + ramps(loads)
    departures = np.repeat((line_up.starts[:, None] + ends).ravel(), loads)
    return departures - line_up.car_times[cars], float(missed.sum() / max(loads.sum(), 1))


def on_hand_on_paths(queue: PathQueue, ends: Floats, times: Floats, is_before: Bools) -> Iterator[Ints]:
    """For each time, the cars on hand in each pass: just before any train that then leaves, or else just after."""
    paths, levels = queue.paths, queue.queued(ends)[1]
    runs = np.where(is_before, np.searchsorted(ends, times), np.searchsorted(ends, times, side="right"))
    for time, ready, gone in zip(times, paths.ready_by_each(times), runs.tolist(), strict=True):
        cars = ready + levels[gone] - gone * queue.problem.capacity
        yield cars[paths.is_counted(time[None])[0]]
