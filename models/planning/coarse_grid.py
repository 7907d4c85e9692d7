"""Every few of a grid's times, on which a problem too large for its whole grid is solved roughly or bounded."""

import numpy as np

from models.yard.clock import DAY, parse_clock, to_seconds
from models.yard.grid import Grid
from models.yard.problem import Problem
from solvers.arrays import Floats


def coarse_times(problem: Problem, stride: int, anchor: int | None = None) -> Floats:
    """The grid's open times that are a whole number of strides after the anchor, and any closing train's.

    The anchor is a clock time in seconds. By default it is the one that the grid itself starts from each day.
    """
    if anchor is None:
        anchor = problem.origin if problem.yard.origin == "auto" else parse_clock(problem.yard.origin)
    times, step = Grid.of(problem).times, stride * to_seconds(problem.yard.grid_minutes)
    return np.union1d(times[(times + problem.origin - anchor) % DAY % step == 0], problem.horizon.held)


def coarse_grid(problem: Problem, stride: int, anchor: int | None = None) -> Grid:
    """Those, with the fixed times and the ready times, since a train gains most by leaving just then."""
    return Grid.of(problem, coarse_times(problem, stride, anchor))
