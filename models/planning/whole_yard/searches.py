"""Each method's search for a whole yard, in turn, with its share of the time."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from models.loss.approximations import CLAIMS
from models.loss.objectives import objective
from models.planning.changes.frontier import Frontier
from models.planning.convex.proof import Found
from models.planning.methods import (
    as_reason,
    may_fail,
    reported_status,
    why_too_late,
)
from models.planning.route import Route, is_provable, yard_route
from models.planning.whole_yard.column_search import ColumnSearch
from models.planning.whole_yard.feasibility import check_own_limits
from models.planning.whole_yard.first_plan import settle_origins
from models.planning.whole_yard.joint import close_gap, plan_jointly
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.weeks import is_divided, plan_daily, plan_divided, with_good_divisions
from models.results.solution import Step
from models.results.status import Status, judge
from models.yard.errors import DaiyaError
from models.yard.timetable import Timetable
from solvers.budget import GRACE_SECONDS, Budget

_Plans = list[list[Timetable | None]]


@dataclass(frozen=True)
class Search:
    """What one method found."""

    method: str
    layout: Layout
    found: Found
    alone: list[Found]
    """Each destination's best with nothing shared; empty if there was no time for that."""
    seconds: float
    stopped: Budget
    """Spent only if that is what stopped this search, whatever happened after it."""

    @property
    def verdict(self) -> tuple[Status, float | None]:
        return judge(self.found.objective, self.found.bound, self.stopped)

    @property
    def status(self) -> Status:
        """As it is reported for the whole yard and for each destination, even one whose own trains are punctual."""
        return reported_status(self.method, self.verdict[0].on(*self.layout.problems))


def search_each(layout: Layout, methods: Sequence[str], omitted: dict[str, str], budget: Budget) -> dict[str, Search]:
    """Each method starts from the plans before it, and the first is offered what the others find.

    For a method that has no plan, it adds to `omitted` why not.
    """
    if is_divided(layout):
        layout = with_good_divisions(layout, budget.share(0.2))
    check_own_limits(layout)
    searches: dict[str, Search] = {}
    hints, columns = [[problem.current for problem in layout.problems]], ColumnSearch()
    for index, method in enumerate(methods):
        if searches and (why := why_too_late(layout.problems, budget)):
            omitted |= dict.fromkeys(methods[index:], why)
            break
        started, left = time.perf_counter(), len(methods) - index
        share = budget.share(0.75 if method == "exact" and left > 1 else 1 / left, method)
        is_joint = yard_route(layout.problems, method) is not Route.COLUMNS  # columns settle their own origins
        if not searches and is_joint and any(own.origin_is_free for own in layout.destinations):
            layout = settle_origins(layout, share.at_least(GRACE_SECONDS))[0]
        try:
            layout, found, alone = _plan(layout, method, share, hints, columns, is_settled=bool(searches))
        except DaiyaError as error:
            if not may_fail(method, methods):
                raise
            omitted[method] = as_reason(error)
            continue
        stopped = replace(share, deadline=0) if found.was_cut_short else Budget()
        searches[method] = Search(method, layout, found, alone, time.perf_counter() - started, stopped)
        if index and method in CLAIMS:  # the other rivals have grids or counts of their own
            searches[methods[0]] = _better_of(searches[methods[0]], found)
        hints = [list(found.timetables), *hints]
    return searches


def with_frontier(exact: Search, budget: Budget) -> tuple[Search, tuple[Step, ...]]:
    layout = exact.layout
    frontier = Frontier(layout.problems, [own.grid for own in layout.destinations], layout.yard, budget)
    best, steps = frontier.trace(exact.found.timetables, exact.verdict[0])
    found = replace(exact.found, timetables=list(best.timetables), losses=list(best.losses), objective=best.objective)
    return replace(exact, found=found), steps


def _plan(
    layout: Layout, method: str, budget: Budget, hints: _Plans, columns: ColumnSearch, is_settled: bool
) -> tuple[Layout, Found, list[Found]]:
    """The layout with the origins and counts that the search chose, the plan, and each destination's best alone."""
    if method == "punctual":
        return layout, _plan_for_punctual_trains(layout, budget, hints), []
    if method == "daily":
        return layout, plan_daily(layout, budget), []
    if method == "exact" and is_divided(layout):
        return *plan_divided(layout, budget, hints), []
    if yard_route(layout.problems, method) is Route.COLUMNS:
        layout, found, alone = columns.run(layout, method, budget, hints, is_settled)
        return layout, close_gap(layout, found, budget) if is_provable(method, layout.problems) else found, alone
    return layout, *plan_jointly(layout, method, budget, hints)


def _plan_for_punctual_trains(layout: Layout, budget: Budget, hints: _Plans) -> Found:
    layout = Layout.of(layout.yard, [problem.punctual() for problem in layout.problems])
    if yard_route(layout.problems, "exact") is Route.COLUMNS:
        found = ColumnSearch().run(layout, "exact", budget, hints, is_settled=True)[1]
    else:
        found = plan_jointly(layout, "exact", budget, hints)[0]
    is_proven = judge(found.objective, found.bound, Budget())[0] == Status.OPTIMAL
    return replace(found, bound=None, was_cut_short=found.was_cut_short and not is_proven)


def _better_of(search: Search, rival: Found) -> Search:
    """An unproven search may be beaten by an approximation's plan, and then takes it."""
    if search.verdict[0] == Status.OPTIMAL:
        return search
    plan = zip(search.layout.problems, rival.timetables, strict=True)
    losses = [objective(problem, search.method, timetable) for problem, timetable in plan]
    value = rival.objective - sum(rival.losses) + sum(losses)
    found = replace(search.found, timetables=rival.timetables, losses=losses, objective=value)
    return replace(search, found=found) if value < search.found.objective else search
