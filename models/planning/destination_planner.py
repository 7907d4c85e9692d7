"""Each method's timetable for a yard of one destination."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from models.loss.approximations import CLAIMS
from models.planning import rules_of_thumb
from models.planning.route import checked_grid, optimise
from models.planning.searches import Search
from models.planning.train_count import Choice, cheapest_count
from models.planning.week.daily import as_daily
from models.results.status import Proposal, Status
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.week import asks_cheapest
from solvers.budget import Budget

_RULES_OF_THUMB = {"equal_interval": rules_of_thumb.equal_interval, "equal_load": rules_of_thumb.equal_load}


@dataclass
class DestinationPlanner:
    problem: Problem
    """Where the counts of trains were open, `exact` replaces it with the one that has those chosen."""
    shared_yard = None

    def grids(self) -> list[Grid]:
        return [checked_grid(self.problem)]

    def needs_exact(self, methods: Sequence[str]) -> bool:
        return "refined" in methods or self._has_open_counts

    def search(self, method: str, earlier: Mapping[str, Search], budget: Budget) -> Search:
        if method == "exact" and self._has_open_counts:
            choice = _best_counts(self.problem, budget)
            self.problem, found, counts = choice.problem, choice.plan, choice.tried
        else:
            found, counts = self._propose(method, earlier.get("exact"), budget), ()
        return Search(method, [self.problem], [found.timetable], found.status, found.objective, found.bound, counts)

    @property
    def _has_open_counts(self) -> bool:
        return bool(asks_cheapest(self.problem.yard) or self.problem.yard.trains_per_week)

    def _propose(self, method: str, exact: Search | None, budget: Budget) -> Proposal:
        problem, hints = self.problem, exact.timetables if exact else []
        if method == "exact":
            return optimise(
                problem, checked_grid(problem), method, budget, [problem.current] if problem.current else []
            )
        if method in CLAIMS:
            return optimise(problem, checked_grid(problem), method, budget, hints)
        if method == "refined":
            from models.planning.refinement import refine  # SciPy's optimisers take a while to import

            return refine(problem, hints[0], budget)
        if method == "daily":
            return _optimum(as_daily(problem), budget)
        if method == "punctual":
            found = _optimum(problem.punctual(), budget)
            return Proposal(found.timetable, found.status)
        return Proposal(_RULES_OF_THUMB[method](problem), Status.GIVEN)


def _optimum(problem: Problem, budget: Budget) -> Proposal:
    return optimise(problem, checked_grid(problem), "exact", budget)


def _best_counts(problem: Problem, budget: Budget) -> Choice:
    if not problem.horizon.has_weekdays:
        return cheapest_count(problem, budget)
    from models.planning.week.train_counts import choose_counts  # it needs Pyomo

    return choose_counts(problem, budget)
