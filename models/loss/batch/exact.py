"""The exact loss of many timetables at once, with one train a slot. It is where a convex proof spends its time.

Each timetable's carry-over law is a row, and a run is one circular convolution of all the rows. Nothing is capped: the
mean must balance after every pass, and where it does not, the circle was too short and grows.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from models.loss import steady
from models.loss.chain import evaluate_exactly
from models.yard.clock import DAY, HOUR
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats, Ints, Spectra, resize
from solvers.budget import Budget
from solvers.stationary import LOST_TAIL, StationaryStep

_LANE_ENTRIES = 1 << 14  # the rows in hand then stay in the processor's cache
_GROWTH = 1.15
_TRIAL = 8  # batches between tries of a shorter circle
_MOST_ROUNDS = 25
_LEAK = 2e-13  # of the circle's length
_EPSILON = 2e-16


class TooShort(Exception):
    """Some law has wrapped round the circle."""


@dataclass(frozen=True)
class _Intervals:
    """The distinct intervals of a batch, on a circle of one size."""

    size: int
    surplus: Floats
    """The mean count, less a trainload."""
    spectra: Spectra
    """Of the count less a trainload, so that empty slots land at the circle's far end."""
    occupations: Spectra | None
    """Of the hours spent at each count so far, where the measure needs more than the mean."""


