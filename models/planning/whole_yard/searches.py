"""Each method's plan for a whole yard."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from models.planning.convex.proof import Found
from models.planning.searches import Search
from models.planning.whole_yard.feasibility import check_own_limits
from models.planning.whole_yard.joint import plan_jointly
from models.planning.whole_yard.layout import Layout
from models.planning.whole_yard.origins import settle_origins
from models.planning.whole_yard.weeks import is_divided, plan_daily, plan_divided, with_good_divisions
from models.results.status import PROVEN_GAP, Status, judge
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from solvers.budget import GRACE_SECONDS, Budget

_Plans = list[list[Timetable | None]]


class YardPlanner:
    """Each method starts from the plans before it, on the origins and counts that the first one settles."""

    def __init__(self, yard: WholeYard, problems: list[Problem], budget: Budget) -> None:
        self.shared_yard, self._layout = yard, Layout.of(yard, problems)
        if is_divided(self._layout):
            self._layout = with_good_divisions(self._layout, budget.share(0.2))
        check_own_limits(self._layout)
        self._hints: _Plans = [[problem.current for problem in self._layout.problems]]

    def grids(self) -> list[Grid]:
        return self._layout.grids

    def needs_exact(self, methods: Sequence[str]) -> bool:
        return False

    def search(self, method: str, earlier: Mapping[str, Search], budget: Budget) -> Search:
        layout = self._layout
        if not earlier and any(destination.origin_is_free for destination in layout.destinations):
            layout = settle_origins(layout, budget.at_least(GRACE_SECONDS))
        layout, found, alone = _plan(layout, method, budget, self._hints)
        self._layout, self._hints = layout, [list(found.timetables), *self._hints]
        stopped = replace(budget, deadline=0) if found.was_cut_short else Budget()  # spent only if that stopped it
        status, bound = judge(found.objective, found.bound, stopped)
        least, reached = sum(best.bound or 0 for best in alone), sum(best.objective for best in alone)
        return Search(
            method,
            layout.problems,
            found.timetables,
            status,
            found.objective,
            bound,
            losses=found.losses,
            lists=layout.lists,
            alone=[best.losses[0] for best in alone],
            alone_is_proven=bool(alone) and least >= reached * (1 - PROVEN_GAP),
        )


def _plan(layout: Layout, method: str, budget: Budget, hints: _Plans) -> tuple[Layout, Found, list[Found]]:
    """The layout with the origins and counts that the search chose, the plan, and each destination's best alone."""
    if method == "punctual":
        return layout, _plan_for_punctual_trains(layout, budget, hints), []
    if method == "daily":
        return layout, plan_daily(layout, budget), []
    if method == "exact" and is_divided(layout):
        return *plan_divided(layout, budget, hints), []
    return layout, *plan_jointly(layout, method, budget, hints)


def _plan_for_punctual_trains(layout: Layout, budget: Budget, hints: _Plans) -> Found:
    layout = Layout.of(layout.yard, [problem.punctual() for problem in layout.problems])
    found = plan_jointly(layout, "exact", budget, hints)[0]
    is_proven = judge(found.objective, found.bound, Budget())[0] == Status.OPTIMAL
    return replace(found, bound=None, was_cut_short=found.was_cut_short and not is_proven)
