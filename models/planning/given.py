"""Price a given timetable."""

from dataclasses import replace

from models.loss.approximations import CLAIMS, why_undefined
from models.loss.size import require_manageable
from models.planning.comparison import with_advice
from models.results.description import describe
from models.results.solution import Solution
from models.results.status import Proposal, Status
from models.yard.errors import InputError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.today.current import planned_trains


def evaluate_problem(problem: Problem) -> Solution:
    """The problem's current timetable, as the only result."""
    if problem.current is None:
        reasons = [notice.message for notice in problem.notices if notice.code == "current_not_evaluated"]
        raise InputError(reasons[0] if reasons else "timetable is missing: add it to the file, or pass --timetable.")
    current = problem.current
    problem = replace(problem, trains=len(current.times), cancellations=len(current.cancelled))
    if problem.horizon.has_weekdays:  # today's timetable has its own groups
        times = problem.horizon.by_group(current.times)
        horizon = Horizon.week(tuple(times))
        problem = replace(problem, horizon=horizon, today=planned_trains(problem.yard, horizon, problem.origin))
        problem = problem.with_trains(list(map(len, times.values())))
    require_manageable(problem)
    result = describe(problem, "current", Proposal(current, Status.GIVEN), seconds=0.0)
    why = why_undefined(problem)
    return with_advice(Solution({"current": result}, (), problem, dict.fromkeys(CLAIMS, why) if why else {}))
