"""Price the timetables that a whole yard runs today, and find their conflicts."""

from models.planning.given import evaluate_problem
from models.planning.whole_yard.destinations import own_problems
from models.results.whole_yard.description import naming, yard_plan, yard_warnings
from models.results.whole_yard.solution import WholeYardSolution
from models.yard.errors import InputError
from models.yard.problem import Problem
from models.yard.spec import WholeYard


def evaluate_whole_yard(yard: WholeYard, problems: list[Problem] | None = None) -> WholeYardSolution:
    problems = problems or own_problems(yard)
    if missing := [destination.name for destination in yard.destinations if not destination.timetable]:
        raise InputError(f'timetable is missing for {", ".join(missing)}: give every destination a "timetable".')
    destinations = {}
    for problem in problems:
        with naming(problem.yard.name):
            destinations[problem.yard.name] = evaluate_problem(problem)
    plans = {"current": yard_plan(yard, destinations, "current")}
    return WholeYardSolution(plans, destinations, yard_warnings(yard, destinations, plans), yard)
