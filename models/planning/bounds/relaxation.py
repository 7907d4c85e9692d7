"""Lower bounds, and timetables worth trying, for the problems that have no proof. docs/method.md argues each."""

from dataclasses import dataclass, field

import numpy as np

from models.planning.bounds import linear
from models.planning.bounds.cycle import cycle_bound
from models.planning.search.tuning import DEFAULT_TUNING, SearchTuning
from models.results.status import PROVEN_GAP
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.paths.laps import bound_laps
from solvers.paths.layers import cheapest_path, distances_to_end


@dataclass(frozen=True)
class Relaxation:
    bound: float
    suggestions: list[Floats] = field(default_factory=list)
    """Daily times, which may break the limits."""
    plans: list[Timetable] = field(default_factory=list)
    """Whole plans within the limits."""


def relax(
    problem: Problem,
    grid: Grid,
    method: str,
    cutoff: float,
    budget: Budget,
    tuning: SearchTuning = DEFAULT_TUNING,
) -> Relaxation:
    """`cutoff` is the objective of some timetable. The bound stays valid when the budget ends."""
    if problem.horizon.has_calendar:
        waits = _wait_for_next_slot(problem, grid)
        if method == "exact" and problem.is_sampled:  # a bound on the true loss may pass the loss on sampled days
            return Relaxation(0)
        if method != "exact" or problem.yard.dispatch:
            return waits
        bound, plans = cycle_bound(problem, grid, cutoff, budget, tuning.few_timetables)
        return Relaxation(max(waits.bound, bound), plans=plans)
    if problem.yard.dispatch and grid.horizon.repeats:
        return Relaxation(quick_steady_bound(problem, grid))
    if problem.yard.dispatch:
        waits = _wait_for_next_slot(problem, grid)
        return Relaxation(waits.bound + problem.unavoidable_loss, waits.suggestions)
    clear_of_cutoff = cutoff + 2 * PROVEN_GAP * (1 + cutoff)  # so that cutting off every timetable proves nothing
    laps = bound_laps(linear.queue_floor(problem, grid, method), problem.trains, clear_of_cutoff, budget)
    at_once = problem.unavoidable_loss + (backlog_floor(problem) if method == "exact" else 0)
    return Relaxation(max(laps.bound, at_once), [grid.times[path] for path in laps.paths])


def quick_steady_bound(problem: Problem, grid: Grid) -> float:
    """The spare slots, and each car's wait for the next train."""
    return problem.unavoidable_loss + least_first_waits(problem, grid, problem.trains)[-1]


def least_first_waits(problem: Problem, grid: Grid, most: int) -> list[float]:
    """With each number of trains up to `most`, and no limits at all, the least that waiting for the next one costs."""
    nodes = np.unique([0, *grid.times, grid.horizon.period])
    starts, ends = nodes[:, None], nodes[None, :]
    waits = np.where(ends >= starts, linear.interval_prices(problem, starts, ends)[0], np.inf)
    # Cutting a repeating day at the origin is like adding a train there.
    distances = distances_to_end(waits, most + grid.horizon.repeats)[::-1]
    return [float(by_node[0]) for by_node in distances[grid.horizon.repeats :]]


def backlog_floor(problem: Problem) -> float:
    """What the steady state's backlog must cost: Kingman's lower bound, as if the day's trains all left together."""
    mean, variance = problem.arrivals.period_mean, problem.arrivals.period_variance
    if (
        not problem.horizon.repeats
        or problem.yard.dispatch
        or problem.yard.waiting == "quadratic"
        or problem.spare_room <= 0
    ):
        return 0.0
    return 24 * linear.waiting_weights(problem)[0] * max(variance / (2 * problem.spare_room) - mean / 2, 0)


def _wait_for_next_slot(problem: Problem, grid: Grid) -> Relaxation:
    """Whatever else happens over a finite horizon, each car waits that long."""
    waits = linear.accumulation_floor(problem, grid)
    distances = distances_to_end(waits, problem.trains)
    return Relaxation(problem.days * float(distances[0][0]), [grid.nodes[cheapest_path(waits, distances)[1:]]])
