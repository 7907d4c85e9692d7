"""Move a timetable off the grid, within the operating limits.

The loss has a kink wherever the rate changes and a jump wherever an inbound train is ready. So each departure is
confined to one smooth cell between such instants, and one that ends against a kink tries the cell beyond it.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from models.loss.evaluator import evaluate
from models.loss.gradient import has_gradient, loss_gradient
from models.loss.objectives import objective
from models.loss.size import seconds_per_evaluation
from models.results.status import Proposal, Status, cut_short
from models.yard.clock import HOUR, MINUTE
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.arrays import Floats
from solvers.budget import Budget
from solvers.continuous import minimise_spaced

_MOST_CELL_CHANGES = 20
_EFFORT = 2.0  # nominal seconds, which set the number of steps


def refine(problem: Problem, start: Timetable, budget: Budget) -> Proposal:
    """Never worse than `start`. The times are whole seconds, so the printed timetable is the one priced."""
    limits, period, times = problem.limits, problem.horizon.period, np.array(start.times)
    best, loss = start, objective(problem, "exact", start)
    pinned = np.isin(times, [*limits.fixed, *problem.horizon.held])
    earliest, latest = _room(problem, start)
    pinned |= earliest == latest
    gaps = np.minimum(max(limits.headway, MINUTE), np.diff(times, prepend=times[-1] - period))
    laps = period * np.arange(-2, 3)[:, None]
    jumps = (problem.arrivals.inbound_times + laps).ravel()
    window_ends = np.array([end % period for window in limits.closed for end in (window[0], sum(window))])
    edges = np.unique(np.concatenate([problem.arrivals.edges.round(), window_ends]) + laps)
    is_open = limits.is_open((edges[:-1] + edges[1:]) / 2)
    step_seconds = (2 if has_gradient(problem) else times.size + 1) * seconds_per_evaluation(problem)
    steps_left = max(int(_EFFORT / step_seconds), 6)

    cells = np.searchsorted(edges, times, side="right") - 1
    cells -= ~is_open[cells] & ~np.isin(times, jumps) & is_open[cells - 1]
    pinned |= ~is_open[cells]
    for attempt in range(_MOST_CELL_CHANGES):
        budget.report(f"best {loss:,.2f}")
        lower = np.where(pinned, times, np.maximum(edges[cells], earliest))
        upper = np.where(pinned, times, np.minimum(edges[cells + 1] - np.isin(edges[cells + 1], jumps), latest))
        priced = partial(_loss_and_gradient, problem, start, problem.arrivals.rate((lower + upper) / 2))
        cell_hours = lower / HOUR, upper / HOUR
        steps = max(steps_left * 2 // 3, 3)
        hours, steps = minimise_spaced(priced, times / HOUR, *cell_hours, gaps / HOUR, period / HOUR, steps, budget)
        steps_left -= steps
        moved = np.floor(hours * HOUR + 0.5001)  # off the half, so that two times a headway apart round alike
        candidate = _timetable(problem, start, moved)
        fits = (np.diff(moved, prepend=moved[-1] - period) >= gaps).all()
        gained = fits and (new_loss := objective(problem, "exact", candidate)) < loss - 1e-10 * loss
        if gained:
            best, loss, times = candidate, new_loss, moved
        crossable = ~pinned & ~np.isin(times, jumps)
        onward = (crossable & (times == edges[cells + 1]) & is_open[cells + 1]).astype(int)
        onward -= crossable & (times == edges[cells]) & is_open[cells - 1]
        if budget.spent or steps_left <= 0 or not onward.any() or (attempt and not gained):
            break
        cells += onward
    return Proposal(best, cut_short(budget) or Status.LOCAL, loss)


def _room(problem: Problem, start: Timetable) -> tuple[Floats, Floats]:
    """The earliest and the latest time of each departure under limited change. One that stayed uses no move."""
    retiming, times = Retiming.of(problem), np.array(start.times)
    if not retiming.is_limited:
        return times - np.inf, times + np.inf
    windows, room = dict(zip(retiming.trains, retiming.windows, strict=True)), []
    plan = retiming.plan(start.times)
    for _, train in problem.horizon.runs_of(plan):
        may_move = plan[train] != train.time or not retiming.counts_moves
        room.append(np.array(windows[train]) - plan[train] if may_move else np.zeros(2))
    earliest, latest = times + np.array(room).T
    return earliest, latest


def _timetable(problem: Problem, start: Timetable, times: Floats) -> Timetable:
    """In the steady state a departure may have crossed the origin."""
    return replace(start, times=tuple(np.sort(problem.horizon.wrap(times)).tolist()))


def _loss_and_gradient(problem: Problem, start: Timetable, rates: Floats, hours: Floats) -> tuple[float, Floats | None]:
    timetable = _timetable(problem, start, (hours * HOUR).round(7))
    if not has_gradient(problem):
        return objective(problem, "exact", timetable), None
    evaluation = evaluate(problem, timetable)
    return evaluation.loss, loss_gradient(problem, evaluation, rates) * HOUR
