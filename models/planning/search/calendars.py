"""For given daily times, a backward pass over the ways to place a cycle's cancellations.

Each way to place those that remain has a loss that is a vector over the cars on hand, so one pass also values every
opening stock. Empty slots are written as MK − NΛ − w + H_M: every vector then rises, and holding it level past its
end errs low. The pass is exact for the left_behind measure with no dispatch, and a guide otherwise.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from models.loss.carry_over import certain, take
from models.planning.bounds.linear import interval_prices
from models.yard.clock import DAY
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats, convolve, expect, resize, trim
from solvers.budget import Budget

_REACH = 2  # how far a better calendar's count of cancellations so far may stray from the present one's


@dataclass(frozen=True)
class Ways:
    vectors: Floats
    cancelled: list[tuple[int, ...]]
    """For each vector, the runs that it cancels, numbered through the cycle."""

    @classmethod
    def join(cls, parts: list["Ways"]) -> "Ways":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.vectors for part in parts]), [runs for part in parts for runs in part.cancelled]
        )


class _State(NamedTuple):
    """What the earlier runs need to know of the later ones."""

    next_run: int
    """The first of them that is not cancelled."""
    to_place: int
    """The cancellations left for the earlier runs."""
    day_has_one: bool
    """Whether one of them was cancelled on the day that the pass has reached."""


Keep = Callable[[int, int, Ways], Ways | None]
"""(the next run, the cancellations before it, the ways from there on) → those to go on with."""


def cycle_width(problem: Problem) -> int:
    """More cars than a sensible calendar is likely to have on hand."""
    return int(3 * problem.capacity + 5 * np.sqrt(problem.arrivals.period_variance * problem.days))


def expect_level(vectors: Floats, law: Floats) -> Floats:
    """E v(h + A), with each vector held level past its end."""
    return expect(resize(vectors, vectors.shape[1] + law.size - 1, repeat_edge=True), law)


def by_opening_stock(problem: Problem, daily: Timetable, width: int, keep: Keep) -> Ways:
    """The whole cycle's ways, with the loss less α₁·a·(MK − NΛ) for each opening stock."""
    runs = problem.horizon.runs(daily)
    times, slots = runs.ends, runs.slots
    cars = np.arange(width)
    left = np.maximum(cars - problem.capacity, 0)

    @cache
    def interval(start: float, end: float) -> tuple[Floats, Floats]:
        base, slope = interval_prices(problem, np.array(start), np.array(end))
        return base + slope * cars, problem.arrivals.law(start, end)

    def by_carry_over(start: float, ahead: dict[_State, Ways]) -> dict[_State, Floats]:
        """One convolution serves all the ways that have the same next run."""
        found: dict[_State, Floats] = {}
        for following, group in groupby(sorted(ahead), key=attrgetter("next_run")):
            waits, law = interval(start % DAY, times[following] - start // DAY * DAY)
            parts = {state: ahead[state].vectors for state in group}
            whole = waits + expect_level(np.concatenate(list(parts.values())), law)
            ends = list(accumulate(map(len, parts.values()), initial=0))
            found |= {state: whole[first:last] for state, (first, last) in zip(parts, pairwise(ends), strict=True)}
        return found

    closing = Ways(problem.slot_cost * left[None, :].astype(float), [()])
    ahead = {_State(times.size - 1, problem.cancellations, False): closing}  # the last run is never cancelled
    for run in reversed(range(times.size - 1)):
        reached, running = defaultdict(list), by_carry_over(times[run], ahead)
        earlier_days, is_first, is_last = run // problem.trains, slots[run] == 0, slots[run] == problem.trains - 1
        for state, ways in ahead.items():
            # A day has at most one cancellation. So this run may leave only if those still to place fit before it:
            # one on each earlier day, and one today if today has none yet and an earlier run to take it.
            day_has_one = state.day_has_one and not is_last
            places_before = earlier_days + (not day_has_one and not is_first)
            if state.to_place <= places_before:
                reached[_State(run, state.to_place, day_has_one)].append(Ways(running[state][:, left], ways.cancelled))
            if state.to_place and not day_has_one:
                cancelling = Ways(ways.vectors, [(run, *later) for later in ways.cancelled])
                reached[_State(state.next_run, state.to_place - 1, True)].append(cancelling)
        ahead = {}
        for state, parts in reached.items():
            skipped = state.next_run - run
            if kept := keep(state.next_run, state.to_place + skipped, Ways.join(parts)):
                ahead[state] = kept
    opening = by_carry_over(0.0, {state: ways for state, ways in ahead.items() if not state.to_place})
    return Ways.join([Ways(opening[state] - problem.slot_cost * cars, ahead[state].cancelled) for state in opening])


def better_calendar(problem: Problem, budget: Budget, timetable: Timetable) -> Timetable:
    """Choose the cancellations and the opening stock afresh.

    The best way on from a run depends on the cars then on hand. The present calendar's law of them stands in, moved
    by a trainload for each cancellation more or fewer.
    """
    daily, width = Timetable(timetable.times), cycle_width(problem) + timetable.opening_stock
    times = problem.horizon.runs(daily).ends
    is_cancelled = np.zeros(times.size, dtype=bool)
    is_cancelled[[day * problem.trains + slot for day, slot in timetable.cancelled]] = True
    before, laws, law = np.cumsum(is_cancelled) - is_cancelled, [], certain(timetable.opening_stock)
    for run, arrivals in enumerate(problem.arrivals.laws(np.append(0, times[:-1]), times)):
        budget.check()
        law = trim(convolve(law, arrivals))
        laws.append(law[:width].astype(np.float32))
        law = law if is_cancelled[run] else take(law, problem.capacity)

    def keep_best(run: int, cancellations: int, ways: Ways) -> Ways | None:
        budget.check()
        if abs(more := cancellations - before[run]) > _REACH:
            return None
        if len(ways.cancelled) == 1:
            return ways
        on_hand = np.clip(np.arange(laws[run].size) + more * problem.capacity, 0, width - 1)
        best = int(np.argmin(ways.vectors[:, on_hand] @ laws[run]))
        return Ways(ways.vectors[best : best + 1], [ways.cancelled[best]])

    return best_plan(problem, daily, by_opening_stock(problem, daily, width, keep_best))


def best_plan(problem: Problem, daily: Timetable, ways: Ways) -> Timetable:
    stocks = ways.vectors.shape[1] // 2  # nearer the end, the values are too low to trust
    best, stock = divmod(int(np.argmin(ways.vectors[:, :stocks])), stocks)
    return Timetable(daily.times, tuple(divmod(run, problem.trains) for run in ways.cancelled[best]), stock)