class ExactBatch:
    """Rows are the times of every run over the horizon, ascending. Two runs may leave at the same instant."""

    def __init__(self, problem: Problem, budget: Budget, opening_stock: int = 0) -> None:
        self._problem, self._budget, self._opening_stock = problem, budget, opening_stock
        weights = problem.yard.weights
        is_linear = problem.yard.waiting == "full_train" and weights.left_behind == weights.accumulation
        self._measure = "left_behind" if is_linear else problem.yard.waiting
        self._size = 2 * problem.capacity + opening_stock + 16
        self._batches = 0
        self._step: StationaryStep | None = None
        self._guess: Floats = np.ones((1, 1))

    def __call__(self, ends: Floats, tolerance: float = 0.0) -> tuple[Floats, Floats]:
        """Each row's loss, and the most by which it may be wrong: about `tolerance`, or else rounding."""
        problem, horizon = self._problem, self._problem.horizon
        starts = np.roll(ends, 1, axis=1)
        starts[:, 0] = starts[:, 0] - horizon.period if horizon.repeats else 0
        distinct, which = distinct_intervals(starts, ends, horizon.period)
        if horizon.repeats and self._step is None:
            self._step = steady.stationary_step(problem, ends.shape[1])
        self._batches += 1
        if not self._batches % _TRIAL:  # one wild batch should not slow all the later ones
            self._size = max(int(self._size / _GROWTH), problem.capacity + self._opening_stock + 2)
        per_day = DAY / horizon.period
        while True:
            self._size = int(fft.next_fast_len(self._size + self._size % 2, real=True))
            try:
                losses, errors = self._losses(ends, ends - starts, self._tabulate(*distinct), which, tolerance)
                break
            except TooShort:
                self._size = int(self._size * _GROWTH) + 1
        return (losses + self._own_waits(*distinct)[which].sum(axis=1)) * per_day, errors * per_day

    def _tabulate(self, starts: Floats, ends: Floats) -> _Intervals:
        arrivals, capacity, size = self._problem.arrivals, self._problem.capacity, self._size
        means = arrivals.mean(starts, ends)
        if means.max() >= size:
            raise TooShort
        shift = np.exp(2j * np.pi * (capacity * np.arange(size // 2 + 1) % size) / size)
        occupations = None if self._measure == "left_behind" else fft.rfft(arrivals.occupation(starts, ends, size))
        return _Intervals(size, means - capacity, arrivals.spectra(starts, ends, size) * shift, occupations)

    def _own_waits(self, starts: Floats, ends: Floats) -> Floats:
        """What each interval's cars cost before their first train. Under full_train, as if all stood in full ones."""
        arrivals, weights = self._problem.arrivals, self._problem.yard.weights
        if self._measure == "quadratic":
            return weights.quadratic * arrivals.squared_wait(starts, ends)
        weight = weights.left_behind if self._measure == "full_train" else weights.accumulation
        return weight * arrivals.wait(starts, ends)

    def _losses(
        self, ends: Floats, lengths: Floats, intervals: _Intervals, which: Ints, tolerance: float
    ) -> tuple[Floats, Floats]:
        problem, weights = self._problem, self._problem.yard.weights
        hours = lengths / HOUR
        standing = weights.quadratic * hours**2 if self._measure == "quadratic" else weights.left_behind * hours
        per_car = self._cost_per_car(intervals.size)
        rounding = _EPSILON * (intervals.size + problem.cars)
        losses, errors = np.empty(len(ends)), np.zeros(len(ends))
        # Each lane takes neighbouring rows in turn, so that one's stationary law is a good guess at the next's.
        turns, laws = -(-len(ends) // max(_LANE_ENTRIES // intervals.size, 4)), self._guess
        for turn in range(turns):
            if turn:  # a single timetable is always finished, so that there is an answer
                self._budget.check()
            rows = slice(turn, None, turns)
            count = len(ends[rows])
            if self._step:
                laws = laws[np.minimum(np.arange(count), len(laws) - 1)]
                wanted = max(tolerance / per_car if per_car else np.inf, 50 * rounding)
                settled = self._settle(self._step, laws, intervals, which[rows], wanted)
                if settled is None:
                    return self._one_by_one(ends), np.full(len(ends), 1e-10 * per_car)
                laws, opening, empty, errors[rows] = settled.better, settled.means, settled.empty, settled.errors
                beyond = np.zeros(count)
                if intervals.occupations is not None:
                    beyond = self._run(
                        self._step.whole(settled.heads, settled.after), intervals, which[rows], ends[rows]
                    )[2]
                    errors[rows] += LOST_TAIL * intervals.size
            else:
                opening = np.full(count, float(self._opening_stock))
                stock = np.tile(np.arange(self._opening_stock + 1) == self._opening_stock, (count, 1)).astype(float)
                _, empty, beyond = self._run(stock, intervals, which[rows], ends[rows])
            change = intervals.surplus[which[rows]] + empty
            carried = opening[:, None] + np.cumsum(change, axis=1) - change
            shortfall = problem.spare_room if self._step else empty.sum(axis=1)
            losses[rows] = (standing[rows] * carried).sum(axis=1) + problem.slot_cost * shortfall + beyond
        self._guess = laws[:1]
        return losses, per_car * (errors + rounding)

    def _cost_per_car(self, size: int) -> float:
        """The most that one more car at the start can add to the loss."""
        problem, weights = self._problem, self._problem.yard.weights
        hours = problem.days * DAY / HOUR
        if self._measure == "quadratic":
            return weights.quadratic * hours**2 * (1 + 2 * size / (problem.runs * problem.capacity)) + problem.slot_cost
        weight = weights.left_behind * (problem.capacity if self._measure == "full_train" else 1)
        return weight * hours + (0 if problem.horizon.repeats else problem.slot_cost)

    def _settle(
        self, step: StationaryStep, heads: Floats, intervals: _Intervals, which: Ints, wanted: float
    ) -> "_Settled | None":
        """None where the rounds do not converge."""
        heads, last = resize(heads, min(intervals.size, step.head)), None
        for _ in range(_MOST_ROUNDS):
            after, empty, _ = self._run(heads, intervals, which)
            better, means = step(heads, after)
            # How far the law moved, in cars. A queue never widens that distance, so it bounds every later error.
            moved = np.cumsum(better - heads, axis=1)
            errors = np.abs(moved).sum(axis=1) + np.abs(moved[:, -1]) * means
            if errors.max() <= max(wanted, step.rounding):
                return _Settled(heads, after, better, means, empty, errors)
            heads = better
            if last is not None:  # a secant step removes the slowest mode (Anderson's acceleration)
                turned = moved - last[0]
                shares = (moved * turned).sum(axis=1) / np.maximum((turned * turned).sum(axis=1), 1e-300)
                heads = better - np.clip(shares, -1, 1)[:, None] * (better - last[1])
            last = moved, better
        return None

    def _run(
        self, laws: Floats, intervals: _Intervals, which: Ints, ends: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Through every run: the last law, each run's empty slots and, given `ends`, the measure's nonlinear part."""
        capacity, size = self._problem.capacity, intervals.size
        if laws.shape[1] > size:
            raise TooShort
        cars = np.arange(size, dtype=np.float64)
        expected = laws @ cars[: laws.shape[1]] + laws.sum(axis=1) * intervals.surplus[which].sum(axis=1)
        shortfalls = np.column_stack([np.ones(capacity), np.arange(capacity, 0, -1)])
        empty, beyond = np.empty(which.shape), np.zeros(len(which))
        for run in range(which.shape[1]):
            spectra = fft.rfft(laws, size)
            if ends is not None and intervals.occupations is not None:
                beyond += self._nonlinear(fft.irfft(spectra * intervals.occupations[which[:, run]], size), ends, run)
            spectra *= intervals.spectra[which[:, run]]
            laws = fft.irfft(spectra, size, overwrite_x=True)
            cleared, empty[:, run] = (laws[:, -capacity:] @ shortfalls).T
            laws[:, -capacity:] = 0
            laws[:, 0] += cleared
        if np.abs(laws @ cars - expected - empty.sum(axis=1)).max() > allowed_leak(self._problem, size):
            raise TooShort
        return laws, empty, beyond

    def _nonlinear(self, hours_at: Floats, ends: Floats, run: int) -> Floats:
        """`hours_at[row, z]` is the time before this run for which z cars are on hand."""
        problem, weights, size = self._problem, self._problem.yard.weights, hours_at.shape[1]
        if self._measure == "full_train":
            return (weights.accumulation - weights.left_behind) * (hours_at @ (np.arange(size) % problem.capacity))
        excess = np.cumsum(np.cumsum(hours_at[:, :0:-1], axis=1), axis=1)[:, ::-1]
        still_there = excess[:, problem.capacity :: problem.capacity]
        laps, later = np.divmod(run + np.arange(still_there.shape[1] + 1), ends.shape[1])
        if problem.horizon.repeats:
            departures = ends[:, later] + laps * problem.horizon.period
        else:
            departures = ends[:, np.where(laps, -1, later)]
        return np.asarray(2 * weights.quadratic * (still_there * np.diff(departures, axis=1)).sum(axis=1) / HOUR)

    def _one_by_one(self, ends: Floats) -> Floats:
        """By the plain evaluator, less the waits that the caller adds."""
        horizon = self._problem.horizon
        timetables = (Timetable(tuple(np.sort(horizon.wrap(row)).tolist())) for row in ends)
        losses = (
            np.array([evaluate_exactly(self._problem, timetable).loss for timetable in timetables])
            * horizon.period
            / DAY
        )
        starts = np.column_stack([ends[:, -1] - horizon.period, ends[:, :-1]])
        return np.asarray(losses - self._own_waits(starts, ends).sum(axis=1))


@dataclass(frozen=True)
class _Settled:
    heads: Floats
    after: Floats
    better: Floats
    means: Floats
    empty: Floats
    errors: Floats
    """In cars."""


def allowed_leak(problem: Problem, size: int) -> float:
    """The cars that a pass may lose to rounding, and to the trimmed tail of each inbound train's law."""
    inbound = len(problem.arrivals.inbound) * problem.horizon.periods
    return _LEAK * size * (max(problem.runs / 10, 1) + inbound)


def distinct_intervals(
    starts: Floats, ends: Floats, period: int, alike_from: float = 0.0
) -> tuple[tuple[Floats, Floats], Ints]:
    """Each is moved back by whole periods, though not to before `alike_from`."""
    earliest = np.where((starts < 0) | (starts > alike_from), alike_from + (starts - alike_from) % period, starts)
    distinct, which = np.unique(earliest + 1j * (ends - starts), return_inverse=True)
    return (distinct.real, distinct.real + distinct.imag), which.reshape(ends.shape)
