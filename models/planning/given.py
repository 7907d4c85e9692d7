"""Price the timetables that a yard runs today."""

from dataclasses import replace

from models.loss.approximations import CLAIMS, why_undefined
from models.loss.size import require_manageable
from models.planning.pricing import with_advice
from models.planning.whole_yard.destinations import own_problems
from models.results.description import describe
from models.results.solution import DestinationResults, YardSolution
from models.results.status import Proposal, Status
from models.results.whole_yard.description import assemble, naming
from models.yard.errors import InputError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard
from models.yard.today.current import planned_trains


def evaluate_given(yard: Yard | WholeYard, problems: list[Problem] | None = None) -> YardSolution:
    """With `current` as the only plan. `problems` replace the destinations' own, as a replay's do."""
    problems = problems or own_problems(yard)
    missing = [problem.yard.name for problem in problems if not problem.yard.timetable]
    if missing and isinstance(yard, WholeYard):
        raise InputError(f'timetable is missing for {", ".join(missing)}: give every destination a "timetable".')
    destinations = {}
    for problem in problems:
        with naming(problem.yard.name, yard):
            destinations[problem.yard.name] = _evaluate(problem)
    return assemble(yard, destinations, {"current": (Status.GIVEN, None)})


def _evaluate(problem: Problem) -> DestinationResults:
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
    return with_advice(DestinationResults(problem, {"current": result}, dict.fromkeys(CLAIMS, why) if why else {}))
