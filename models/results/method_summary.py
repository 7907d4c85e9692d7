"""One method's answer over all the destinations, alike for one and for a whole yard."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from models.loss.intervals import half_width
from models.results.changes import Change
from models.results.connections import Connection
from models.results.result import Result
from models.results.sampled import difference_margin
from models.results.solution import Solution
from models.results.status import Status
from models.results.whole_yard.resources import Conflict, Departure, ResourceUse
from models.results.whole_yard.solution import YardPlan
from models.yard.clock import DAY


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
        return sum_if_known(result.steady_loss for result in self.results.values())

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


def summarise_method(method: str, answer: Result | YardPlan, destinations: Mapping[str, Solution]) -> MethodSummary:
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


def sum_if_known(values: Iterable[float | None]) -> float | None:
    listed = list(values)
    return None if None in listed else sum(filter(None, listed), 0.0)
