"""What a cycle loses when it is run again and again, each one starting with the cars that the last one left."""

from dataclasses import replace
from math import inf, sqrt

import numpy as np

from models.loss import steady
from models.loss.chain import run_chain
from models.loss.evaluator import evaluate
from models.loss.size import seconds_per_evaluation
from models.yard.clock import DAY
from models.yard.errors import InputError
from models.yard.horizon import STEADY
from models.yard.problem import Problem
from models.yard.timetable import Timetable

_SLOWEST_EVALUATION = 0.04  # nominal seconds; the stationary law takes some thirty passes
_LONGEST_BACKLOG = 2000  # cars, on average
_DEVIATIONS = 9


def repeated_cycle_loss(problem: Problem, timetable: Timetable) -> float | None:
    """In the long run, for each cycle. Infinite if the backlog grows without end, and None if it is too much work."""
    if not problem.arrivals.is_independent:  # there is no chain to repeat
        return None if problem.capacity * len(problem.horizon.runs(timetable)) > problem.cars * (1 + 1e-9) else inf
    once = evaluate(problem, timetable)
    rooms = np.array([stage.room(stage.trains_when_full) for stage in once.stages])
    spare, variance = rooms.sum() - problem.cars, problem.arrivals.period_variance * problem.horizon.periods
    if spare <= 1e-9 * problem.cars:
        return inf
    if seconds_per_evaluation(problem) > _SLOWEST_EVALUATION or variance / (2 * spare) > _LONGEST_BACKLOG:
        return None
    # A cycle that opens with more cars than this never sends a train part empty.
    deepest = np.cumsum(rooms - problem.arrivals.mean(once.runs.starts, once.runs.ends)).max()
    reach = int(deepest + _DEVIATIONS * sqrt(variance))
    runs = replace(once.runs, horizon=replace(STEADY, period=problem.days * DAY))
    try:
        opening = steady.stationary_carry_over(once.stages, None, reach)
    except InputError:
        return None
    return run_chain(problem, runs, once.stages, 0, opening=opening).loss
