"""A whole yard by column generation, one method after another."""

from collections.abc import Sequence

from models.planning.convex.proof import Found
from models.planning.whole_yard.columns.coarse_start import start_coarsely
from models.planning.whole_yard.columns.coordination import coordinate
from models.planning.whole_yard.columns.incumbent import Incumbent
from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.feasibility import any_plan, no_plan
from models.planning.whole_yard.first_plan import first_plan
from models.planning.whole_yard.layout import Column, Layout
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import GRACE_SECONDS, Budget

_EFFORT = {"exact": 3.0, "normal": 1.0, "mean": 0.5}


class ColumnSearch:
    """Each run starts from the resource prices of the first."""

    def __init__(self) -> None:
        self._prices: Floats | None = None

    def run(
        self,
        layout: Layout,
        method: str,
        budget: Budget,
        plans: Sequence[Sequence[Timetable | None]],
        is_settled: bool,
    ) -> tuple[Layout, Found, list[Found]]:
        """The layout with its origins settled, the plan, and each destination's best alone."""
        if is_settled:
            pricers = [PricingProblem(own, method) for own in layout.destinations]
            start = _start(layout, plans, budget.at_least(GRACE_SECONDS))
        else:
            layout, pricers, start = first_plan(layout, method, budget)
            plans = [[own.problem.current for own in layout.destinations]]
        search = Incumbent(layout, pricers, start)
        for plan in plans:
            if len(columns := _columns(layout, plan)) == len(start):
                search.offer(columns)
        if self._prices is None:
            start_coarsely(search, _EFFORT[method] / 3, budget.share(0.4, "coarse grid"))
        else:
            search.prices = self._prices
        coordinate(search, _EFFORT[method], budget)
        self._prices = search.prices if self._prices is None else self._prices

        def found(own: Sequence[PricingProblem], plan: Sequence[Column], bound: float | None) -> Found:
            losses = [pricer.cost(column) for pricer, column in zip(own, plan, strict=True)]
            timetables = [pricer.place.timetable(column) for pricer, column in zip(own, plan, strict=True)]
            return Found(timetables, losses, sum(losses), bound, search.was_cut_short)

        alone = [
            found([pricer], [min(pricer.known, key=pricer.cost)], bound)
            for pricer, bound in zip(pricers, search.alone_bounds, strict=True)
            if search.has_planned_alone
        ]
        return layout, found(pricers, search.plan, search.bound), alone


def _start(layout: Layout, plans: Sequence[Sequence[Timetable | None]], budget: Budget) -> list[Column]:
    """The first of the plans that fits, or else any that does."""
    for plan in plans:
        if len(columns := _columns(layout, plan)) == len(layout.destinations) and layout.fits(columns):
            return columns
    if not (found := any_plan(layout.yard, layout.destinations, budget)).timetables:
        raise no_plan(layout, found.is_impossible, budget)
    return _columns(layout, found.timetables)


def _columns(layout: Layout, plan: Sequence[Timetable | None]) -> list[Column]:
    return [column for own, times in zip(layout.destinations, plan, strict=True) if (column := own.column(times))]
