"""The loss that is reported for one queue of cars and its trains."""

from models.loss.chain import Evaluation, evaluate_exactly
from models.loss.sample_paths.evaluation import evaluate_on_paths
from models.yard.problem import Problem
from models.yard.timetable import Timetable


def evaluate(problem: Problem, timetable: Timetable) -> Evaluation:
    """From the exact chain where counts are independent; otherwise from sampled days, or from a log."""
    return (evaluate_exactly if problem.arrivals.is_independent else evaluate_on_paths)(problem, timetable)
