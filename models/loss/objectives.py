"""What each optimising method minimises."""

from contextlib import suppress
from math import inf

from models.loss.approximations import CLAIMS, why_undefined
from models.loss.evaluator import evaluate
from models.loss.sample_paths.search import search_losses
from models.loss.steady import OverloadError
from models.yard.errors import InputError
from models.yard.problem import Problem
from models.yard.timetable import Timetable


def objective(problem: Problem, method: str, timetable: Timetable) -> float:
    """Infinite for a timetable under which the backlog grows without end.

    With late trains, `exact` is the loss on the search's own days. Compare it only with others of its kind.
    """
    try:
        if method in CLAIMS:
            return sum(CLAIMS[method](problem, timetable).values())
        if problem.arrivals.is_independent:
            return evaluate(problem, timetable).loss
        return float(search_losses(problem, problem.horizon.runs(timetable).ends[None], timetable.opening_stock)[0])
    except OverloadError:
        return inf


def claims(problem: Problem, timetable: Timetable) -> dict[str, dict[str, float]]:
    """What each approximation that applies would claim for a timetable, term by term."""
    claimed = {}
    for method, claim in ({} if why_undefined(problem) else CLAIMS).items():
        with suppress(InputError):  # the normal law's backlog may be too wide to hold where the true one is not
            claimed[method] = claim(problem, timetable)
    if problem.is_sampled:
        claimed["punctual"] = evaluate(problem.punctual(), timetable).parts
    return claimed
