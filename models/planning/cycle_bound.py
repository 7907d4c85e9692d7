"""A lower bound for a cycle with one train a slot.

Going backwards, each way to place the remaining cancellations has a loss that is a vector over the cars on hand.
Where there are too many, alike vectors are replaced by their least entries, which keeps a bound. With few daily
timetables each is bounded in turn, and that can be a proof. With many, each day may choose its own times.

Empty slots are written as MK − NΛ − w + H_M. Every vector then rises, so holding it level past its end is safe.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import TypeVar

import numpy as np

from models.loss.chain import excess_table
from models.planning.floors import interval_prices
from models.planning.moves import Moves
from models.yard.clock import DAY
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats, expect, resize
from solvers.budget import Budget, OutOfBudget

_Key = TypeVar("_Key")
_FEW_TIMETABLES = 300
_MOST_WORK = 1e8  # vector entries convolved; a few seconds
_OPENING_SAMPLES = 150


class _Work:
    """Counts effort, so that the bound is the same on every machine."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._left = budget, _MOST_WORK

    def expect(self, vectors: Floats, law: Floats) -> Floats:
        self._left -= (len(vectors) + 4) * (vectors.shape[1] + law.size)
        if self._left < 0 or self._budget.spent:
            raise OutOfBudget
        return expect(resize(vectors, vectors.shape[1] + law.size - 1, repeat_edge=True), law)


def cycle_bound(problem: Problem, grid: Grid, cutoff: float, budget: Budget) -> float:
    """`cutoff` is the loss of some plan."""
    spread = np.sqrt(problem.arrivals.moments(0, DAY)[1] * problem.days)
    width, bound = int(3 * problem.capacity + 5 * spread), 0.0
    timetables = list(islice(Moves(problem, grid).every_timetable(), _FEW_TIMETABLES + 1))
    with suppress(OutOfBudget):
        work, days_waiting = _Work(budget), _least_days_waiting(problem, grid, width, budget)
        for most in (1, 8) if len(timetables) > _FEW_TIMETABLES else (1,):
            bound = max(bound, _any_daily_times(problem, days_waiting, most, work))
    if len(timetables) > _FEW_TIMETABLES:
        return bound
    work, queue = _Work(budget), [(bound, 4, timetable.times) for timetable in timetables]
    with suppress(OutOfBudget):
        while queue[0][0] < cutoff * (1 - 1e-8) and queue[0][1]:
            known, most, times = queue[0]
            value, is_exact = _these_daily_times(problem, Timetable(times), width, most, work)
            heapq.heapreplace(queue, (max(known, value), 0 if is_exact else most * 4, times))
    return min(queue)[0]


def _these_daily_times(problem: Problem, daily: Timetable, width: int, most: int, work: _Work) -> tuple[float, bool]:
    """The bound, and whether no vectors were merged for it."""
    times, slots = daily.runs(problem.days)
    cars, is_exact = np.arange(width), True
    left = np.maximum(cars - problem.capacity, 0)

    @cache
    def interval(start: float, end: float) -> tuple[Floats, Floats]:
        base, slope = interval_prices(problem, np.array(start), np.array(end))
        return base + slope * cars, problem.arrivals.law(start, end)

    def from_run(start: float, run: int, vectors: Floats) -> Floats:
        waits, law = interval(start % DAY, times[run] - start // DAY * DAY)
        return waits + work.expect(vectors, law)

    # Keyed by the next run, the cancellations still to place, and whether today has had one.
    ahead = {(times.size - 1, problem.cancellations, False): problem.slot_cost * left[None, :].astype(float)}
    for run in reversed(range(times.size - 1)):
        reached = defaultdict(list)
        for (following, to_place, today), vectors in ahead.items():
            today = today and slots[run] < problem.trains - 1
            if to_place <= run // problem.trains + (slots[run] > 0 and not today):
                reached[run, to_place, today].append(from_run(times[run], following, vectors)[:, left])
            if to_place and not today:
                reached[following, to_place - 1, True].append(vectors)
        is_exact &= all(sum(map(len, parts)) <= most for parts in reached.values())
        ahead = _thinned(reached, most)
    finished = (from_run(0.0, first, vectors) for (first, to_place, _), vectors in ahead.items() if not to_place)
    return _best_opening(problem, finished), is_exact


def _any_daily_times(problem: Problem, days_waiting: Floats, most: int, work: _Work) -> float:
    """The backlog at each origin is at least what it would be if the day's trains all left then."""
    cars, law = np.arange(days_waiting.size + problem.trains * problem.capacity), problem.arrivals.law(0, DAY)
    ahead = {problem.cancellations: problem.slot_cost * cars[None, : days_waiting.size].astype(float)}
    for day in reversed(range(problem.days)):
        reached = defaultdict(list)
        for to_place, vectors in ahead.items():
            for cancelled in range(max(to_place - day, 0), min(to_place, 1) + 1):
                left = np.clip(cars - (problem.trains - cancelled) * problem.capacity, 0, days_waiting.size - 1)
                reached[to_place - cancelled].append(
                    days_waiting + work.expect(vectors[:, left], law)[:, : days_waiting.size]
                )
        ahead = _thinned(reached, most)
    return _best_opening(problem, ahead.values())


def _least_days_waiting(problem: Problem, grid: Grid, width: int, budget: Budget) -> Floats:
    """For each opening backlog h, the least that a day's waiting can cost, since H_k ≥ (h + cars so far − kK)⁺."""
    step = -(-grid.times.size // 96)
    nodes, follows = grid.nodes, grid.follows()
    base, slope = interval_prices(problem, nodes[:, None], nodes[None, :], split_anywhere=True)
    base = np.where(follows, base, np.inf)
    openings = np.unique(np.linspace(0, width - 1, _OPENING_SAMPLES // step + 2).astype(int))
    excess = [excess_table(law) for law in problem.arrivals.laws(np.zeros(nodes.size), nodes)]
    to_go = np.where(np.arange(nodes.size)[:, None] == nodes.size - 1, np.zeros(openings.size), np.inf)
    for gone in reversed(range(problem.trains)):
        room, here = gone * problem.capacity - openings, np.empty_like(to_go)
        for node, table in enumerate(excess):
            budget.check()
            carried = table[np.clip(room, 0, table.size - 1)] + np.maximum(-room, 0)
            here[node] = (base[node, node:, None] + slope[node, node:, None] * carried + to_go[node:]).min(axis=0)
        to_go = here
    return np.asarray(to_go[0, np.searchsorted(openings, np.arange(width), side="right") - 1])


def _thinned(reached: dict[_Key, list[Floats]], most: int) -> dict[_Key, Floats]:
    thinned = {}
    for key, parts in reached.items():
        vectors = np.concatenate(parts)
        if len(vectors) > most:
            by_slope = vectors[np.argsort(vectors[:, vectors.shape[1] // 4] - vectors[:, 0])]
            vectors = np.minimum.reduceat(by_slope, np.arange(most) * len(vectors) // most)
        thinned[key] = vectors
    return thinned


def _best_opening(problem: Problem, vectors: Iterable[Floats]) -> float:
    """Choose w. For a stock past the last entry, only that entry's waiting is counted."""
    by_stock = np.concatenate(list(vectors)).min(axis=0)
    by_stock -= problem.slot_cost * np.arange(by_stock.size)
    return float(
        min(by_stock.min() + problem.slot_cost * (problem.runs * problem.capacity - problem.cars), by_stock[-1])
    )
