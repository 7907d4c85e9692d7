"""Trains that keep good time: short windows that are busy on most days while the time around them is not."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrc

from models.fitting.inbound.recurring import (
    FALSE_ALARMS,
    RUNS_ON,
    STANDS_OUT,
    RecurringTrain,
    marked_days,
    ways_to_choose,
)
from models.fitting.weekdays import LoggedDays
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Bools, Floats, Ints

_WIDTHS = (1 * MINUTE, 5 * MINUTE, 15 * MINUTE, 45 * MINUTE)
_MOST_ALIKE = 0.25  # the share of neighbouring windows that may be as busy
_NEIGHBOURS = 6
_LATEST = 20 * MINUTE
_LEAST_LOAD = 0.4  # of its usual cars; a weekday that brings fewer is one on which it does not run
_ERRORS = 3
_READY_SHARE = 0.9  # a departure planned on a train's mean time would miss it every other day


def find_windows(log: ArrivalLog, rows: Ints, days: LoggedDays, step: int) -> list[RecurringTrain]:
    """Each train is timed at when 90% of its cars are in. The arguments are those of `find_long_cuts`."""
    slots, slot, cars = DAY // step, log.second[rows] // step, log.cars[rows]
    cells = np.searchsorted(days.numbers, log.day[rows]) * slots + slot
    counts = np.bincount(cells, cars, len(days) * slots).reshape(len(days), slots).astype(float)
    seen_on, background = np.zeros((len(days), slots), dtype=bool), np.zeros(slots)
    for width in sorted({max(width // step, 1) for width in _WIDTHS}):
        found = _busy_windows(counts * ~seen_on.any(axis=0), width, max(_NEIGHBOURS, HOUR // step // width), days)
        for _, start, flow, chosen in sorted(found, key=lambda window: -window[0]):
            window = np.arange(start, start + width) % slots
            if not seen_on[:, window].any():
                seen_on[:, window], background[window] = chosen[:, None], flow / width
    trains = []
    for window in _grown(seen_on, counts, background, _LATEST // step):
        inside = (slot - window[0]) % slots < window.size
        after = (log.second[rows[inside]] - window[0] * step) % DAY
        ready = int(np.quantile(after, _READY_SHARE, weights=cars[inside], method="inverted_cdf"))
        train = RecurringTrain.at(int(window[0]) * step + ready, log, rows[inside], days)
        flow = float(background[window].max()) * window.size
        weekdays = _days_of_operation(train.cars(log, days) - flow, np.asarray(seen_on[:, window].any(axis=1)), days)
        trains.append(train.on(weekdays, days))
    return trains


def _days_of_operation(cars: Floats, seen_on: Bools, days: LoggedDays) -> tuple[int, ...]:
    """All but the weekdays that plainly lack it. `cars` are those beyond the flow, in its window on each day."""
    load, means = np.median(cars[seen_on]), days.means(cars)
    noise = ((cars - means[days.weekdays]) ** 2).sum() / max(len(days) - days.period, 1)
    errors = np.sqrt(noise / np.bincount(days.weekdays))
    return marked_days(means >= np.minimum(_LEAST_LOAD * load, load - _ERRORS * errors))


def _busy_windows(
    counts: Floats, width: int, neighbours: int, days: LoggedDays
) -> Iterator[tuple[float, int, float, Bools]]:
    """For each window that passes the test: its mean cars, its start, the flow beside it, and the days tested."""
    slots = counts.shape[1]
    running = np.cumsum(np.concatenate([[0], counts.ravel(), counts[0, :width]]))
    windows = (running[width:] - running[:-width])[: counts.size].reshape(counts.shape)
    reach = width * np.arange(1, neighbours + 1)
    sides = (np.arange(slots)[:, None, None] + np.array([-reach, reach])) % slots
    means = windows.mean(axis=0)
    flow, beside = _flow_beside(means[sides])
    is_daily = ((windows > 0).mean(axis=0) > 1 / 2) & (means > STANDS_OUT * beside)
    tests = [(start, tuple(range(days.period))) for start in np.flatnonzero(is_daily).tolist()]
    usual = days.means(windows > STANDS_OUT * flow) >= RUNS_ON - 1e-9
    some_days = np.flatnonzero(usual.any(axis=0) & ~usual.all(axis=0)).tolist()
    for start, weekdays in tests + [(start, marked_days(usual[:, start])) for start in some_days]:
        chosen = days.among(weekdays)
        own, others = windows[chosen, start], windows[:, sides[start]][chosen]
        own_flow, own_beside = _flow_beside(others.mean(axis=0))
        typical = np.quantile(own, 1 - RUNS_ON, method="lower")
        alike = ((others >= typical).sum(axis=(0, 2)).max() + 1) / (own.size * neighbours + 1)
        chance = bdtrc(int((own >= typical).sum()) - 1, own.size, alike) * ways_to_choose(len(weekdays), days.period)
        stands_out = typical > 0 and own.mean() > STANDS_OUT * own_beside and alike <= _MOST_ALIKE
        if stands_out and chance < FALSE_ALARMS / len(_WIDTHS) * width / slots:
            yield float(means[start]), start, float(own_flow), chosen


def _flow_beside(means: Floats) -> tuple[Floats, Floats]:
    """From the mean cars of the windows on either side: the flow, and the level that a train must stand above.

    The busier side counts, and the next window too, or part of a peak would pass. The median ignores other trains.
    """
    flow = np.median(means, axis=-1).max(axis=-1)
    return flow, np.maximum(flow, means[..., 0].max(axis=-1))


def _grown(seen_on: Bools, counts: Floats, background: Floats, reach: int) -> list[Ints]:
    """Widen each run of taken slots over its early and late days, and merge the runs that then touch."""
    taken = np.asarray(seen_on.any(axis=0))
    grown = taken.copy()
    for run in _runs(taken):
        profile = np.maximum(counts[seen_on[:, run].any(axis=1)].mean(axis=0), counts.mean(axis=0))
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
