"""One method's answer over all the destinations. Its figures are added up from their results."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from models.loss.intervals import around, half_width
from models.results.changes import Change, largest_first
from models.results.connections import Connection
from models.results.display import brief
from models.results.result import Result, plain
from models.results.sampled import difference_margin
from models.results.service import Service, StressCase
from models.results.status import Status, relative_gap
from models.results.whole_yard.resources import Conflict, Departure, ResourceUse
from models.yard.clock import DAY
from models.yard.problem import Problem
from models.yard.trains import Plan


@dataclass(frozen=True)
class YardPlan:
    """One method's timetables for every destination. The figures mean what they do in a `Result`."""

    method: str
    results: Mapping[str, Result]
    """By destination."""
    problems: Mapping[str, Problem]
    """Likewise."""
    status: Status
    bound: float | None
    """No plan on the grid has a lower `objective`. None where there is no bound."""
    board: tuple[Departure, ...] = ()
    """In clock order from midnight. Empty unless the file is a whole yard."""
    resources: tuple[ResourceUse, ...] = ()
    """The use of each shared resource, in the yard file's order."""
    regret_interval: tuple[float, float] | None = None
    plan: Plan | None = field(default=None, repr=False)
    """In a real yard, every train's time, the inbound trains' too."""
    inbound_changes: tuple[Change, ...] = ()
    """They belong to no destination. `changes` has them too."""
    inbound_move_cost: float = 0.0
    service: Service | None = None
    """In a whole yard whose plan repeats, under the `left_behind` measure."""
    stress: tuple[StressCase, ...] = ()
    """Likewise, for the recommended plan's changes."""

    def __repr__(self) -> str:
        return brief(self, self.status, f"loss {self.loss:,.2f}", f"{self.trains} departures")

    @property
    def sole(self) -> Result | None:
        """The result, if there is only one: a percentile cannot be added up over destinations."""
        return next(iter(self.results.values())) if len(self.results) == 1 else None

    @property
    def trains(self) -> int:
        return sum(len(result.departures) for result in self.results.values())

    @property
    def running_cost(self) -> float:
        """Of one day's trains. It is no part of the loss."""
        return sum(
            len(self.results[name].departures) * problem.yard.costs.train_run * DAY / problem.horizon.period
            for name, problem in self.problems.items()
        )

    @property
    def objective(self) -> float:
        return sum(result.objective for result in self.results.values()) + self.inbound_move_cost

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def loss(self) -> float:
        return sum(result.loss for result in self.results.values())

    @property
    def loss_interval(self) -> tuple[float, float] | None:
        return around(self.loss, self.margin)

    @property
    def regret(self) -> float | None:
        regrets = [result.regret for result in self.results.values() if result.regret is not None]
        return sum(regrets) if regrets else None

    @property
    def seconds(self) -> float:
        """One search served every destination, so each result has the time of it all."""
        return next(iter(self.results.values())).seconds

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        outbound = (change for result in self.results.values() for change in result.changes)
        return largest_first([*outbound, *self.inbound_changes])

    @property
    def mean_wait_hours(self) -> float | None:
        return self.mean_over_cars(lambda result: result.mean_wait_hours)

    @property
    def mean_dwell_hours(self) -> float | None:
        if not any(result.mean_dwell_hours for result in self.results.values()):
            return None
        return self.mean_over_cars(lambda result: result.mean_dwell_hours or result.mean_wait_hours)

    def mean_over_cars(self, figure: Callable[[Result], float | None]) -> float | None:
        """None where no cars arrive."""
        cars = {name: problem.cars for name, problem in self.problems.items()}
        weighted = sum((figure(result) or 0) * cars[name] for name, result in self.results.items())
        return weighted / sum(cars.values()) if any(cars.values()) else None

    @property
    def move_cost(self) -> float:
        return sum(result.move_cost for result in self.results.values()) + self.inbound_move_cost

    @property
    def claim(self) -> float:
        """The loss as the method itself puts it: its objective, less the cost of its moves."""
        return self.objective - self.move_cost

    @property
    def parts(self) -> dict[str, float]:
        return total(result.parts for result in self.results.values())

    @property
    def objective_parts(self) -> dict[str, float]:
        inbound = {"moves": self.inbound_move_cost} if self.inbound_move_cost else {}
        return total([*(result.objective_parts for result in self.results.values()), inbound])

    @property
    def estimates(self) -> dict[str, float]:
        """The claim of each approximation that applies to every destination."""
        each = [result.estimates for result in self.results.values()]
        return {name: claim for name, claim in total(each).items() if all(name in claims for claims in each)}

    @property
    def margin(self) -> float | None:
        """Half the width of the loss's 95% interval, where it rests on sampled days."""
        return difference_margin(self.results.values())

    def margin_against(self, other: "YardPlan") -> float | None:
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
    def conflicts(self) -> tuple[Conflict, ...]:
        """Of every resource. Only the current plan can have any."""
        return tuple(conflict for use in self.resources for conflict in use.conflicts)

    @property
    def breaches(self) -> list[str]:
        """Why it could not be run as it stands."""
        shared = ["needs more than the yard has; evaluate lists the conflicts"] if self.conflicts else []
        return shared + [
            breach if self.sole else f"for {name}, {breach}"
            for name, result in self.results.items()
            for breach in result.breaks_limits
        ]

    def to_dict(self) -> dict[str, Any]:
        figures = ("status", "objective", "bound", "gap", "loss", "regret", "mean_wait_hours", "mean_dwell_hours")
        lists = ("changes", "board", "resources", "conflicts")
        return {
            **{name: plain(getattr(self, name)) for name in (*figures, "loss_interval", "regret_interval", "seconds")},
            **{name: [item.to_dict() for item in getattr(self, name)] for name in lists},
            "parts": self.parts,
            **{item.name: plain(getattr(self.service, item.name, None)) for item in fields(Service)},
            "stress": plain(self.stress),
        }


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
