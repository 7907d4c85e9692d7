"""Timetables that need no optimiser. They ignore the grid and the operating limits."""

from collections.abc import Sequence

import numpy as np

from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats


def equal_interval(problem: Problem) -> Timetable:
    return _timetable(problem, [_evenly(trains) for trains in problem.trains_by_group])


def equal_load(problem: Problem) -> Timetable:
    """Each train leaves as soon as its share of the day's cars is expected to be ready. A group has its mean day."""
    groups = zip(problem.horizon.groups, problem.trains_by_group, strict=True)
    return _timetable(problem, [_by_load(problem, group.days, trains) for group, trains in groups])


def _evenly(trains: int) -> Floats:
    return np.arange(1, trains + 1) * DAY / max(trains, 1)


def _by_load(problem: Problem, days: Sequence[int], trains: int) -> Floats:
    arrivals, midnights = problem.arrivals, DAY * np.array(days, dtype=float)[:, None]
    edges = np.append(np.unique(arrivals.edges % DAY), DAY)
    ready = arrivals.mean(midnights, midnights + edges).sum(axis=0)
    if not ready[-1] or not trains:
        return _evenly(trains)
    shares = np.arange(1, trains) * ready[-1] / trains
    piece = np.searchsorted(ready, shares * (1 - 1e-12)) - 1
    rates = arrivals.rate(midnights + (edges[piece] + edges[piece + 1]) / 2).sum(axis=0)
    hours = (shares - ready[piece]) / np.maximum(rates, 1e-100)
    times = np.append(np.minimum(edges[piece] + hours * HOUR, edges[piece + 1]).round(6), DAY)
    # One inbound train can bring several shares at once; their trains then follow as closely as they may.
    spacing = min(max(problem.lead, MINUTE), DAY / trains) * np.arange(1, trains + 1)
    times = np.maximum.accumulate(np.maximum(times - spacing, 0))
    return np.asarray(np.minimum(times, DAY - spacing[-1]) + spacing).round(6)


def spread_cancellations(problem: Problem, slot: int, first: float = 0, last: float = 1) -> tuple[tuple[int, int], ...]:
    """The cycle's cancellations, all at one slot, evenly over the days between two fractions of the cycle."""
    count, days = problem.cancellations, problem.days - (slot == problem.trains - 1)
    free = days - count  # days with no cancellation
    places = first + (last - first) * (np.arange(count) + 0.5) / max(count, 1)
    return tuple((index + min(int(place * (free + 1)), free), slot) for index, place in enumerate(places))


def _timetable(problem: Problem, by_group: Sequence[Floats]) -> Timetable:
    """A week's days run from midnight, so there the train that would end a day opens it."""
    times = problem.horizon.spread(own % DAY for own in by_group)
    return Timetable(tuple(times.tolist()), spread_cancellations(problem, slot=0))
