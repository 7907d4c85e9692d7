"""Which losses are convex in the count of trains gone, and the batch evaluator for each."""

from collections.abc import Callable

from models.loss.batch.exact import ExactBatch
from models.loss.batch.swept import SweptBatch
from models.loss.sample_paths.search import search_losses
from models.yard.problem import Problem
from solvers.arrays import Floats
from solvers.budget import Budget

_ROUNDING = 1e-14

BatchLoss = Callable[[Floats, float], tuple[Floats, Floats]]
"""(a row of every run's time for each timetable, the error wanted) → the losses, and the most that each is wrong by."""


def is_convex(problem: Problem) -> bool:
    """docs/method.md has the proof."""
    weights = problem.yard.weights
    if problem.yard.waiting == "left_behind":
        return not problem.yard.dispatch and weights.accumulation >= weights.left_behind
    return not problem.yard.dispatch and (
        problem.yard.waiting == "quadratic" or weights.left_behind >= weights.accumulation
    )


def is_swept(problem: Problem) -> bool:
    """Whether rows are priced far sooner if they come in sweeps."""
    return problem.horizon.has_calendar and problem.arrivals.is_independent and problem.yard.waiting == "left_behind"


def batch_loss(problem: Problem, budget: Budget, opening_stock: int = 0, any_more_stock: bool = False) -> BatchLoss:
    """With `any_more_stock`, the result is a bound on the loss from this opening stock or any larger one."""
    if is_swept(problem):
        return SweptBatch(problem, budget, opening_stock, any_more_stock)
    if any_more_stock:  # more cars never wait less, but may fill every empty slot
        problem = problem.with_keys(weights=problem.yard.weights.model_copy(update={"shortfall": 0}))
    if problem.arrivals.is_independent:
        return ExactBatch(problem, budget, opening_stock)

    def on_paths(ends: Floats, _: float) -> tuple[Floats, Floats]:
        losses = search_losses(problem, ends, opening_stock, budget)
        return losses, _ROUNDING * (1 + losses)

    return on_paths
