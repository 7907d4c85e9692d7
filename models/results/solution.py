"""What solving or evaluating a yard finds, and what every view reads. One destination is a yard of one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

from models.loss.repeated_cycle import repeated_cycle_loss
from models.results.changes import Change
from models.results.result import Result
from models.results.status import Status
from models.results.yard_plan import YardPlan, sum_if_known
from models.yard.errors import Notice
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard

NOTICEABLE = 0.05
"""Car-hours. A smaller difference would be printed as 0.0, so every view calls it none."""


@dataclass(frozen=True)
class CountCost:
    """One train count tried for `"trains": "cheapest"` or `trains_per_week`."""

    trains: int
    """Trains a day; in a week, a week."""
    loss: float
    """Of the best timetable found with that many."""
    running_cost: float
    """`train_run` for each run, a day."""
    total: float
    """`loss` plus `running_cost`; the least is chosen."""
    status: Status
    """How the search for that timetable ended."""
    by_group: dict[str, int] = field(default_factory=dict)
    """In a week, the trains on each day of each group."""
    loss_interval: tuple[float, float] | None = None
    """Where `loss` rests on sampled days, its 95% interval."""


@dataclass(frozen=True)
class Step:
    """The best plan that moves at most so many of today's trains, whatever a move costs."""

    max_moved: int
    """The most trains that may move; where trains may be added or dropped, the most changes of any kind."""
    loss: float
    """Of the best plan found."""
    saving: float | None
    """Today's loss, less that. None where today's cannot be priced."""
    status: Status
    """How the search for it ended."""
    changes: tuple[Change, ...]
    """Its moves, with no savings of their own. They need not include those of the step before."""
    loss_interval: tuple[float, float] | None = None
    """Where `loss` rests on sampled days, its 95% interval."""
    running_cost: float = 0.0
    """`costs.train_run` for the runs a day that it adds, less those that it drops. It is no part of `saving`."""


@dataclass(frozen=True)
class DestinationResults:
    """One destination's part of every plan."""

    problem: Problem = field(repr=False)
    """The input, with its automatic choices made."""
    results: dict[str, Result]
    """By method."""
    omitted: dict[str, str] = field(default_factory=dict)
    """Why each method that is missing has no result."""
    warnings: tuple[Notice, ...] = ()
    train_counts: tuple[CountCost, ...] = ()
    """Each count tried for `"trains": "cheapest"` or `trains_per_week`."""
    alternatives: dict[str, float] = field(default_factory=dict)
    """The recommended timetable's loss with no dispatch, under the myopic rule, or with no lead time."""
    today: Result | None = None
    """The yard file's own timetable, where `evaluate --timetable` has priced another as `current`."""

    @property
    def name(self) -> str:
        return self.problem.yard.name

    @property
    def origin(self) -> str:
        return self.problem.clock(0)

    @property
    def recommended(self) -> str:
        """The method whose timetable to run: `exact`, or else the cheapest that keeps the limits."""
        ranks = {
            method: (method != "exact", bool(result.breaks_limits), result.loss + result.move_cost)
            for method, result in self.results.items()
        }
        return min(ranks, key=ranks.__getitem__)

    @property
    def unavoidable_loss(self) -> float:
        """α₁·a·(sK − Λ)⁺: the slots that no timetable can fill. Dispatch or an opening stock can, so there it is 0."""
        if (result := self.results[self.recommended]).on_hand:  # a real yard's trains may differ in capacity
            return result.parts["shortfall"]
        return 0.0 if self.problem.yard.dispatch else self.problem.unavoidable_loss

    @property
    def grid_cost(self) -> float | None:
        """What keeping to the grid costs."""
        refined = self.results.get("refined")
        if refined is None or refined.regret is None or refined.status.is_cut_short:
            return None
        return 0.0 - refined.regret


