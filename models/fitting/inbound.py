"""Inbound trains that recur daily: short windows that are busy on most days while the time around them is not."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from models.yard.clock import DAY, HOUR, MINUTE
from solvers.arrays import Bools, Floats, Ints

_WIDTHS = (1 * MINUTE, 5 * MINUTE, 15 * MINUTE, 45 * MINUTE)
_RUNS_ON = 2 / 3  # of the days, so that a Monday-to-Friday train qualifies
_STANDS_OUT = 3  # times the flow beside it
_MOST_ALIKE = 0.25  # the share of neighbouring windows that may be as busy
_FALSE_ALARMS = 0.01
_NEIGHBOURS = 6
_LATEST = 20 * MINUTE
_READY_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class RecurringTrain:
    second: int
    """When 90% of its cars are in: a departure planned on the mean time would miss it every other day."""
    cars: Floats
    """On each day."""


def find_trains(day: Ints, second: Ints, cars: Ints, days: int, step: int) -> tuple[list[RecurringTrain], Bools]:
    """The trains, and which rows they account for. `step` is the seconds to which the log's times are rounded."""
    slots, slot = DAY // step, second // step
    counts = np.bincount(day * slots + slot, cars, days * slots).reshape(days, slots).astype(float)
    taken, background = np.zeros(slots, dtype=bool), np.zeros(slots)
    for width in sorted({max(width // step, 1) for width in _WIDTHS}):
        for start, flow in _busy_windows(counts * ~taken, width, max(_NEIGHBOURS, HOUR // step // width)):
            window = np.arange(start, start + width) % slots
            if not taken[window].any():
                taken[window], background[window] = True, flow
    trains, rows = [], np.zeros(cars.size, dtype=bool)
    for window in _grown(taken, counts.mean(axis=0), background, _LATEST // step):
        inside = (slot - window[0]) % slots < window.size
        delays = (second[inside] - window[0] * step) % DAY
        ready = int(np.quantile(delays, _READY_SHARE, weights=cars[inside], method="inverted_cdf"))
        # A window that spans midnight takes its early cars from the evening before.
        trains.append(
            RecurringTrain(int(window[0] * step + ready) % DAY, _window_counts(counts, window[0], window.size))
        )
        rows |= inside
    return sorted(trains, key=lambda train: train.second), rows


def _window_counts(counts: Floats, start: int, width: int) -> Floats:
    days: Floats = np.roll(counts.ravel(), -start).reshape(counts.shape)[:, :width].sum(axis=1)
    return days


def _busy_windows(counts: Floats, width: int, neighbours: int) -> list[tuple[int, float]]:
    """The start of each window that passes the test, the fullest first, and the flow per slot beside it."""
    days, slots = counts.shape
    running = np.cumsum(np.concatenate([[0], counts.ravel(), counts[0, :width]]))
    windows = (running[width:] - running[:-width])[: counts.size].reshape(days, slots)
    means = windows.mean(axis=0)
    reach = width * np.arange(1, neighbours + 1)
    sides = (np.arange(slots)[:, None, None] + np.array([-reach, reach])) % slots
    # The busier side counts, and the next window too, or part of a peak would pass. The median ignores other trains.
    flow = np.median(means[sides], axis=2).max(axis=1)
    beside = np.maximum(flow, means[sides[:, :, 0]].max(axis=1))
    usual = np.quantile(windows, 1 - _RUNS_ON, axis=0, method="lower")
    found = []
    for start in np.flatnonzero((usual > 0) & (means > _STANDS_OUT * beside)):
        alike = ((windows[:, sides[start]] >= usual[start]).sum(axis=(0, 2)).max() + 1) / (days * neighbours + 1)
        chance = bdtrc(int((windows[:, start] >= usual[start]).sum()) - 1, days, alike)
        if alike <= _MOST_ALIKE and chance < _FALSE_ALARMS / len(_WIDTHS) * width / slots:
            found.append(int(start))
    return [(start, flow[start] / width) for start in sorted(found, key=lambda start: -means[start])]


def _grown(taken: Bools, profile: Floats, background: Floats, reach: int) -> list[Ints]:
    """Widen each run of taken slots over its early and late days, and merge the runs that then touch."""
    grown = taken.copy()
    for run in _runs(taken):
        for edge, way in ((run[0], -1), (run[-1], 1)):
            beyond = (edge + way * np.arange(1, reach + 1)) % taken.size
            beyond = beyond[np.cumsum(taken[beyond]) == 0]
            gains = np.cumsum(profile[beyond] - 2 * background[edge] - 0.002 * profile[run].sum())
            grown[beyond[: int(np.argmax(np.append(0, gains)))]] = True
    return _runs(grown)


def _runs(marked: Bools) -> list[Ints]:
    """The runs of marked slots on the circle of the day."""
    order = np.roll(np.arange(marked.size), -int(np.argmin(marked)))
    return [run for run in np.split(order, np.flatnonzero(np.diff(marked[order])) + 1) if marked[run[0]]]
