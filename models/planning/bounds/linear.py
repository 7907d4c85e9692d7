"""Lower bounds on a timetable's loss that add up interval by interval, over the nodes of a grid.

Without dispatch the empty slots are sK − cars + H_s, so an extra car never lowers the loss, and the number
that a floor carries is the mean carry-over. E(H + A − K)⁺ is convex in H, so it lies above its tangent at 0.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np

from models.loss.approximations import expected_excess
from models.loss.carry_over import mean_of
from models.yard.clock import HOUR
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.traffic import counts
from solvers.arrays import Floats, convolve, resize
from solvers.paths.linear_bound import Floor
from solvers.stationary import NoStationaryLaw, reflected_walk

_FLOW_SAMPLES = 400


def queue_floor(problem: Problem, grid: Grid, method: str = "exact") -> Floor:
    """For one train a slot."""
    arrivals, usual_gap = problem.arrivals, np.array(grid.horizon.period / problem.trains)
    base, slope = _periodic(grid, lambda start, end: np.array(interval_prices(problem, start, end)))
    usual_slope = float(interval_prices(problem, np.zeros(()), usual_gap)[1])
    backlog = _least_backlog(problem) if grid.horizon.repeats and method == "exact" else np.ones(1)
    if method == "exact":
        inflow, passing = _tangents(problem, grid, backlog)
    else:
        means, variances = _periodic(grid, lambda start, end: np.array(arrivals.moments(start, end)))
        inflow, passing = expected_excess(means - problem.capacity, np.sqrt(np.maximum(variances, 0)))
    # The least backlog waits all day. Squared, the gaps add up to no less than if they were equal.
    standing = mean_of(backlog) * usual_slope * problem.trains
    spread = sqrt(arrivals.period_variance / problem.trains)
    room = problem.capacity * np.arange(problem.trains + 1)  # k trains leave at least the cars so far less kK
    return Floor(
        base=np.where(grid.follows(), base, np.inf),
        slope=slope,
        inflow=inflow,
        passing=passing,
        # A repeating day can be cut just before its longest gap, which the last carry-over then waits through.
        closing=usual_slope if grid.horizon.repeats else problem.slot_cost,
        constant=problem.slot_cost * problem.spare_room + standing,
        typical_amount=max(spread, 0.5),
        typical_price=usual_slope or problem.slot_cost or 1,
        least=None if grid.horizon.repeats else np.maximum(arrivals.mean(np.zeros(1), grid.nodes) - room[:, None], 0),
    )


def interval_prices(
    problem: Problem, starts: Floats, ends: Floats, split_anywhere: bool = False
) -> tuple[Floats, Floats]:
    """At least what each interval's own cars cost in waiting, and what each car that it opens with adds.

    With `split_anywhere`, an interval may open where no train left.
    """
    hours, weights = np.maximum(ends - starts, 0) / HOUR, problem.yard.weights
    if problem.yard.waiting == "quadratic":  # a car left behind adds at least the square of the next gap
        return weights.quadratic * problem.arrivals.squared_wait(starts, ends), weights.quadratic * hours**2
    standing, gathering = waiting_weights(problem)
    if split_anywhere:
        standing = gathering = min(standing, gathering)
    return gathering * problem.arrivals.wait(starts, ends), standing * hours


def flat_floor(base: Floats) -> Floor:
    """A floor that carries nothing from one interval to the next."""
    nothing = np.broadcast_to(0.0, base.shape)
    return Floor(base, nothing, nothing, nothing, closing=0, constant=0, typical_amount=1, typical_price=1)


def waiting_weights(problem: Problem) -> tuple[float, float]:
    """The least loss from an hour's wait by a car left behind, and by one that has not yet met a train."""
    weights = problem.yard.weights
    if problem.yard.waiting == "full_train":
        return (least := min(weights.left_behind, weights.accumulation)), least
    return weights.left_behind, weights.accumulation


def accumulation_floor(problem: Problem, grid: Grid) -> Floats:
    """What each interval costs whatever the rule: its own cars' wait. Infinite where the limits forbid it."""
    return np.where(grid.follows(), _periodic(grid, lambda *ends: interval_prices(problem, *ends)[0]), np.inf)


def _periodic(grid: Grid, measure: Callable[[Floats, Floats], Floats]) -> Floats:
    """A matrix, or a stack of them, by pair of nodes. The second day's rows repeat the first's."""
    nodes, first_day = grid.nodes, int(np.searchsorted(grid.nodes, grid.horizon.period))
    rows = measure(nodes[:first_day, None], nodes[None, :])
    matrix = np.zeros((*rows.shape[:-2], nodes.size, nodes.size))
    matrix[..., :first_day, :] = rows
    if grid.horizon.repeats:
        count = grid.times.size
        matrix[..., first_day:count, :] = measure(
            nodes[first_day:count, None], np.maximum(nodes, grid.horizon.period)[None, :]
        )
        matrix[..., count:, count:] = matrix[..., :count, :count]
    return matrix


def _least_backlog(problem: Problem) -> Floats:
    """In the steady state no train leaves fewer behind than if the day's trains all left with it."""
    try:
        return reflected_walk(problem.arrivals.period_law, -problem.trains * problem.capacity)
    except NoStationaryLaw:
        return np.ones(1)


def _tangents(problem: Problem, grid: Grid, backlog: Floats) -> tuple[Floats, Floats]:
    """How far each interval's carry-over must exceed the backlog's mean, and how much of an earlier excess it keeps.

    Both are tabulated at a few flows. More flow acts like more carry-over, so the tangent covers the remainder.
    """
    arrivals, capacity = problem.arrivals, problem.capacity
    flow = np.maximum(_periodic(grid, lambda start, end: arrivals.split(start, end)[0]), 0)
    step = (capacity + 8 * sqrt(capacity * arrivals.dispersion) + 8 * arrivals.dispersion) / _FLOW_SAMPLES
    flows = step * np.arange(_FLOW_SAMPLES, dtype=np.float64)
    heads = counts.flow_heads(flows, arrivals.dispersion, capacity)[:, ::-1]
    sample = np.minimum(flow / step, _FLOW_SAMPLES - 1).astype(np.intp)

    # Jensen's inequality serves where the inbound trains alone overfill a train.
    surplus = _periodic(grid, arrivals.mean) - capacity
    inflow, passing = np.maximum(surplus, 0), (surplus >= 0).astype(float) * (backlog.size == 1)
    ready = arrivals.split(np.zeros(1), grid.nodes)[2]
    bounds = np.searchsorted(ready, np.arange(ready[-1] + 2)).tolist()
    for first in np.unique(ready).tolist():
        for last in range(first, ready[-1] + 1):
            inbound = resize(arrivals.inbound_law(first, last), capacity)
            if inbound.sum() < 1e-9:
                break
            block = slice(bounds[first], bounds[first + 1]), slice(bounds[last], bounds[last + 1])
            spare = heads @ np.cumsum(np.cumsum(convolve(inbound, backlog[:capacity])[:capacity]))
            chance, index = np.maximum(1 - heads @ np.cumsum(inbound), 0), sample[block]
            passing[block] = chance[index]
            inflow[block] = surplus[block] + spare[index] - (1 - chance[index]) * (flow[block] - flows[index])
    if backlog.size > 1:  # the excess cannot be negative, but the tangent can: there, claim nothing
        passing[inflow < 0] = 0
    return np.maximum(inflow, 0), passing
