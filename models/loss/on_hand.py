"""The cars on hand between departures: the carry-over plus the arrivals since, whatever the rule and horizon."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from models.loss.carry_over import mean_of, walk
from models.loss.chain import Evaluation
from models.loss.sample_paths.evaluation import PathEvaluation
from models.loss.sample_paths.laws import on_hand_on_paths
from models.yard.clock import DAY, MINUTE
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Bools, Floats, convolve, resize

_STEP = 5 * MINUTE
_INSTANT = 1e-3  # seconds
_POOLED_DAYS = 50  # of a cycle with late trains, at most
_BAND = np.array([0.05, 0.95])


@dataclass(frozen=True)
class Stock:
    """The mean, 5th and 95th percentile of the cars on hand at each time, in seconds after the origin."""

    times: Floats
    mean: Floats
    low: Floats
    high: Floats


def through_the_day(problem: Problem, timetable: Timetable, evaluation: Evaluation) -> Stock:
    """A departure's time appears twice: before it leaves, then after. In a cycle, the day is one drawn at random."""
    period = problem.horizon.period
    cuts, arrivals = np.unique(np.array([0, *timetable.times, period], dtype=float)), problem.arrivals
    if isinstance(evaluation, PathEvaluation):
        spans = [
            np.unique([start, *np.arange(-(-start // _STEP) * _STEP, end, _STEP), end]) for start, end in pairwise(cuts)
        ]
        is_before = np.concatenate([span == span[-1] for span in spans])
        days = np.unique(np.linspace(0, problem.horizon.periods - 1, _POOLED_DAYS).round()) * period
        return _observed(evaluation, np.concatenate(spans), is_before, days)
    pooled = [np.zeros(1)] * (cuts.size - 1)
    for span, law in _opening_laws(problem, evaluation, cuts):
        width = max(law.size, pooled[span].size)
        pooled[span] = resize(pooled[span], width) + resize(law, width) / problem.horizon.periods
    marks = np.concatenate([np.arange(0, period, _STEP), arrivals.edges, arrivals.inbound_times - _INSTANT])

    def laws() -> Iterator[tuple[float, Floats]]:
        for opening, (start, end) in zip(pooled, pairwise(cuts), strict=True):
            for instant in np.unique([start, *marks[(marks > start) & (marks < end)], end]):
                yield instant, convolve(opening, arrivals.law(start, instant))

    return _summarise(laws())


def day_by_day(problem: Problem, evaluation: Evaluation) -> Stock:
    """Over a finite horizon: the opening stock, then the cars left as each day ends."""
    if isinstance(evaluation, PathEvaluation):
        times = np.arange(problem.days + 1.0) * DAY
        return _observed(evaluation, times, times == 0, np.zeros(1))
    return _summarise((day * DAY, law) for day, law in enumerate(_day_boundaries(problem, evaluation)))


def _observed(evaluation: PathEvaluation, times: Floats, is_before: Bools, offsets: Floats) -> Stock:
    """On sample paths. Each time stands for itself after each of the offsets."""
    instants = (times[:, None] + offsets).ravel()
    counts = on_hand_on_paths(evaluation.queue, evaluation.runs.ends, instants, np.repeat(is_before, offsets.size))
    pooled = (np.concatenate(list(islice(counts, offsets.size))) for _ in times)
    laws = (np.bincount(cars) / cars.size if cars.size else np.ones(1) for cars in pooled)
    return _summarise(zip(times.tolist(), laws, strict=True))


def _opening_laws(problem: Problem, evaluation: Evaluation, cuts: Floats) -> Iterator[tuple[int, Floats]]:
    """Day after day, each span between two cuts and the law of the cars on hand as it opens."""
    runs = evaluation.runs
    # The steady state's first run began the day before.
    opens = (problem.horizon.period * np.arange(-1, problem.horizon.periods)[:, None] + cuts[:-1]).ravel()
    firsts, lasts = np.searchsorted(opens, runs.starts), np.searchsorted(opens, runs.ends)
    for run, (before, _, _) in enumerate(walk(evaluation.opening, evaluation.stages)):
        start = runs.starts[run]
        for index in range(firsts[run], lasts[run]):
            since = problem.arrivals.law(start, opens[index]) if opens[index] > start else np.ones(1)
            yield index % (cuts.size - 1), convolve(before, since)


def _day_boundaries(problem: Problem, evaluation: Evaluation) -> Iterator[Floats]:
    runs = evaluation.runs
    for run, (before, _, after) in enumerate(walk(evaluation.opening, evaluation.stages)):
        start, end = runs.starts[run], runs.ends[run]
        for boundary in DAY * np.arange(np.ceil(start / DAY), np.ceil(end / DAY)):
            yield convolve(before, problem.arrivals.law(start, boundary))
        if run == len(runs) - 1:
            yield after


def _summarise(laws: Iterable[tuple[float, Floats]]) -> Stock:
    rows = [(time, max(mean_of(law), 0), *np.searchsorted(np.cumsum(law), _BAND - 1e-9)) for time, law in laws]
    return Stock(*np.array(rows, dtype=float).T)
