"""What every view reads. One destination is a yard of one, so a figure is worked out here once for both."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from models.loss.repeated_cycle import repeated_cycle_loss
from models.results.changes import Change
from models.results.method_summary import MethodSummary, sum_if_known, summarise_method
from models.results.solution import Solution, Step
from models.results.status import Status
from models.results.whole_yard.solution import WholeYardSolution
from models.yard.errors import Notice
from models.yard.horizon import Horizon
from models.yard.spec import WholeYard, Yard

AnySolution = Solution | WholeYardSolution

NOTICEABLE = 0.05
"""Car-hours. A smaller difference would be printed as 0.0, so every view calls it none."""


@dataclass(frozen=True)
class Summary:
    """A solution of either kind. Losses are in car-hours over `horizon.loss_days`."""

    yard: Yard | WholeYard
    destinations: Mapping[str, Solution]
    methods: Mapping[str, MethodSummary]
    """Those with an answer for every destination."""
    recommended: MethodSummary
    omitted: Mapping[str, str]
    warnings: tuple[Notice, ...]
    frontier: tuple[Step, ...] = ()
    alone: Mapping[str, float] = field(default_factory=dict)
    """As in a `WholeYardSolution`, and so are the next two."""
    alone_is_proven: bool = False
    sharing_cost: float | None = None

    @property
    def sole(self) -> Solution | None:
        """The destination, unless the file is a whole yard: that has a board even if it lists only one."""
        return None if isinstance(self.yard, WholeYard) else self.destinations[self.yard.name]

    @property
    def horizon(self) -> Horizon:
        return next(iter(self.destinations.values())).problem.horizon

    @property
    def cars_per_day(self) -> float:
        return sum(own.problem.arrivals.cars_per_day for own in self.destinations.values())

    @property
    def is_sampled(self) -> bool:
        return any(own.problem.is_sampled for own in self.destinations.values())

    @property
    def replayed_days(self) -> int | None:
        """Where the losses are those of a log's very cars."""
        recorded = next(iter(self.destinations.values())).problem.arrivals.recorded
        return recorded.days if recorded else None

    @property
    def is_given(self) -> bool:
        """Whether today's timetable was priced and nothing else."""
        return list(self.methods) == ["current"]

    @property
    def is_part(self) -> bool:
        """Whether this is one destination of a whole yard's solution: it has that search's status, but no bound."""
        best = self.recommended
        return bool(self.sole) and best.status == Status.OPTIMAL and best.bound is None

    @cached_property
    def repeated_loss(self) -> float | None:
        """The recommendation's, when each day or cycle opens with what the last one left.

        Infinite if the backlog grows without end. None where it is not worked out.
        """
        if not self.horizon.has_calendar:
            return inf if self.recommended.steady_loss is None else self.recommended.steady_loss
        each = self.recommended.results.items()
        return sum_if_known(repeated_cycle_loss(self.destinations[name].problem, own.timetable) for name, own in each)

    @property
    def today(self) -> MethodSummary | None:
        """Today's timetable, where another is recommended in its place."""
        return None if self.recommended.method == "current" else self.methods.get("current")

    @property
    def compared(self) -> list[MethodSummary]:
        """The recommendation, then what it would replace."""
        return [self.recommended, *filter(None, [self.today])]

    @property
    def saving(self) -> float:
        """On today's loss. It is 0 where there is nothing to compare, nothing noticeable, or only chance."""
        saving = self.today.loss - self.recommended.loss if self.today else 0.0
        return saving if abs(saving) >= max(NOTICEABLE, self.saving_margin or 0) else 0.0

    @property
    def saving_margin(self) -> float | None:
        return self.today.margin_against(self.recommended) if self.today else None

    @property
    def changes(self) -> tuple[Change, ...]:
        """From today's timetables to those recommended, the largest saving first."""
        return self.recommended.changes

    @property
    def worse(self) -> dict[str, float]:
        """Each destination that would lose noticeably more than today, and by how much."""
        extra = {
            name: self.recommended.results[name].loss - own.results["current"].loss
            for name, own in self.destinations.items()
            if "current" in own.results
        }
        return {name: more for name, more in extra.items() if more >= NOTICEABLE}

    @property
    def unavoidable_loss(self) -> float:
        return sum(own.unavoidable_loss for own in self.destinations.values())

    @property
    def grid_cost(self) -> float | None:
        return sum_if_known(own.grid_cost for own in self.destinations.values())


def summarise(solution: AnySolution) -> Summary:
    if isinstance(solution, Solution):
        destinations = {solution.name: solution}
        methods = {
            method: summarise_method(method, result, destinations) for method, result in solution.results.items()
        }
        recommended = methods[solution.recommended]
        rest = solution.omitted, solution.warnings, solution.frontier
        return Summary(solution.problem.yard, destinations, methods, recommended, *rest)
    methods = {method: summarise_method(method, plan, solution.destinations) for method, plan in solution.plans.items()}
    return Summary(
        yard=solution.yard,
        destinations=solution.destinations,
        methods=methods,
        recommended=methods[solution.recommended],
        omitted=solution.omitted,
        warnings=solution.warnings,
        frontier=solution.frontier,
        alone=solution.alone,
        alone_is_proven=solution.alone_is_proven,
        sharing_cost=solution.sharing_cost,
    )
