"""Each method's search, in turn, with its share of the time."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from models.loss.approximations import CLAIMS
from models.loss.objectives import objective
from models.planning.changes.frontier import Frontier
from models.planning.methods import INTERRUPTED, as_reason, may_fail, why_too_late
from models.results.solution import CountCost, Step
from models.results.status import Status, judge
from models.yard.errors import DaiyaError
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from solvers.budget import Budget, OutOfBudget

_INSTANT = ("equal_interval", "equal_load")
_FRONTIER = "frontier"


@dataclass(frozen=True)
class Search:
    """What one method found. With late trains, its figures are on the search's own days."""

    method: str
    problems: Sequence[Problem]
    """Each destination's, with the origin and the counts of trains that the search chose."""
    timetables: Sequence[Timetable]
    status: Status
    objective: float | None = None
    bound: float | None = None
    counts: tuple[CountCost, ...] = ()
    """Those tried, where a lone destination's count of trains was open."""
    losses: Sequence[float] = ()
    """In a whole yard, each destination's."""
    alone: Sequence[float] = ()
    """The same with nothing shared; empty if there was no time for that."""
    alone_is_proven: bool = False
    lists: dict[str, Any] = field(default_factory=dict)
    """What it listed and priced, for the frontier to go on from."""
    seconds: float = 0.0

    @property
    def reported_status(self) -> Status:
        """The same for every destination, even one whose own trains are punctual."""
        if self.method == "punctual" and not self.status.is_cut_short:
            return Status.GIVEN  # a proof for punctual trains says nothing of this yard, so the plan is only priced
        return self.status.on(*self.problems)

    def improved(self, timetables: Sequence[Timetable], losses: Sequence[float], value: float) -> "Search":
        """With a plan that was found afterwards, which may meet the bound. That is for one count of trains only."""
        is_proven = not self.counts and judge(value, self.bound, Budget())[0] == Status.OPTIMAL
        status = Status.OPTIMAL if is_proven else self.status
        return replace(self, timetables=timetables, losses=losses, objective=value, status=status)


class Planner(Protocol):
    """How a kind of yard gets each method's plan."""

    @property
    def shared_yard(self) -> WholeYard | None:
        """What its destinations share."""

    def grids(self) -> list[Grid]: ...

    def needs_exact(self, methods: Sequence[str]) -> bool:
        """Whether these methods build on `exact`, even if it was not asked for."""

    def search(self, method: str, earlier: Mapping[str, Search], budget: Budget) -> Search: ...


def search_each(
    planner: Planner, problems: Sequence[Problem], methods: Sequence[str], omitted: dict[str, str], budget: Budget
) -> tuple[dict[str, Search], tuple[Step, ...]]:
    """The searches by method, and the frontier. For a method that has no plan, it adds to `omitted` why not."""
    searches: dict[str, Search] = {}
    steps, frontier = _steps(planner, problems, methods), tuple[Step, ...]()
    for index, method in enumerate(steps):
        if method == _FRONTIER:
            searches["exact"], frontier = _trace_frontier(planner, searches["exact"], budget.share(0.9))
            continue
        if searches and method not in _INSTANT and (why := why_too_late(problems, budget)):
            omitted[method] = why
            continue
        started = time.perf_counter()
        try:
            found = planner.search(method, searches, budget.share(_share(method, steps[index + 1 :]), method))
        except OutOfBudget:  # Ctrl-C, while a large yard's search was being set up
            if not searches:
                raise KeyboardInterrupt from None
            omitted[method] = INTERRUPTED
            continue
        except DaiyaError as error:
            if not may_fail(method, methods):
                raise
            omitted[method] = as_reason(error)
            continue
        if searches and method in CLAIMS:  # the other rivals have grids or counts of their own
            searches[steps[0]] = _better_of(searches[steps[0]], found.timetables)
        searches[method] = replace(found, seconds=time.perf_counter() - started)
    return searches, frontier


def _steps(planner: Planner, problems: Sequence[Problem], methods: Sequence[str]) -> list[str]:
    """The rivals and the frontier may improve on `exact`, so `refined`, which starts from it, comes last."""
    return [
        *(["exact"] if "exact" in methods or planner.needs_exact(methods) else []),
        *(method for method in methods if method not in ("exact", "refined", "current")),
        *([_FRONTIER] if "exact" in methods and any(problem.yard.changes for problem in problems) else []),
        *(["refined"] if "refined" in methods else []),
    ]


def _share(method: str, later: Sequence[str]) -> float:
    """Of the time that is left."""
    later = [step for step in later if step not in _INSTANT]
    if method != "exact" or not later:
        return 1 / (1 + len(later))
    return 0.92 if {"refined", "punctual"}.issuperset(later) else 0.75  # those two are quick


def _trace_frontier(planner: Planner, exact: Search, budget: Budget) -> tuple[Search, tuple[Step, ...]]:
    frontier = Frontier(exact.problems, planner.grids(), planner.shared_yard, budget, exact.lists)
    best, steps = frontier.trace(exact.timetables, exact.status, exact.losses)
    return exact.improved(best.timetables, best.losses, best.objective), steps


def _better_of(search: Search, rival: Sequence[Timetable]) -> Search:
    """An unproven search may be beaten by an approximation's plan, and then takes it."""
    if search.status == Status.OPTIMAL or search.objective is None:
        return search
    plan = list(zip(search.problems, rival, strict=True))
    losses = [objective(problem, search.method, timetable) for problem, timetable in plan]
    value = sum(losses) + sum(Retiming.of(problem).cost(timetable.times) for problem, timetable in plan)
    return search.improved(rival, losses, value) if value < search.objective else search
