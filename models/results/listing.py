"""A timetable as results list it."""

from typing import NamedTuple

from models.yard.clock import HOUR, format_clock
from models.yard.problem import Problem
from models.yard.timetable import Timetable


class ListedTimes(NamedTuple):
    """The fields of a `Result` that have these names."""

    departures: tuple[str, ...]
    hours: tuple[float, ...]
    timetables: dict[str, tuple[str, ...]]


def listing(problem: Problem, timetable: Timetable) -> ListedTimes:
    horizon = problem.horizon
    times = sorted(horizon.shown(timetable.times).tolist())
    by_group = horizon.by_group(times) if horizon.has_weekdays else {}
    return ListedTimes(
        tuple(map(problem.clock, times)),
        tuple(time / HOUR for time in times),
        {group.name: tuple(map(format_clock, clocks)) for group, clocks in by_group.items()},
    )
