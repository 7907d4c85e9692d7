"""What a search minimises on particular cars, and how far its least value may lie above the true optimum."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.loss import steady
from models.loss.sample_paths.drawing import search_sample
from models.loss.sample_paths.queue import PathQueue
from models.loss.sample_paths.recorded import recorded_paths
from models.yard.clock import HOUR, to_seconds
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget

_ROUNDING = 1e-7
_MOST_MOVED = 24  # trains, each a step either way
_TOLD_APART = 3  # standard errors


def search_losses(problem: Problem, ends: Floats, opening_stock: int = 0, budget: Budget | None = None) -> Floats:
    """Each row's loss on the log's cars, or on the search's own days. A control variate would break convexity."""
    runs = ends.shape[1]
    if problem.horizon.repeats:
        steady.require_keeping_up(problem, runs)
    paths = search_sample(problem, runs).late if problem.is_sampled else recorded_paths(problem, runs)
    return PathQueue(problem, paths, runs, opening_stock, by_group=False).losses(ends, budget)[:, 0]


def search_first_waits(problem: Problem) -> Callable[[Floats], Floats]:
    """For rows of ascending times, of any number of runs: the wait for the first train on the search's own days."""
    queue = PathQueue(problem, search_sample(problem, problem.runs).late, problem.runs, by_group=False)
    paths, scale = queue.paths, queue.scale / HOUR
    phases, which = np.unique(paths.phases, return_inverse=True)
    ready_by = np.append(0, np.cumsum(np.bincount(which, paths.sizes)))
    total_seconds = float(paths.sizes @ paths.phases)

    def waits(ends: Floats) -> Floats:
        leaving = np.append(ends, ends[:, :1] + paths.length, axis=1)  # the last cars wait for the next pass
        cars = np.diff(ready_by[np.searchsorted(phases, leaving + 1e-6, side="right")], axis=1, prepend=0)
        return np.asarray(scale * ((cars * leaving).sum(axis=1) - total_seconds))

    return waits


def search_errors(problem: Problem, best: Timetable) -> Floats:
    """By group, what the search's days may add to the loss of the true optimum x*.

    The least sampled loss is at most that of x*, which does not depend on the sample. So the least, less a one-sided
    limit on these errors, is a limit under the true optimum. Their spread is taken from the noisiest timetable next to
    `best` that the sample cannot tell from it. Their mean is what a control variate shows of the sample's luck.
    """
    ends, step = problem.horizon.runs(best).ends, to_seconds(problem.yard.grid_minutes)
    queue = PathQueue(problem, search_sample(problem, ends.size).late, ends.size, best.opening_stock)
    movable = np.arange(ends.size - (not queue.is_ring))[:: -(-ends.size // _MOST_MOVED)]
    shifts = step * (movable[:, None] == np.arange(ends.size))
    rows = ends + np.vstack([0 * ends, shifts, -shifts])
    losses = queue.losses(rows if queue.is_ring else np.sort(np.clip(rows, 0, ends[-1]), axis=1))
    extra, groups = losses - losses[0], losses.shape[1]
    rivals = losses[extra.mean(axis=1) <= _TOLD_APART * extra.std(axis=1, ddof=1) / np.sqrt(groups)]
    errors = rivals - rivals.mean(axis=1, keepdims=True)

    control = _control_variate(problem, ends.size)
    centred = control - control.mean()
    if (spread := float(centred @ centred)) > (_ROUNDING * losses.mean()) ** 2:
        slopes = (errors @ centred / spread)[:, None]
        regression = np.sqrt((groups - 1) / (groups - 2) * (1 + groups * control.mean() ** 2 / spread))
        errors = slopes * control.mean() + regression * (errors - slopes * centred)
    return np.asarray(errors[np.argmax(errors.std(axis=1))])


def _control_variate(problem: Problem, runs: int) -> Floats:
    """By group, the sampled less the exact loss of evenly spaced trains, with every late train at its median delay."""
    from models.loss.batch.exact import ExactBatch  # its FFT takes a while to import

    sample, median = search_sample(problem, runs), problem.at_median_delays()
    if sample.shape.is_short:  # then its mean is not 0
        return np.zeros(sample.shape.groups)
    evenly = np.linspace(0, sample.at_median_delays.length, runs + 1)[None, 1:].round()
    exact = ExactBatch(replace(median, trains=runs) if problem.horizon.repeats else median, Budget())(evenly)[0]
    return np.asarray(PathQueue(problem, sample.at_median_delays, runs).losses(evenly)[0] - exact)
