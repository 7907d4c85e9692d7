"""Which losses are convex in the count of trains gone, and the batch evaluator for each."""

from collections.abc import Callable

from models.loss.exact_batch import ExactBatch
from models.loss.paths.search import search_losses
from models.yard.problem import Problem
from solvers.arrays import Floats
from solvers.budget import Budget

_ROUNDING = 1e-14

BatchLoss = Callable[[Floats, float], tuple[Floats, Floats]]
"""(a row of every run's time for each timetable, the error wanted) → the losses, and the most that each is wrong by."""


def is_convex(problem: Problem) -> bool:
    """docs/method.md proves these, and has counterexamples to the rest."""
    weights = problem.yard.weights
    if problem.yard.waiting == "left_behind":
        return not problem.yard.dispatch and weights.accumulation >= weights.left_behind
    return not problem.yard.dispatch and (
        problem.yard.waiting == "quadratic" or weights.left_behind >= weights.accumulation
    )


def batch_loss(problem: Problem, budget: Budget, opening_stock: int = 0) -> BatchLoss:
    if problem.arrivals.is_independent:
        return ExactBatch(problem, budget, opening_stock)

    def on_paths(ends: Floats, _: float) -> tuple[Floats, Floats]:
        losses = search_losses(problem, ends, opening_stock, budget)
        return losses, _ROUNDING * (1 + losses)

    return on_paths
