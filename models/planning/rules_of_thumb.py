"""Timetables that need no optimiser. They ignore the grid and the operating limits."""

import numpy as np

from models.yard.clock import HOUR, MINUTE
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats


def equal_interval(problem: Problem) -> Timetable:
    return _timetable(problem, np.arange(1, problem.trains + 1) * problem.horizon.period / problem.trains)


def equal_load(problem: Problem) -> Timetable:
    """Each train leaves as soon as its share of the period's cars is expected to be ready."""
    arrivals, trains = problem.arrivals, problem.trains
    if not arrivals.period_mean:
        return equal_interval(problem)
    shares = np.arange(1, trains) * arrivals.period_mean / trains
    ready = arrivals.mean(np.zeros(1), arrivals.edges)
    piece = np.searchsorted(ready, shares * (1 - 1e-12)) - 1
    hours = (shares - ready[piece]) / np.maximum(arrivals.rates[piece], 1e-100)
    times = np.append(
        np.minimum(arrivals.edges[piece] + hours * HOUR, arrivals.edges[piece + 1]).round(6), problem.horizon.period
    )
    # One inbound train can bring several shares at once; their trains then follow as closely as they may.
    spacing = min(max(problem.lead, MINUTE), problem.horizon.period / trains) * np.arange(1, trains + 1)
    times = np.maximum.accumulate(np.maximum(times - spacing, 0))
    return _timetable(problem, (np.minimum(times, problem.horizon.period - spacing[-1]) + spacing).round(6))


def spread_cancellations(problem: Problem, slot: int, first: float = 0, last: float = 1) -> tuple[tuple[int, int], ...]:
    """The cycle's cancellations, all at one slot, evenly over the days between two fractions of the cycle."""
    count, days = problem.cancellations, problem.days - (slot == problem.trains - 1)
    free = days - count  # days with no cancellation
    places = first + (last - first) * (np.arange(count) + 0.5) / max(count, 1)
    return tuple((index + min(int(place * (free + 1)), free), slot) for index, place in enumerate(places))


def _timetable(problem: Problem, times: Floats) -> Timetable:
    return Timetable(tuple(times.tolist()), spread_cancellations(problem, slot=0))
