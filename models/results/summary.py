"""What every view reads. One destination is a yard of one, so a figure is worked out here once for both."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from models.loss.intervals import half_width
from models.loss.repeated_cycle import repeated_cycle_loss
from models.results.changes import Change
from models.results.connections import Connection
from models.results.result import Result
from models.results.sampled import difference_margin
from models.results.solution import Solution, Step
from models.results.status import Status
from models.results.whole_yard.resources import Conflict, Departure, ResourceUse
from models.results.whole_yard.solution import WholeYardSolution, YardPlan
from models.yard.clock import DAY
from models.yard.errors import Notice
from models.yard.horizon import Horizon
from models.yard.spec import WholeYard, Yard

AnySolution = Solution | WholeYardSolution

NOTICEABLE = 0.05
"""Car-hours. A smaller difference would be printed as 0.0, so every view calls it none."""


@dataclass(frozen=True)
class MethodSummary:
    """One method's answer over all the destinations. The figures mean what they do in a `Result`."""

    method: str
    results: Mapping[str, Result]
    """By destination."""
    status: Status
    objective: float
    bound: float | None
    gap: float | None
    loss: float
    regret: float | None
    mean_wait_hours: float | None
    mean_dwell_hours: float | None
    changes: tuple[Change, ...]
    seconds: float
    running_cost: float
    """Of one day's trains. It is no part of the loss."""
    board: tuple[Departure, ...]
    """Empty unless the file is a whole yard, and so are the resources."""
    resources: tuple[ResourceUse, ...]

    @property
    def sole(self) -> Result | None:
        """The result, if there is only one: a percentile cannot be added up over destinations."""
        return next(iter(self.results.values())) if len(self.results) == 1 else None

    @property
    def trains(self) -> int:
        return sum(len(result.departures) for result in self.results.values())

    @property
    def move_cost(self) -> float:
        return sum(result.move_cost for result in self.results.values())

    @property
    def claim(self) -> float:
        """The loss as the method itself puts it: its objective, less the cost of its moves."""
        return self.objective - self.move_cost

    @property
    def parts(self) -> dict[str, float]:
        return total(result.parts for result in self.results.values())

    @property
    def objective_parts(self) -> dict[str, float]:
        return total(result.objective_parts for result in self.results.values())

    @property
    def estimates(self) -> dict[str, float]:
        """The claim of each approximation that applies to every destination."""
        each = [result.estimates for result in self.results.values()]
        return {name: claim for name, claim in total(each).items() if all(name in own for own in each)}

    @property
    def margin(self) -> float | None:
        """Half the width of the loss's 95% interval, where it rests on sampled days."""
        return difference_margin(self.results.values())

    def margin_against(self, other: "MethodSummary") -> float | None:
        """The same for the difference between two methods' losses."""
        return difference_margin(self.results.values(), other.results.values())

    @property
    def connections(self) -> list[Connection]:
        """Those at risk, the one with the most cars expected to miss it first."""
        each = (connection for result in self.results.values() for connection in result.connections)
        return sorted(each, key=lambda connection: -connection.cars_missing)

    @property
    def steady_margin(self) -> float | None:
        """Of `steady_loss`. Over several destinations it is their sum, which errs on the wide side."""
        margins = [half_width(result.steady_loss_interval) for result in self.results.values()]
        return sum(filter(None, margins)) if any(margin is not None for margin in margins) else None

    @property
    def steady_loss(self) -> float | None:
        return _sum_if_known(result.steady_loss for result in self.results.values())

    @property
    def conflicts(self) -> list[Conflict]:
        return [conflict for use in self.resources for conflict in use.conflicts]

    @property
    def breaches(self) -> list[str]:
        """Why it could not be run as it stands."""
        shared = ["needs more than the yard has; evaluate lists the conflicts"] if self.conflicts else []
        return shared + [
            breach if self.sole else f"for {name}, {breach}"
            for name, result in self.results.items()
            for breach in result.breaks_limits
        ]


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
        return _sum_if_known(repeated_cycle_loss(self.destinations[name].problem, own.timetable) for name, own in each)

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
        return _sum_if_known(own.grid_cost for own in self.destinations.values())


def summarise(solution: AnySolution) -> Summary:
    if isinstance(solution, Solution):
        destinations = {solution.name: solution}
        methods = {method: _method(method, result, destinations) for method, result in solution.results.items()}
        recommended = methods[solution.recommended]
        rest = solution.omitted, solution.warnings, solution.frontier
        return Summary(solution.problem.yard, destinations, methods, recommended, *rest)
    methods = {method: _method(method, plan, solution.destinations) for method, plan in solution.plans.items()}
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


def _method(method: str, answer: Result | YardPlan, destinations: Mapping[str, Solution]) -> MethodSummary:
    return MethodSummary(
        method=method,
        results={name: own.results[method] for name, own in destinations.items()},
        status=answer.status,
        objective=answer.objective,
        bound=answer.bound,
        gap=answer.gap,
        loss=answer.loss,
        regret=answer.regret,
        mean_wait_hours=answer.mean_wait_hours,
        mean_dwell_hours=answer.mean_dwell_hours,
        changes=answer.changes,
        seconds=answer.seconds,
        running_cost=sum(
            len(own.results[method].departures) * own.problem.yard.costs.train_run * DAY / own.problem.horizon.period
            for own in destinations.values()
        ),
        board=answer.board if isinstance(answer, YardPlan) else (),
        resources=answer.resources if isinstance(answer, YardPlan) else (),
    )


def total(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """
    >>> total([{"shortfall": 1.0}, {"shortfall": 2.0, "dispatch": 4.0}])
    {'shortfall': 3.0, 'dispatch': 4.0}
    """
    sums: dict[str, float] = {}
    for terms in parts:
        for term, value in terms.items():
            sums[term] = sums.get(term, 0.0) + value
    return sums


def _sum_if_known(values: Iterable[float | None]) -> float | None:
    listed = list(values)
    return None if None in listed else sum(filter(None, listed), 0.0)
