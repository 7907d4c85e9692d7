"""Each method's search for one destination, in turn, with its share of the time."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from models.loss.approximations import CLAIMS
from models.loss.objectives import objective
from models.planning import rules_of_thumb
from models.planning.changes.frontier import Frontier
from models.planning.methods import as_reason, may_fail, reported_status, why_too_late
from models.planning.route import checked_grid, optimise
from models.planning.train_count import Choice, cheapest_count
from models.planning.week.daily import as_daily
from models.results.solution import CountCost, Step
from models.results.status import Proposal, Status
from models.yard.errors import DaiyaError
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from models.yard.week import asks_cheapest
from solvers.budget import Budget

_RULES_OF_THUMB = {"equal_interval": rules_of_thumb.equal_interval, "equal_load": rules_of_thumb.equal_load}
_GIVEN = (*_RULES_OF_THUMB, "current")


@dataclass
class Searches:
    """`run` adds to the fields from `plans` on."""

    problem: Problem
    """Where the counts of trains were open, `run` replaces it with the one that has those chosen."""
    methods: Sequence[str]
    budget: Budget
    plans: dict[str, Proposal] = field(default_factory=dict)
    """With `exact` also where it was only needed for another method, or for the counts."""
    seconds: dict[str, float] = field(default_factory=dict)
    omitted: dict[str, str] = field(default_factory=dict)
    counts: tuple[CountCost, ...] = ()
    frontier: tuple[Step, ...] = ()

    def run(self) -> None:
        """The rivals and the frontier may improve on `exact`, so `refined`, which starts from it, comes last."""
        self._run_exact()
        for method in self.methods:
            if method not in ("exact", "refined"):
                self._run_rival(method)
        if self.problem.yard.changes and "exact" in self.methods:
            self._trace_frontier()
        if "refined" in self.methods:
            self._run_rival("refined")

    @property
    def _approximations(self) -> list[str]:
        return [method for method in self.methods if method in CLAIMS]

    def _run_exact(self) -> None:
        problem, started = self.problem, time.perf_counter()
        has_rivals = self._approximations or "daily" in self.methods
        share = self.budget.share(0.7 if has_rivals else 0.92, "exact")
        if asks_cheapest(problem.yard) or problem.yard.trains_per_week:
            choice = _best_counts(problem, share)
            self.problem, self.plans["exact"], self.counts = choice.problem, choice.plan, choice.tried
        elif "exact" in self.methods or "refined" in self.methods:
            hints = [problem.current] if problem.current else []
            self.plans["exact"] = optimise(problem, checked_grid(problem), "exact", share, hints)
        self.seconds["exact"] = time.perf_counter() - started

    def _run_rival(self, method: str) -> None:
        if self.plans and method not in _GIVEN and (why := why_too_late([self.problem], self.budget)):
            self.omitted[method] = why
            return
        started = time.perf_counter()
        try:
            self.plans[method] = self._rival(method)
        except DaiyaError as error:
            if not may_fail(method, self.methods):
                raise
            self.omitted[method] = as_reason(error)
        if method in CLAIMS and "exact" in self.plans:
            self.plans["exact"] = _better_of(self.problem, self.plans["exact"], self.plans[method].timetable)
        self.seconds[method] = time.perf_counter() - started

    def _rival(self, method: str) -> Proposal:
        problem, budget = self.problem, self.budget
        if method in CLAIMS:
            to_run = len(self._approximations) - self._approximations.index(method)
            hints = [self.plans["exact"].timetable] if "exact" in self.plans else []
            return optimise(problem, checked_grid(problem), method, budget.share(1 / (to_run + 0.5), method), hints)
        if method == "refined":
            from models.planning.refinement import refine  # SciPy's optimisers take a while to import

            return refine(problem, self.plans["exact"].timetable, budget.share(1, method))
        if method == "daily":
            return _optimum(as_daily(problem), budget.share(0.6 if "punctual" in self.methods else 1, method))
        if method == "punctual":
            found = _optimum(problem.punctual(), budget.share(0.6, method))
            return Proposal(found.timetable, reported_status(method, found.status))
        timetable = problem.current if method == "current" else _RULES_OF_THUMB[method](problem)
        assert timetable
        return Proposal(timetable, Status.GIVEN)

    def _trace_frontier(self) -> None:
        frontier = Frontier([self.problem], [checked_grid(self.problem)], None, self.budget.share(0.9))
        exact = self.plans["exact"]
        best, self.frontier = frontier.trace([exact.timetable], exact.status)
        self.plans["exact"] = replace(exact, timetable=best.timetables[0], objective=best.objective)


def _optimum(problem: Problem, budget: Budget) -> Proposal:
    return optimise(problem, checked_grid(problem), "exact", budget)


def _best_counts(problem: Problem, budget: Budget) -> Choice:
    if not problem.horizon.has_weekdays:
        return cheapest_count(problem, budget)
    from models.planning.week.train_counts import choose_counts  # it needs Pyomo

    return choose_counts(problem, budget)


def _better_of(problem: Problem, exact: Proposal, rival: Timetable) -> Proposal:
    """An unproven search may be beaten by an approximation's timetable, and then takes it."""
    if exact.status == Status.OPTIMAL or exact.objective is None:
        return exact
    loss = objective(problem, "exact", rival) + Retiming.of(problem).cost(rival.times)
    return replace(exact, timetable=rival, objective=loss) if loss < exact.objective else exact
