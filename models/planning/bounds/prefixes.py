"""A daily timetable under dispatch, or in the steady state, as a path for the search over prefixes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from models.loss.carry_over import walk
from models.loss.evaluator import evaluate
from models.loss.size import seconds_per_evaluation
from models.planning.bounds import linear
from models.planning.bounds.day_step import DayStep
from models.yard.clock import DAY
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.paths.layers import Arcs, distances_to_end, screen
from solvers.paths.linear_bound import LinearCostToGo
from solvers.prefixes.regions import Region, tied
from solvers.prefixes.search import Path, PrefixSearch, Tuning

_RARE = 1e-4  # the chance of a carry-over beyond the columns
_SPARE_TRAINLOADS = 0.7  # more columns under dispatch, or the relaxation would cancel trains to get beyond them
_START_BLOCKS = 48
_MOST_RING_TIMES = 750
_MOST_ENTRIES = 8e7


def prefix_bound(
    problem: Problem,
    grid: Grid,
    incumbent: Timetable,
    cutoff: float,
    price: Callable[[Timetable], float | None],
    budget: Budget,
    tuning: Tuning,
) -> float:
    """A bound on what `price` gives any timetable, or minus infinity. Given time, it meets the best of those priced.

    `cutoff` is the incumbent's price. A price is never under the exact loss, and is None where it cannot be had.
    """
    with suppress(OutOfBudget):
        budget.check()
        screening = cutoff * (1 + 1e-9) + 1e-9
        if grid.horizon.repeats:
            cut = _quietest_instant(incumbent)
            grid = replace(grid, times=_after(cut, grid.times), fixed=_after(cut, grid.fixed))
            layers = _ring_layers(problem, grid, screening, budget)
        else:
            cut, floor = None, linear.accumulation_floor(problem, grid)
            layers = screen(floor, distances_to_end(floor, problem.trains), screening - problem.unavoidable_loss)
        step = DayStep(problem, grid.nodes, layers, _width(problem, incumbent), cut)
        if not len(layers[0]) or step.entries > _MOST_ENTRIES:
            return -np.inf

        def price_of(path: Path) -> float | None:
            # One day's path starts at the origin, which wraps round to its closing train.
            return price(Timetable(tuple(np.sort(grid.horizon.wrap(grid.nodes[list(path)])).tolist())))

        search = PrefixSearch(step, price_of, seconds_per_evaluation(problem), cutoff, budget, tuning)
        return search.bound(_root(grid, step, layers))
    return -np.inf


def _root(grid: Grid, step: DayStep, layers: list[Arcs]) -> Region:
    ends = np.unique(layers[-1].heads)
    if grid.horizon.repeats:
        return Region(layers, dict.fromkeys(ends.tolist(), np.zeros(step.size)), grid.times.size, rough_passes=2)
    closing = step.decide(int(ends[0]), ends, np.zeros((1, step.width)))
    return Region(layers, {int(ends[0]): closing[0]}, rough_passes=1)


def _width(problem: Problem, incumbent: Timetable) -> int:
    """It bears only on how tight the bound is: larger carry-overs share the last column."""
    evaluation = evaluate(problem, incumbent)
    laws = (after for *_, after in walk(evaluation.opening, evaluation.stages))
    usual = max(int(np.searchsorted(np.cumsum(law), 1 - _RARE)) for law in laws)
    return usual + 2 + (int(_SPARE_TRAINLOADS * problem.capacity) if problem.yard.dispatch else 0)


def _quietest_instant(timetable: Timetable) -> float:
    """The middle of its longest gap. Few good timetables have a train that could fall on either side of that."""
    gaps = np.diff(timetable.times, append=timetable.times[0] + DAY)
    return float((timetable.times[gaps.argmax()] + gaps.max() // 2) % DAY)


def _after(cut: float, times: Floats) -> Floats:
    return np.sort(np.where(times <= cut, times + DAY, times))


def _ring_layers(problem: Problem, grid: Grid, cutoff: float, budget: Budget) -> list[Arcs]:
    """The arcs of every timetable whose floor is within the cutoff, from its first train to the same a day later."""
    if (lap := grid.times.size) > _MOST_RING_TIMES:
        raise OutOfBudget
    if problem.yard.dispatch:
        floor = replace(linear.flat_floor(linear.accumulation_floor(problem, grid)), constant=problem.unavoidable_loss)
    else:  # the day is not cut at its longest gap, so the last carry-over may wait for only a headway
        least_wait = linear.interval_prices(problem, np.zeros(()), np.array(grid.headway))[1]
        floor = replace(linear.queue_floor(problem, grid), closing=float(least_wait))
    floor.base[lap:] = np.inf  # only the last arc reaches the second day
    found: list[list[Arcs]] = []
    for first, stop in pairwise(np.unique(np.linspace(0, lap, _START_BLOCKS + 1).astype(int)).tolist()):
        budget.check()
        window, starts = floor.window(slice(first, stop + lap)), stop - first
        distances = distances_to_end(window.base, problem.trains, starts)
        layers = screen(window.base, distances, cutoff - floor.constant, starts)
        if len(layers[0]) and not problem.yard.dispatch:
            layers = LinearCostToGo.of(window, layers, budget).within(cutoff, budget)
        found.append([Arcs(layer.tails + first, layer.heads + first) for layer in layers])
    return tied([_union(parts, 2 * lap) for parts in zip(*found, strict=True)], lap, 2 * lap)


def _union(parts: tuple[Arcs, ...], nodes: int) -> Arcs:
    return Arcs(*np.divmod(np.unique(np.concatenate([arcs.tails * nodes + arcs.heads for arcs in parts])), nodes))