@dataclass(frozen=True)
class YardSolution:
    """Every method's plan. Losses are in car-hours over `horizon.loss_days`."""

    yard: Yard | WholeYard = field(repr=False)
    destinations: dict[str, DestinationResults]
    plans: dict[str, YardPlan]
    """By method: those with a result for every destination."""
    warnings: tuple[Notice, ...] = ()
    omitted: dict[str, str] = field(default_factory=dict)
    """Why each method that is missing has no plan."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""
    frontier: tuple[Step, ...] = ()
    """With `changes`, the saving against the number of trains moved. A number that no plan fits is left out."""
    alone: dict[str, float] = field(default_factory=dict)
    """In a whole yard, each destination's least loss found with nothing shared. Empty unless `exact` was run."""
    alone_is_proven: bool = False
    """Whether every loss in `alone` is proven the least."""

    @classmethod
    def of_destination(cls, destination: DestinationResults) -> "YardSolution":
        """As a yard of one."""
        yard, name = destination.problem.yard, destination.name
        plans = {
            method: YardPlan(method, {name: result}, {name: destination.problem}, result.status, result.bound)
            for method, result in destination.results.items()
        }
        return cls(yard, {name: destination}, plans, destination.warnings, destination.omitted)

    def warned_first(self, notices: Iterable[Notice]) -> "YardSolution":
        return replace(self, warnings=(*notices, *self.warnings))

    @property
    def sole(self) -> DestinationResults | None:
        """The destination, unless the file is a whole yard: that has a board even if it lists only one."""
        return None if isinstance(self.yard, WholeYard) else self.destinations[self.yard.name]

    @cached_property
    def recommended(self) -> YardPlan:
        """`exact`, or else the cheapest. A whole yard's `current` comes last, as it may not fit what is shared."""
        if self.sole:
            return self.plans[self.sole.recommended]
        return min(self.plans.values(), key=lambda plan: (plan.method != "exact", plan.method == "current", plan.loss))

    @property
    def horizon(self) -> Horizon:
        return next(iter(self.destinations.values())).problem.horizon

    @property
    def cars_per_day(self) -> float:
        return sum(destination.problem.arrivals.cars_per_day for destination in self.destinations.values())

    @cached_property
    def is_sampled(self) -> bool:
        """Whether the losses rest on sampled days, as they do with late trains and in a real yard."""
        return self.recommended.margin is not None

    @property
    def has_late_trains(self) -> bool:
        return any(destination.problem.is_sampled for destination in self.destinations.values())

    @cached_property
    def is_real(self) -> bool:
        """Whether cars were followed through the whole yard, so that no destination can be priced on its own."""
        return any(result.on_hand for result in self.recommended.results.values())

    @property
    def may_add_or_drop(self) -> bool:
        return bool((limits := self.yard.changes) and (limits.max_added or limits.max_dropped))

    @property
    def replayed_days(self) -> int | None:
        """Where the losses are those of a log's very cars."""
        recorded = next(iter(self.destinations.values())).problem.arrivals.recorded
        return recorded.days if recorded else None

    @property
    def is_given(self) -> bool:
        """Whether today's timetable was priced and nothing else."""
        return list(self.plans) == ["current"]

    @property
    def is_cut_short(self) -> bool:
        """Whether the time limit or Ctrl-C ended the search for the recommended plan."""
        return self.recommended.status.is_cut_short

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
        return sum_if_known(
            repeated_cycle_loss(self.destinations[name].problem, result.timetable) for name, result in each
        )

    @property
    def today(self) -> YardPlan | None:
        """Today's timetable, where another is recommended in its place."""
        return None if self.recommended.method == "current" else self.plans.get("current")

    @property
    def compared(self) -> list[YardPlan]:
        """The recommendation, then what it would replace."""
        return [self.recommended, *filter(None, [self.today])]

    @property
    def saving(self) -> float:
        """On today's loss. It is 0 where there is nothing to compare, nothing noticeable, or only chance."""
        saving = self.today.loss - self.recommended.loss if self.today else 0.0
        return saving if abs(saving) >= max(NOTICEABLE, self.saving_margin or 0) else 0.0

    @property
    def extra_running_cost(self) -> float:
        """Of the recommendation's trains over today's, a day."""
        return self.recommended.running_cost - self.today.running_cost if self.today else 0.0

    @property
    def net_saving(self) -> float:
        """Where the search could add and drop trains, it weighed their running cost, and so does this."""
        return self.saving - self.extra_running_cost if self.may_add_or_drop else self.saving

    @property
    def todays_running_cost(self) -> float:
        """Where savings count running costs, so does the whole that they are a share of."""
        return self.today.running_cost if self.today and self.may_add_or_drop else 0.0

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
            name: self.recommended.results[name].loss - destination.results["current"].loss
            for name, destination in self.destinations.items()
            if "current" in destination.results
        }
        return {name: more for name, more in extra.items() if more >= NOTICEABLE}

    @property
    def unavoidable_loss(self) -> float:
        return sum(destination.unavoidable_loss for destination in self.destinations.values())

    @property
    def grid_cost(self) -> float | None:
        return sum_if_known(destination.grid_cost for destination in self.destinations.values())

    @property
    def sharing_cost(self) -> float | None:
        """The loss, less what the destinations would lose with nothing shared."""
        return max(self.recommended.loss - sum(self.alone.values()), 0.0) if self.alone else None
