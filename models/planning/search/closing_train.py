"""What it costs to hold one day's last train at the origin, when the timetable is really run day after day."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from models.loss.batch.convexity import batch_loss
from models.loss.evaluator import evaluate
from models.loss.intervals import half_width, interval
from models.loss.size import seconds_per_evaluation
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.results.solution import NOTICEABLE, DestinationResults
from models.yard.errors import DaiyaError, Notice
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats, Ints
from solvers.budget import Budget
from solvers.local_search import LocalSearch

_WORTH_A_WARNING = 0.02
_BATCH_GAIN = 10  # so many rows of a batch cost about one plain evaluation
_TURNS = 12
_Slots = tuple[int, ...]  # a timetable, as ascending indices into the grid


def pinned_closing_train(destination: DestinationResults) -> list[Notice]:
    """A warning that gives a better timetable, if a quick search finds one with no train held at the origin."""
    problem, result = destination.problem, destination.results[destination.recommended]
    is_free_to_move = not Retiming.of(problem).is_limited and problem.horizon.period not in problem.limits.fixed
    was_searched = destination.recommended != "current"
    if not (problem.horizon.is_one_day and is_free_to_move and was_searched and result.steady_loss):
        return []
    steady = problem.repeated()
    try:
        better, _ = quick_search(steady, result.timetable)
        loss = (evaluation := evaluate(steady, better)).loss
    except DaiyaError:  # too near overload to price
        return []
    if result.steady_loss <= max(loss * (1 + _WORTH_A_WARNING), loss + NOTICEABLE):
        return []
    times = " ".join(sorted(map(problem.clock, better.times)))
    message = (
        f"This horizon holds the last train at {destination.origin}, and a better timetable exists without that. Run "
        f"day after day, the recommended one loses {_figure(result.steady_loss, result.steady_loss_interval)} "
        f"car-hours a day, while leaving at {times} loses {_figure(loss, interval(evaluation.replicates))}. Set the "
        'horizon to "steady" to free that train.'
    )
    return [Notice("pinned_closing_train", message)]


def _figure(loss: float, limits: tuple[float, float] | None) -> str:
    return f"{loss:,.1f} ± {half_width(limits):,.1f}" if limits else f"{loss:,.1f}"


def quick_search(steady: Problem, start: Timetable, tuning: SearchTuning = DEFAULT_TUNING) -> tuple[Timetable, int]:
    """Try the closing train elsewhere, then descend by ever shorter strides. Return the best, and the number tried."""
    grid, losses = Grid.of(steady), _pricer(steady)
    affordable = tuning.closing_train_effort / seconds_per_evaluation(steady)
    most = int(affordable * (1 if steady.yard.dispatch else _BATCH_GAIN))
    search: LocalSearch[_Slots] = LocalSearch(lambda slots: losses(grid.times[[slots]])[0], Budget(), most)

    def price(candidates: Ints) -> Floats:
        rows = list(map(tuple, np.sort(candidates % grid.times.size).tolist()))
        allowed = (row for row in rows if grid.allows(np.array(row)))
        search.evaluate_batch(allowed, lambda batch: losses(grid.times[batch]))
        return np.array([search.known.get(row, np.inf) for row in rows])

    def best_shift(stride: int, slots: _Slots) -> _Slots | None:
        steps = stride * np.vstack([np.ones(len(slots), dtype=int), *np.eye(len(slots), dtype=int)])
        shifts = np.vstack([steps, -steps])
        # Trains some way apart barely affect each other, so all the single shifts that gain are tried together too.
        gains = (price(slots + shifts) < search.known[slots]) & (np.count_nonzero(shifts, axis=1) == 1)
        price(slots + np.array([[1], [2]]) * shifts[gains].sum(axis=0))
        return search.best

    price(_starts(steady, grid, np.searchsorted(grid.times, start.times) % grid.times.size)[: (most + 1) // 2])
    stride = max(grid.times.size // len(start.times) // 4, 1)
    while stride and search.best:
        search.descend(search.best, [[partial(best_shift, stride)]], least_gain=_WORTH_A_WARNING / 20)
        stride //= 2
    return Timetable(tuple(grid.times[list(search.best)].tolist())) if search.best else start, len(search.known)


def _starts(steady: Problem, grid: Grid, first: Ints) -> Ints:
    """As indices into the grid: the timetable; its closing train elsewhere; equal loads, turned round the clock."""
    size, trains, random = grid.times.size, first.size, np.random.default_rng(0)
    ready, turns = steady.arrivals.mean(np.zeros(1), grid.times), np.arange(_TURNS) / _TURNS
    shares = (np.arange(1, trains + 1) - turns[:, None]) / trains * steady.arrivals.period_mean
    after_cuts = np.searchsorted(grid.times, steady.arrivals.grid_times)
    places = [*(np.append(0, first[:-1]) + first) // 2, *(turns * size).astype(int), *after_cuts]
    others = np.vstack(
        [*(np.append(first[:-1], place) for place in places), np.searchsorted(ready, shares * (1 - 1e-9))]
    )
    last_gap = first[-1] - (first[-2] if trains > 1 else -1)
    nudged = [np.append(first[:-1], first[-1] + round(share * last_gap)) for share in (-1 / 4, -1 / 2, 1 / 4)]
    return np.vstack([first, *nudged, random.permutation(others)])  # the likeliest first, since few may be tried


def _pricer(steady: Problem) -> Callable[[Floats], Floats]:
    if not steady.yard.dispatch:
        batch, tolerance = batch_loss(steady, Budget()), NOTICEABLE
        return lambda rows: batch(rows, tolerance)[0]

    def one_by_one(rows: Floats) -> Floats:
        losses = np.full(len(rows), np.inf)
        for index, row in enumerate(rows):
            with suppress(DaiyaError):  # under the myopic rule a move can leave the yard with no steady state
                losses[index] = evaluate(steady, Timetable(tuple(row.tolist()))).loss
        return losses

    return one_by_one
