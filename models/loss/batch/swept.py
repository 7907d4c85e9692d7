"""The exact loss of many long timetables that each differ from the one before in a single run.

Between a forward law of the carry-over and a backward cost-to-go, moving one run takes two convolutions, however
many runs there are. A sweep is a stretch of rows in which the run that moves is never a later one than before. The
laws ahead of it then stand, and the cost-to-go follows it back. All sweeps are worked side by side.

This is for a finite horizon, one train a slot and the left_behind measure.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import fft

from models.loss.batch.exact import TooShort, allowed_leak, distinct_intervals
from models.yard.clock import HOUR
from models.yard.problem import Problem
from solvers.arrays import Bools, Floats, Ints, Spectra
from solvers.budget import Budget

_GROWTH = 1.1
_EPSILON = 4e-16


@dataclass(frozen=True)
class _Intervals:
    """The distinct ones of a batch."""

    hours: Floats
    waits: Floats
    """The loss from their own cars' wait."""
    slot_costs: Floats
    means: Floats
    spectra: Spectra


class SweptBatch:
    """With `any_more_stock`, the loss is a bound for every opening stock from this one up.

    Each further car waits until some slot would have gone empty, and fills it. So an empty slot costs at least the
    lower of its price and that wait.
    """

    def __init__(self, problem: Problem, budget: Budget, opening_stock: int = 0, any_more_stock: bool = False) -> None:
        self._problem, self._budget, self._stock, self._any_more_stock = problem, budget, opening_stock, any_more_stock
        self._size = (
            4 * problem.capacity + opening_stock + int(8 * (problem.arrivals.period_variance * problem.days) ** 0.5)
        )

    def __call__(self, ends: Floats, _: float = 0.0) -> tuple[Floats, Floats]:
        """Each row's loss, and the most by which rounding may have changed it."""
        differs = ends[1:] != ends[:-1]
        moved = np.append(0, differs.argmax(axis=1))
        is_single = np.append(False, differs.sum(axis=1) == 1)
        goes_on = is_single & ~(np.roll(is_single, 1) & (moved > np.roll(moved, 1)))
        while True:
            self._size = int(fft.next_fast_len(self._size + self._size % 2, real=True))
            try:
                losses = self._losses(ends, moved, goes_on) if self._size % 2 == 0 else None
            except TooShort:
                losses = None
            if losses is not None:
                dearest = self._problem.yard.weights.left_behind * ends[0, -1] / HOUR + self._problem.slot_cost
                return losses, _EPSILON * ends.shape[1] ** 0.5 * (losses + dearest * self._size)
            self._size = int(self._size * _GROWTH) + 1

    def _losses(self, ends: Floats, moved: Ints, goes_on: Bools) -> Floats:
        firsts, rows, sweep = np.flatnonzero(~goes_on), np.flatnonzero(goes_on), np.cumsum(~goes_on) - 1
        rows, last = rows[np.argsort(moved[rows], kind="stable")], ends.shape[1] - 1
        runs, sweeps, lasts = moved[rows], sweep[rows], np.append(firsts[1:], len(ends)) - 1
        opening, closing = (np.pad(ends[own], ((0, 0), (1, 0))) for own in (firsts, lasts))
        now, before, after = ends[rows, runs], opening[sweeps, runs], ends[rows, np.minimum(runs + 1, last)]
        intervals, (first, final, into, onward) = self._tabulate(
            (opening[:, :-1], opening[:, 1:]), (closing[:, :-1], closing[:, 1:]), (before, now), (now, after)
        )
        losses, size, capacity = np.empty(len(ends)), self._size, self._problem.capacity

        law = np.tile(np.arange(size) == self._stock, (firsts.size, 1)).astype(np.float64)
        spent, carried, ahead, lost = np.zeros(firsts.size), np.full(firsts.size, float(self._stock)), [], 0.0
        for run in range(last + 1):
            ahead.append((fft.rfft(law), spent, carried))
            law, spent, carried = self._leave(*ahead[-1], intervals, first[:, run])
            # A row has at most a trainload more on hand than its sweep's first, so that much must be to spare.
            lost = max(lost, np.abs(law @ np.arange(size) - carried).max(), law[:, -2 * capacity :].sum(axis=1).max())
        if lost > allowed_leak(self._problem, size):
            raise TooShort
        losses[firsts] = spent

        cars, standing = np.arange(size), self._problem.yard.weights.left_behind
        empty, left = np.maximum(capacity - cars, 0), np.maximum(cars - capacity, 0)
        parseval = np.where(np.arange(size // 2 + 1) % (size // 2), 2.0, 1.0) / size
        by_on_hand, by_carry_over = np.zeros((firsts.size, size // 2 + 1), complex), np.zeros((firsts.size, size))
        bounds = np.searchsorted(runs, np.arange(last + 2)).tolist()
        for run in reversed(range(runs[0] if rows.size else last + 1, last + 1)):
            self._budget.check()
            own = slice(bounds[run], bounds[run + 1])
            lanes, following = sweeps[own], onward[own]
            spectra, spent, carried = ahead[run]
            law, spent, carried = self._leave(spectra[lanes], spent[lanes], carried[lanes], intervals, into[own])
            to_go = ((fft.rfft(law) * intervals.spectra[following] * by_on_hand[lanes]).real) @ parseval
            losses[rows[own]] = spent + standing * intervals.hours[following] * carried + intervals.waits[following]
            losses[rows[own]] += to_go

            which = final[:, run]
            by_on_hand = fft.rfft(by_carry_over[:, left] + intervals.slot_costs[which, None] * empty).conj()
            by_carry_over = fft.irfft((by_on_hand * intervals.spectra[which]).conj(), size)
            by_carry_over += intervals.waits[which, None] + standing * intervals.hours[which, None] * cars
        return losses

    def _leave(
        self, spectra: Spectra, spent: Floats, carried: Floats, intervals: _Intervals, which: Ints
    ) -> tuple[Floats, Floats, Floats]:
        """Through one interval and its train: the carry-over's law, the loss so far, and the mean carry-over."""
        capacity = self._problem.capacity
        on_hand = fft.irfft(spectra * intervals.spectra[which], self._size)
        empty = on_hand[:, :capacity] @ np.arange(capacity, 0.0, -1)
        law = np.zeros_like(on_hand)
        law[:, :-capacity] = on_hand[:, capacity:]
        law[:, 0] += on_hand[:, :capacity].sum(axis=1)
        standing = self._problem.yard.weights.left_behind * intervals.hours[which] * carried
        loss = standing + intervals.waits[which] + intervals.slot_costs[which] * empty
        return law, spent + loss, carried + intervals.means[which] - capacity + empty

    def _tabulate(self, *parts: tuple[Floats, Floats]) -> tuple[_Intervals, list[Ints]]:
        problem, weights = self._problem, self._problem.yard.weights
        starts, ends = (np.concatenate([part[side].ravel() for part in parts]) for side in (0, 1))
        # Intervals a day apart are alike, except while an empty slot is still cheap.
        cheap_for = ceil(problem.slot_cost / max(weights.left_behind, 1e-9) * HOUR) if self._any_more_stock else 0
        (starts, ends), which = distinct_intervals(starts, ends, problem.horizon.period, cheap_for)
        if (means := problem.arrivals.mean(starts, ends)).max() >= self._size:
            raise TooShort
        intervals = _Intervals(
            (ends - starts) / HOUR,
            weights.accumulation * problem.arrivals.wait(starts, ends),
            np.minimum(
                weights.left_behind * ends / HOUR if cheap_for else np.full(ends.size, np.inf), problem.slot_cost
            ),
            means,
            problem.arrivals.spectra(starts, ends, self._size),
        )
        each = np.split(which, np.cumsum([part[0].size for part in parts[:-1]]))
        return intervals, [own.reshape(part[0].shape) for own, part in zip(each, parts, strict=True)]
