"""Each destination as a problem of its own, and the one grid that they all use."""

from dataclasses import replace
from math import isqrt

import numpy as np

from models.results.whole_yard.description import naming
from models.yard.clock import DAY, parse_clock, to_seconds
from models.yard.errors import InputError
from models.yard.problem import Problem, resolve
from models.yard.spec import Cycle, WholeYard, Yard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Ints

_MAX_SLOTS = 1_500
_MAX_INTERVALS = 20_000_000
"""Destinations times the square of the grid's size. Each interval takes 40 bytes."""


def own_problems(yard: Yard | WholeYard) -> list[Problem]:
    """Under the horizon "day" each has the origin that it would have alone."""
    if isinstance(yard, Yard):
        return [resolve(yard)]
    if isinstance(yard.horizon, Cycle):
        raise InputError(
            'horizon is a cycle of days, which a whole yard cannot have: use "steady", "week" or "day", or solve one '
            "destination on its own."
        )
    problems = []
    for destination in yard.destinations:
        with naming(destination.name):
            if destination.dispatch:
                raise InputError(
                    "dispatch is set, which a whole yard cannot have: an extra train would hold resources that no "
                    "plan has kept for it. Remove dispatch, or solve this destination on its own."
                )
            problems.append(_resolved(destination, _anchor(yard) if yard.horizon == "steady" else None))
        if yard.hump or isinstance(destination.arrivals.processing_minutes, tuple):
            problems[-1].arrivals.grid_times = np.empty(0)  # no car is ready at a set time
    return [
        replace(problem, sampling=problem.sampling.shared_by(len(problems), number))
        for number, problem in enumerate(problems)
    ]


def _resolved(destination: Yard, origin: int | None) -> Problem:
    if not destination.runs_no_train:
        return resolve(destination, origin)
    problem = resolve(destination.model_copy(update={"timetable": None}), origin)
    return replace(problem, yard=destination, current=Timetable(())).with_trains([0] * len(problem.horizon.groups))


def common_clocks(yard: WholeYard, problems: list[Problem]) -> Ints:
    """The grid, as ascending seconds after midnight. An origin that the file gives counts as a fixed time."""
    clocks = [_anchor(yard) + np.arange(0, DAY, to_seconds(yard.grid_minutes))]
    for problem in problems:
        is_given = problem.yard.origin != "auto" or problem.yard.timetable
        times = [*problem.limits.fixed, *problem.arrivals.grid_times, *([0] if is_given else [])]
        clocks.append(problem.origin + np.array([*times, *Retiming.of(problem).grid_times], dtype=np.intp))
    return np.unique(np.concatenate(clocks) % DAY)


def most_clocks(yard: WholeYard) -> int:
    return min(isqrt(_MAX_INTERVALS // len(yard.destinations)), _MAX_SLOTS)


def _anchor(yard: WholeYard) -> int:
    return 0 if yard.origin == "auto" else parse_clock(yard.origin) % DAY
