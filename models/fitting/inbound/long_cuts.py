"""Trains that stray by hours, in a log that does not name them: one long cut a day, at about the same time.

However busy a flow is, its cuts come independently, so a window holds exactly one long cut on at most 1/e of the
days. A train puts one there nearly every day. Trains too close to tell apart put exactly two, or three.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import exp, factorial

import numpy as np
from scipy.special import bdtrc

from models.fitting.delays import middle_rows
from models.fitting.inbound.recurring import (
    FALSE_ALARMS,
    RUNS_ON,
    STANDS_OUT,
    RecurringTrain,
    marked_days,
    nearest_day,
    ways_to_choose,
)
from models.fitting.weekdays import LoggedDays
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.horizon import STEADY
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Bools, Ints, run_starts

_JOINED = MINUTE  # rows no further apart are one cut, logged car by car
_LONGEST_CUT = 30 * MINUTE
_BESIDE = 3 * HOUR
_STEP = 15 * MINUTE
_WIDTHS = tuple(hours * HOUR for hours in (1, 2, 3, 4, 6, 8))
_MOST_TOGETHER = 3
_FURTHEST = 6 * HOUR  # from its usual time, that a missing run is looked for


@dataclass(frozen=True, eq=False)
class _Window:
    chance: float
    """Of so many hits in a mere flow, times the number of tests made."""
    start: int
    least_cars: int
    hits: Ints
    """The days, as the log numbers them, on which it holds just as many long cuts as it has trains."""


def find_long_cuts(log: ArrivalLog, rows: Ints, days: LoggedDays, step: int) -> list[RecurringTrain]:
    """`rows` are those still to explain. `step` is the seconds to which the log's times are rounded."""
    if not rows.size:
        return []
    cut = np.cumsum(np.diff(log.times[rows], prepend=log.times[rows[0]]) > _JOINED, dtype=np.intp)
    times, cars, free = _cuts(log.times[rows], log.cars[rows], cut, len(days), step)
    trains = []
    # Narrow windows go first, or one might join two trains that run on different weekdays.
    for together, width in product(range(1, _MOST_TOGETHER + 1), _WIDTHS):
        for runs in _runs_in_windows(times, cars, free, together, width, days):
            free[runs] = True
            usual, is_long = _median_clock(times[runs]), cars >= np.median(cars[runs]) / 2
            runs = _one_a_day(times, runs, free, is_long, usual, min(2 * width, _FURTHEST))
            sure = runs[is_long[runs] & (abs(STEADY.apart(times[runs].astype(float), usual)) <= width)]
            ran = np.isin(days.numbers, nearest_day(times[sure], usual))
            train = RecurringTrain.at(usual, log, rows[np.isin(cut, runs)], days)
            train = train.on(marked_days(days.means(ran) > 1 / 2), days)
            free[cut[np.searchsorted(rows, train.rows)]] = False
            trains += [train.about_its_median(log, days)] if train.rows.size else []
    return trains


def _runs_in_windows(times: Ints, cars: Ints, free: Bools, together: int, width: int, days: LoggedDays) -> list[Ints]:
    """The cuts of each train in the surest windows. They cease to be `free`."""
    found: list[Ints] = []
    used = np.zeros(DAY // _STEP, dtype=bool)
    for window in sorted(_windows(times[free], cars[free], together, width, days), key=lambda window: window.chance):
        slots = np.arange(window.start, window.start + width, _STEP) % DAY // _STEP
        if not used[slots].any():
            used[slots] = True
            day, after = np.divmod(times - window.start, DAY)
            inside = free & (cars >= window.least_cars) & (after < width) & np.isin(day, window.hits)
            free &= ~inside
            # Where trains overlap, the first to come counts as the first train.
            found += list(np.flatnonzero(inside).reshape(-1, together).T)
    return found


def _median_clock(times: Ints) -> int:
    return int(times[0] + np.median(STEADY.apart(times.astype(float), times[0]))) % DAY


def _cuts(times: Ints, cars: Ints, cut: Ints, days: int, step: int) -> tuple[Ints, Ints, Bools]:
    """Each cut's time and cars, and whether it stands out from what the hours around it bring in as long."""
    starts = run_starts(cut)
    lengths = np.maximum.reduceat(times, starts) - times[starts]
    middles, sizes = times[middle_rows(cut, times, cars)], np.add.reduceat(cars, starts)
    running = np.cumsum(np.tile(np.bincount(times % DAY // MINUTE, cars, DAY // MINUTE), 3))
    minute, reach = (middles % DAY + DAY) // MINUTE, _BESIDE // MINUTE
    rate = (running[minute + reach] - running[minute - reach]) / (2 * _BESIDE * days)
    return middles, sizes, (lengths <= _LONGEST_CUT) & (sizes >= STANDS_OUT * rate * (lengths + step))


def _windows(times: Ints, cars: Ints, together: int, width: int, days: LoggedDays) -> Iterator[_Window]:
    """Those that hold exactly so many long cuts on more days than any Poisson count could, for each meaning of long."""
    slots, first = DAY // _STEP, int(days.numbers[0])
    at_most = exp(-together) * together**together / factorial(together)
    lengths = np.unique(np.round(2 ** np.arange(0, np.log2(cars.max(initial=1)) + 0.01, 1 / 3)).astype(int))
    lengths = lengths[(cars >= lengths[:, None]).sum(axis=1) >= RUNS_ON * together * len(days) / days.period]
    starts = (days.numbers[:, None] - first) * slots + np.arange(slots)
    penalties = np.array([ways_to_choose(count, days.period) for count in range(days.period + 1)])
    for least_cars in lengths.tolist():
        long = times[cars >= least_cars] // _STEP - first * slots
        running = np.append(0, np.cumsum(np.bincount(long, minlength=starts.max() + slots)))
        hit = running[starts + width // _STEP] - running[starts] == together
        usual = days.means(hit) >= RUNS_ON - 1e-9
        due = usual[days.weekdays]
        # A daily train may fall short on some weekday by chance, so all the days are tried too.
        picked = bdtrc((hit & due).sum(axis=0) - 1, due.sum(axis=0), at_most) * penalties[usual.sum(axis=0)]
        daily = np.where(hit.mean(axis=0) >= RUNS_ON, bdtrc(hit.sum(axis=0) - 1, len(days), at_most), 1)
        chances = np.minimum(picked, daily) * lengths.size * len(_WIDTHS) * DAY / width
        for slot in np.flatnonzero(chances < FALSE_ALARMS).tolist():
            hits = hit[:, slot] & (due[:, slot] | (daily[slot] <= picked[slot]))
            yield _Window(float(chances[slot]), slot * _STEP, least_cars, days.numbers[hits])


def _one_a_day(times: Ints, runs: Ints, free: Bools, is_long: Bools, usual: int, reach: int) -> Ints:
    """Each day's run: the window's, if it is long; else the nearest long cut in reach; else the window's."""
    due = nearest_day(times, usual)
    distance, is_run = abs(times - due * DAY - usual), np.isin(np.arange(times.size), runs)
    near = np.flatnonzero(is_run | (free & is_long & (distance <= reach)))
    near = near[np.lexsort((distance[near], ~is_run[near], ~is_long[near], due[near]))]
    return near[run_starts(due[near])]
