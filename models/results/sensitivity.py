"""How the loss changes as one departure moves and the others stay, and how far it may move for 1% more.

Every point is exact or, with late trains, on the same sampled days. Their number follows from the problem's
size, never from a clock.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf, isfinite, sqrt

import numpy as np

from models.loss.batch.convexity import batch_loss
from models.loss.objectives import objective
from models.loss.size import seconds_per_evaluation
from models.yard.clock import MINUTE
from models.yard.errors import DaiyaError
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.budget import Budget

TOLERANCE = 0.01
STEEPEST = 0.04
"""A departure is moved no further once the loss has risen by this share."""
EFFORT = 20.0
"""Nominal seconds for one timetable."""

_FEWEST_POINTS, _MOST_POINTS = 4, 24  # on each side of a departure


@dataclass(frozen=True)
class Sensitivity:
    """One departure's room to move. Shifts are whole minutes, negative for earlier."""

    rises: dict[int, float]
    """For each shift tried, in order, the rise in the loss as a share of the timetable's own."""
    earliest: int
    latest: int
    doubt: int
    """The minutes by which either end may fall short, where the points ran out before it was pinned down."""


def movable_slots(problem: Problem, timetable: Timetable) -> list[int]:
    """All but the fixed departures and the closing train. In a week, a train's first run stands for them all."""
    held = {*problem.limits.fixed, *problem.horizon.held}
    trains = runs_by_train(problem, timetable)
    return [runs[0] for runs in trains if not any(timetable.times[slot] in held for slot in runs)]


def runs_by_train(problem: Problem, timetable: Timetable) -> list[list[int]]:
    """The slots that move together: in a week, one time on each day of a group."""
    trains: dict[tuple[int | None, float], list[int]] = {}
    for slot in problem.horizon.shown_order(timetable.times):
        trains.setdefault(problem.horizon.place_in_day(timetable.times[slot]), []).append(slot)
    return list(trains.values())


def sensitivities(problem: Problem, timetable: Timetable, effort: float = EFFORT) -> dict[int, Sensitivity]:
    """By slot. Where the effort does not stretch to every movable departure, an evenly spread few."""
    slots, price = movable_slots(problem, timetable), _pricing(problem)
    if not slots or not objective(problem, "exact", timetable):
        return {}
    each_way = int(effort / seconds_per_evaluation(problem) / 2)
    points = min(max(each_way // len(slots), _FEWEST_POINTS), _MOST_POINTS)
    count = min(each_way // points, len(slots))
    chosen = [slots[(2 * index + 1) * len(slots) // (2 * count)] for index in range(count)]
    trains = {runs[0]: runs for runs in runs_by_train(problem, timetable)}
    rise = partial(_rise, problem, timetable, price, price(timetable))
    return {slot: _sensitivity(problem, timetable, rise, trains[slot], points) for slot in chosen}


def _pricing(problem: Problem) -> Callable[[Timetable], float]:
    """A steady state is found far sooner from that of the timetable just before it, which a batch remembers."""
    if not problem.horizon.repeats or problem.yard.dispatch:
        return partial(objective, problem, "exact")
    batch = batch_loss(problem, Budget())
    return lambda timetable: float(batch(problem.horizon.runs(timetable).ends[None], 0)[0][0])


def _sensitivity(
    problem: Problem, timetable: Timetable, rise: Callable[[list[int], int, int], float], slots: list[int], points: int
) -> Sensitivity:
    rises: dict[int, float] = {}
    ends, doubt = [], 0
    for sign in (-1, 1):
        reach = min(_reach(problem, timetable, slot, sign) for slot in slots)
        jumps = {jump for slot in slots for jump in _jumps(problem, timetable.times[slot], sign, reach)}
        found = _explore(partial(rise, slots, sign), reach, sorted(jumps), points)
        within, beyond = _bracket(found)
        rises |= {sign * minutes: value for minutes, value in found.items()}
        ends.append(sign * within)
        doubt = max(doubt, 0 if beyond is None else beyond - within - 1)
    return Sensitivity(dict(sorted(rises.items())), ends[0], ends[1], doubt)


def _rise(
    problem: Problem,
    timetable: Timetable,
    price: Callable[[Timetable], float],
    loss: float,
    slots: list[int],
    sign: int,
    minutes: int,
) -> float:
    times = list(timetable.times)
    for slot in slots:  # the steady state may cross the origin
        times[slot] = problem.horizon.wrap(times[slot] + sign * minutes * MINUTE)
    try:
        return price(replace(timetable, times=tuple(sorted(times)))) / loss - 1
    except DaiyaError:  # under the myopic rule a move can leave the yard with no steady state
        return inf


def _reach(problem: Problem, timetable: Timetable, slot: int, sign: int) -> int:
    """The minutes until the departure comes within a headway of its neighbour, or meets a closed window."""
    times, limits = timetable.times, problem.limits
    neighbour = sign * (times[(slot + sign) % len(times)] - times[slot]) % limits.period
    room = [neighbour - max(limits.headway, MINUTE) if len(times) > 1 else limits.period / 2]
    room += [sign * (start + length * (sign < 0) - times[slot]) % limits.period for start, length in limits.closed]
    return max(int(min(room) / MINUTE + 1e-6), 0)


def _jumps(problem: Problem, time: float, sign: int, reach: int) -> list[int]:
    """The shifts on both sides of each instant at which the departure, or its decision, passes an inbound train."""
    ready = problem.arrivals.grid_times
    away = sign * (np.concatenate([ready, ready + problem.lead]) - time) % problem.horizon.period / MINUTE
    past = np.ceil(away) if sign > 0 else np.floor(away) + 1
    return sorted({int(minutes) for minutes in np.append(past - 1, past) if 0 < minutes <= reach})


def _explore(rise: Callable[[int], float], reach: int, jumps: list[int], points: int) -> dict[int, float]:
    """Step outwards in growing strides, then close in on the minute at which the rise passes the tolerance."""
    strides = points // 2
    outwards = {ceil(reach * (step / strides) ** 2) for step in range(1, strides + 1)} - {0}
    found = {0: 0.0}
    for minutes in sorted(outwards.union(jumps[: points // 3])):
        found[minutes] = rise(minutes)
        if found[minutes] > STEEPEST:
            break
    for attempt in range(points + 1 - len(found)):
        within, beyond = _bracket(found)
        if beyond is None or beyond == within + 1:
            break
        share = 0.5
        if attempt < 3 and isfinite(found[beyond]):  # near a minimum, the root of the rise is almost linear
            low, high = sqrt(max(found[within], 0)), sqrt(found[beyond])
            share = (sqrt(TOLERANCE) - low) / (high - low)
        minutes = min(max(within + int(share * (beyond - within)), within + 1), beyond - 1)
        found[minutes] = rise(minutes)
    return found


def _bracket(found: dict[int, float]) -> tuple[int, int | None]:
    """The last shift within the tolerance, and the first beyond it."""
    beyond = min((minutes for minutes, rise in found.items() if rise > TOLERANCE), default=None)
    return max(minutes for minutes in found if beyond is None or minutes < beyond), beyond
