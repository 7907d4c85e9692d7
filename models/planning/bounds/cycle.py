"""A lower bound for a cycle with one train a slot.

Where the ways to place the cancellations are too many, alike ones are replaced by the least of their entries, which
keeps a bound. With few daily timetables each is bounded in turn, and that can be a proof. With many, each day may
choose its own times.
"""

from collections import defaultdict
from contextlib import suppress
from itertools import islice

import numpy as np

from models.loss.batch.convexity import is_convex
from models.loss.carry_over import excess_table
from models.planning.bounds.linear import interval_prices
from models.planning.search.calendars import Ways, best_plan, by_opening_stock, cycle_width, expect_level
from models.planning.search.neighbourhood import Neighbourhood
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats
from solvers.branch_and_bound import BranchAndBound
from solvers.budget import Budget, OutOfBudget

_MOST_WORK = 7e7  # vector entries convolved; a few seconds
_OPENING_SAMPLES = 150
_Node = tuple[Timetable, int | None]  # daily times, and the vectors to keep in their next pass; None once exact


class _Work:
    """Counts effort, so that the bound is the same on every machine."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._left = budget, _MOST_WORK

    def spend(self, vectors: Floats) -> None:
        self._left -= (len(vectors) + 4) * vectors.shape[1]
        if self._left < 0 or self._budget.spent:
            raise OutOfBudget


def cycle_bound(problem: Problem, grid: Grid, cutoff: float, budget: Budget, few: int) -> tuple[float, list[Timetable]]:
    """The bound, and the plans with the lowest bounds. `cutoff` is the loss of some plan.

    Where there are `few` daily timetables or fewer, each is then bounded on its own.
    """
    width, bound = cycle_width(problem), 0.0
    timetables = list(islice(Neighbourhood(problem, grid).every_timetable(), few + 1))
    if len(timetables) > few and is_convex(problem):  # cuts do far better
        return bound, []
    with suppress(OutOfBudget):
        work, days_waiting = _Work(budget), _least_days_waiting(problem, grid, width, budget)
        for most in (1, 8) if len(timetables) > few else (1,):
            bound = max(bound, _any_daily_times(problem, days_waiting, most, work))
    if len(timetables) > few:
        return bound, []
    plans: dict[Timetable, Timetable] = {}
    moving = {daily: Retiming.of(problem).cost(daily.times) for daily in timetables}
    work = _Work(budget)

    def tighten(node: _Node) -> list[tuple[float, _Node]] | None:
        daily, most = node
        if most is None:
            return None
        value, is_exact, plans[daily] = _these_daily_times(problem, daily, width, most, work)
        return [(value + moving[daily], (daily, None if is_exact else most * 4))]

    tree = BranchAndBound[_Node]((bound + cost, (daily, 4)) for daily, cost in moving.items())
    tree.run(tighten, lambda: cutoff * (1 - 1e-8))
    return tree.bound, [plans[daily] for daily, _ in tree.ranked()[:3] if daily in plans]


def _these_daily_times(
    problem: Problem, daily: Timetable, width: int, most: int, work: _Work
) -> tuple[float, bool, Timetable]:
    """The bound, whether no vectors were merged for it, and a plan, which attains it if none were."""
    is_exact = True

    def keep(_run: int, _cancellations: int, ways: Ways) -> Ways:
        nonlocal is_exact
        is_exact &= len(ways.vectors) <= most
        work.spend(vectors := _merged(ways.vectors, most))
        return Ways(vectors, ways.cancelled[: len(vectors)])

    ways = by_opening_stock(problem, daily, width, keep)
    return _best_opening(problem, ways.vectors), is_exact, best_plan(problem, daily, ways)


def _any_daily_times(problem: Problem, days_waiting: Floats, most: int, work: _Work) -> float:
    """The backlog at each origin is at least what it would be if the day's trains all left then."""
    cars, law = np.arange(days_waiting.size + problem.trains * problem.capacity), problem.arrivals.period_law
    ahead = {problem.cancellations: problem.slot_cost * cars[None, : days_waiting.size].astype(float)}
    for day in reversed(range(problem.days)):
        reached = defaultdict(list)
        for to_place, vectors in ahead.items():
            work.spend(vectors)
            for cancelled in range(max(to_place - day, 0), min(to_place, 1) + 1):
                left = np.clip(cars - (problem.trains - cancelled) * problem.capacity, 0, days_waiting.size - 1)
                reached[to_place - cancelled].append(
                    days_waiting + expect_level(vectors[:, left], law)[:, : days_waiting.size]
                )
        ahead = {to_place: _merged(np.concatenate(parts), most) for to_place, parts in reached.items()}
    return _best_opening(problem, ahead[0] - problem.slot_cost * cars[: days_waiting.size])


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


def _merged(vectors: Floats, most: int) -> Floats:
    if len(vectors) <= most:
        return vectors
    by_slope = vectors[np.argsort(vectors[:, vectors.shape[1] // 4] - vectors[:, 0])]
    return np.minimum.reduceat(by_slope, np.arange(most) * len(vectors) // most)


def _best_opening(problem: Problem, vectors: Floats) -> float:
    """Choose w. For a stock past the last entry, only that entry's waiting is counted."""
    by_stock, spare = vectors.min(axis=0), problem.spare_room
    return float(min(by_stock.min() + problem.slot_cost * spare, by_stock[-1]))
