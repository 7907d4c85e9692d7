"""Which model a yard has, if any."""

from math import inf

from models.api.open_models.base import TimetableModel
from models.api.open_models.cuts import CutModel
from models.api.open_models.network import NetworkModel
from models.loss.batch.convexity import is_convex
from models.planning.route import Route, route_of
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.feasibility import check_own_limits
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.origins import settle_origins
from models.yard.errors import InputError, first_few
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard
from models.yard.week import asks_cheapest
from solvers.budget import Budget


def open_model(yard: Yard | WholeYard, margin: float | None, budget: Budget) -> TimetableModel:
    """The DP's network for one day of one destination, and otherwise the cuts."""
    if margin is not None and not 0 <= margin < inf:
        raise InputError(f"margin is {margin}: give a number of car-hours, 0 or more.")
    _require_plain_queues(yard)
    problems = own_problems(yard)
    for problem in problems:
        _require_set_counts(problem)
    if isinstance(yard, Yard) and route_of(problems) is Route.DP:
        return NetworkModel(problems[0], margin, budget)
    for problem in problems:
        _require_convex(problem)
    if isinstance(yard, Yard):
        return CutModel.of_destination(problems[0], budget)
    layout = Layout.of(yard, problems)
    check_own_limits(layout)
    if any(own.origin_is_free for own in layout.destinations):
        layout = settle_origins(layout, budget.share(0.5))
    return CutModel.of_yard(layout, budget)


def _require_plain_queues(yard: Yard | WholeYard) -> None:
    if keys := [key[0].lower() + key[1:] for key in dict.fromkeys(yard.real_keys)]:
        raise InputError(
            f"{yard.name} has no MILP, because of these: {first_few(keys, 5, '; ')}. A model takes each destination "
            "as one plain queue of cars. Remove them, or solve the yard without a model."
        )


def _require_set_counts(problem: Problem) -> None:
    yard = problem.yard
    if yard.trains_per_week or asks_cheapest(yard):
        key = "trains_per_week is set" if yard.trains_per_week else 'trains is "cheapest"'
        raise InputError(f"{key}: a model has set counts of trains. Solve first, then write those numbers in trains.")


def _require_convex(problem: Problem) -> None:
    if not is_convex(problem):
        cause = "dispatch" if problem.yard.dispatch else "these weights on waiting"
        raise InputError(
            f"{problem.yard.name} has no MILP: with {cause} the loss is not convex, and only one day of one "
            "destination, with punctual trains and no optimal dispatch or lead time, has a model then. Change the "
            "yard, or solve it without a model."
        )
