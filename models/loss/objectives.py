"""What each optimising method minimises."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property
from math import inf

import numpy as np

from models.loss.approximations import CLAIMS, why_undefined
from models.loss.batch.convexity import BatchLoss, batch_loss, is_convex
from models.loss.evaluator import evaluate
from models.loss.sample_paths.search import search_first_waits, search_losses
from models.loss.steady import OverloadError
from models.yard.errors import InputError
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget


class Structure(Flag):
    """What a solver may rely on. A loss can be both stagewise and multimodular."""

    GENERAL = 0
    STAGEWISE = auto()
    """A sum over the day's intervals, from an empty yard, with only the carry-over passed on. The DP proves it."""
    MULTIMODULAR = auto()
    """Convex in the count of trains gone by each time. Cuts prove it."""


@dataclass(frozen=True, eq=False)
class Objective:
    """One destination's loss as a method sees it."""

    problem: Problem
    method: str = "exact"

    @property
    def structure(self) -> Structure:
        problem, rule, structure = self.problem, self.problem.yard.dispatch, Structure.GENERAL
        has_simple_rule = rule is None or (rule.rule == "myopic" and not problem.lead)
        is_linear = problem.yard.waiting != "quadratic"
        if problem.horizon.is_one_day and self.has_interval_floor and is_linear and has_simple_rule:
            structure |= Structure.STAGEWISE
        if self.method == "exact" and is_convex(problem):
            structure |= Structure.MULTIMODULAR
        return structure

    @property
    def has_interval_floor(self) -> bool:
        """Whether a floor under it can be tabled by interval. That takes a daily timetable and independent counts."""
        return self.problem.arrivals.is_independent and not self.problem.horizon.has_weekdays

    def losses(self, ends: Floats) -> Floats:
        """For each row of ascending times of a period's runs, with no opening stock and none cancelled."""
        if self.method in CLAIMS or self.problem.yard.dispatch:
            return np.array([objective(self.problem, self.method, Timetable(tuple(row))) for row in ends.tolist()])
        return self._batch(ends, 0.0)[0]

    @property
    def least(self) -> float:
        """A floor under every timetable's loss: the slots that must leave empty."""
        is_known = self.problem.arrivals.is_independent or (self.problem.is_sampled and self.problem.horizon.repeats)
        return self.problem.unavoidable_loss if is_known else 0.0

    def floors(self, ends: Floats) -> Floats:
        """Cheap floors under `losses`: `least`, and each car's wait for its first train. Rows may have extra runs."""
        problem, weights = self.problem, self.problem.yard.weights
        if problem.yard.waiting == "quadratic" or problem.arrivals.recorded:
            return np.full(len(ends), self.least)
        weight = (
            weights.accumulation
            if problem.yard.waiting == "left_behind"
            else min(weights.left_behind, weights.accumulation)
        )
        if problem.is_sampled and self.method == "exact":
            return self.least + weight * self._sampled_waits(ends)
        starts = np.hstack([ends[:, -1:] - problem.horizon.period, ends[:, :-1]])
        return np.asarray(
            self.least + weight * problem.horizon.loss_share * problem.arrivals.wait(starts, ends).sum(axis=1)
        )

    @cached_property
    def _sampled_waits(self) -> Callable[[Floats], Floats]:
        return search_first_waits(self.problem)

    @cached_property
    def _batch(self) -> BatchLoss:
        return batch_loss(self.problem, Budget())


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
