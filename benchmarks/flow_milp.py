"""The direct formulation: a binary for each interval, and a flow of probability for each interval and carry-over."""

from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from models.planning.bounds.linear import queue_floor
from models.yard.grid import Grid
from models.yard.problem import Problem
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.paths.layers import distances_to_end, screen
from solvers.paths.linear_bound import LinearCostToGo

_CAP = 60
_SMALLEST = 1e-8  # HiGHS drops smaller coefficients, and the flows would then not add up


def solve_flows(problem: Problem, cutoff: float, time_limit: float) -> tuple[float | None, int]:
    """The optimum, or None if it was not proven in time, and the number of intervals in the model.

    To be fair to it, the model gets only the intervals that our floor cannot rule out at `cutoff`.
    """
    grid = Grid.of(problem)
    floor = queue_floor(problem, grid)
    layers = screen(floor.base, distances_to_end(floor.base, problem.trains), cutoff - floor.constant)
    layers = LinearCostToGo.of(floor, layers, Budget()).within(cutoff, Budget())
    arcs = [
        (k, int(i), int(j)) for k, layer in enumerate(layers) for i, j in zip(layer.tails, layer.heads, strict=True)
    ]

    cars, costs = np.arange(_CAP), np.zeros((len(arcs), _CAP + 1))  # each arc's flows, then its binary
    row_of: dict[tuple[int, int], int] = defaultdict(lambda: len(arcs) + _CAP * len(row_of))
    entries = []
    for arc, (stage, tail, head) in enumerate(arcs):
        flows, moves = arc * (_CAP + 1) + cars, _transitions(problem, grid.nodes[tail], grid.nodes[head])
        costs[arc] = [*(floor.slope[tail, head] * cars), floor.base[tail, head]]
        entries.append((np.full(_CAP + 1, arc), np.append(flows, flows[-1] + 1), np.append(np.ones(_CAP), -1)))
        entries.append((row_of[stage, tail] + cars, flows, np.ones(_CAP)))
        if stage == problem.trains - 1:
            costs[arc, :-1] += floor.closing * moves @ cars
        else:
            before, after = np.nonzero(moves)
            entries.append((row_of[stage + 1, head] + after, flows[before], -moves[before, after]))
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    supply = np.zeros(rows.max() + 1)
    supply[row_of[0, 0]] = 1
    result = milp(
        costs.ravel(),
        constraints=LinearConstraint(coo_array((values, (rows, columns))).tocsr(), supply, supply),
        integrality=np.tile(np.arange(_CAP + 1) == _CAP, len(arcs)).astype(int),
        bounds=Bounds(0, 1),
        options={"time_limit": time_limit, "mip_rel_gap": 1e-6, "presolve": False},  # presolve cuts off the optimum
    )
    return (result.fun + floor.constant if result.success and result.fun is not None else None), len(arcs)


def _transitions(problem: Problem, start: float, end: float) -> Floats:
    law = problem.arrivals.law(start, end)
    left = np.clip(np.arange(_CAP)[:, None] + np.arange(law.size) - problem.capacity, 0, _CAP - 1)
    moves = np.array([np.bincount(row, law, _CAP) for row in left], dtype=float)
    moves[moves < _SMALLEST] = 0
    moves /= moves.sum(axis=1, keepdims=True)
    return moves
