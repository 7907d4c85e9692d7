"""What `simulate` returns: for each timetable, what was observed beside what the model predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from models.loss.intervals import around
from models.results.changes import Change
from models.results.display import brief
from models.results.listing import listing
from models.results.result import plain
from models.results.status import Status
from models.simulation.batches import Estimate
from models.simulation.chance import ChanceRanges
from models.simulation.observation import Observation
from models.version import RESULT_FORMAT
from models.yard.errors import Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable


@dataclass(frozen=True)
class Prediction:
    """The model's own figures, in car-hours and hours."""

    loss: float
    """Expected, over the same days as the observed loss."""
    parts: Mapping[str, float]
    """The terms that add up to it, by name."""
    mean_wait: float | None
    """Of a car, from its readiness to its departure. None with no cars."""
    median_wait: float | None = None
    """Half the cars wait no longer. This and the next two are None if there was no time to work them out."""
    p95_wait: float | None = None
    """95% of the cars wait no longer."""
    missed_share: float | None = None
    """The share of cars that the first train after their readiness leaves behind."""
    chance: ChanceRanges = field(default_factory=ChanceRanges)
    """For a replay, where its figures would fall 95 times in 100 if the model were true."""
    loss_margin: float | None = None
    """With late trains, or in a real yard, the model's loss is itself sampled. This is half its 95% interval."""
    wait_margin: float | None = None
    """The same for its mean wait, where that is known."""
    on_target_share: float | None = None
    """For a real yard as a whole, the share of cars that leave within `dwell_target_hours` of their arrival."""
    on_target_margin: float | None = None
    """As for the loss."""
    connection_share: float | None = None
    """Likewise, the share that leave no later than their planned train."""
    connection_margin: float | None = None
    """As for the loss."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "loss": self.loss,
            "loss_interval": plain(around(self.loss, self.loss_margin)),
            "parts": dict(self.parts),
            "mean_wait_hours": self.mean_wait,
            "median_wait_hours": self.median_wait,
            "p95_wait_hours": self.p95_wait,
            "missed_share": self.missed_share,
            "on_target_share": self.on_target_share,
            "connection_share": self.connection_share,
            "loss_range": plain(self.chance.loss),
            "mean_wait_range": plain(self.chance.mean_wait),
            "difference_range": plain(self.chance.difference),
        }


@dataclass(frozen=True)
class Checked:
    """One plan. A side that does not exist, as for an overloaded yard, is None and has a warning."""

    timetables: tuple[Timetable, ...]
    """One for each of `Evidence.problems`. Times are seconds after its origin, and its `clock` gives clock times."""
    observed: Observation | None
    """What the cars showed."""
    predicted: Prediction | None
    """What the model says. In a replay, that is the steady state."""
    status: Status = Status.GIVEN
    """How the plan was found."""
    inbound: tuple[Change, ...] = ()
    """The inbound trains that it moves."""

    @property
    def timetable(self) -> Timetable:
        """That of the first destination."""
        return self.timetables[0]

    @property
    def loss(self) -> Estimate | None:
        return self.observed.loss if self.observed else None

    @property
    def difference(self) -> Estimate | None:
        return self.observed.difference if self.observed else None

    @property
    def mean_wait(self) -> float | None:
        return self.observed.mean_wait.value if self.observed and self.observed.mean_wait else None

    @property
    def cars(self) -> int | None:
        return self.observed.cars if self.observed else None

    @property
    def predicted_loss(self) -> float | None:
        return self.predicted.loss if self.predicted else None

    @property
    def predicted_wait(self) -> float | None:
        return self.predicted.mean_wait if self.predicted else None

    @property
    def predicted_margin(self) -> float | None:
        return self.predicted.loss_margin if self.predicted else None

    def to_dict(self, problem: Problem | None = None) -> dict[str, Any]:
        """With the departures, if given the problem of the one destination."""
        seen = self.observed
        no_prediction = dict.fromkeys(["loss", "loss_interval", "mean_wait_hours"])
        return {
            "status": self.status.value,
            **(_departures(problem, self.timetable) if problem else {"inbound_changes": plain(self.inbound)}),
            **_estimate("loss", "loss_interval", self.loss),
            **_estimate("difference", "difference_interval", self.difference),
            **_estimate("mean_wait_hours", "mean_wait_interval", seen.mean_wait if seen else None),
            "median_wait_hours": seen.median_wait if seen else None,
            "p95_wait_hours": seen.p95_wait if seen else None,
            **_estimate("missed_share", "missed_share_interval", seen.missed_share if seen else None),
            **_estimate("on_target_share", "on_target_interval", seen.on_target_share if seen else None),
            **_estimate("connection_share", "connection_interval", seen.connection_share if seen else None),
            "parts": {part: estimate.value for part, estimate in seen.parts.items()} if seen else None,
            "cars": self.cars,
            "left_at_end": seen.left_at_end if seen else None,
            "predicted": self.predicted.to_dict() if self.predicted else no_prediction,
        }


@dataclass(frozen=True)
class Evidence:
    """A yard's plans, run on the same cars. One destination is a yard of one."""

    name: str
    """The yard's."""
    problems: tuple[Problem, ...]
    """Each destination, with its automatic choices made."""
    results: Mapping[str, Checked]
    """By method, over all the destinations. Differences are from the first that was run."""
    is_replay: bool
    """Whether the cars were recorded ones, and not random."""
    days: int
    """The days observed: the fewest of any destination."""
    warm_up_days: int
    """The days run before those, so that a steady state has settled."""
    seed: int
    """It fixes the random cars and, in a replay, the ranges by chance."""
    warnings: tuple[Notice, ...]
    """About the log, the solving and the run."""
    interrupted: bool = False
    """Whether Ctrl-C cut the run short."""
    destinations: Mapping[str, "Evidence"] = field(default_factory=dict)
    """Each one's part, by name, where the yard file lists `destinations`."""

    def __repr__(self) -> str:
        codes = [notice.code for notice in self.warnings]
        return brief(self, f"{self.days:,} days", f"methods {list(self.results)}", f"warnings {codes}")

    @property
    def problem(self) -> Problem:
        """That of the first destination. They all have its horizon."""
        return self.problems[0]

    @property
    def observations(self) -> dict[str, Observation]:
        """Of the plans that were run."""
        return {method: result.observed for method, result in self.results.items() if result.observed}

    def to_dict(self) -> dict[str, Any]:
        """The document that `simulate --json` prints."""
        sole = None if self.destinations else self.problem
        parts = {name: part.to_dict() for name, part in self.destinations.items()}
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            **({"trains": sole.trains, "origin": sole.clock(0)} if sole else {}),
            "source": "replay" if self.is_replay else "random",
            "days": self.days,
            "warm_up_days": self.warm_up_days,
            "loss_days": 1 if self.is_replay else self.problem.horizon.loss_days,
            "seed": self.seed,
            "warnings": plain(self.warnings),
            "results": {method: result.to_dict(sole) for method, result in self.results.items()},
            **({"destinations": parts} if parts else {}),
        }


def _departures(problem: Problem, timetable: Timetable) -> dict[str, Any]:
    document: dict[str, Any] = plain(listing(problem, timetable)._asdict())
    if problem.horizon.has_calendar:
        document["opening_stock"] = timetable.opening_stock
        document["cancelled"] = [
            {"day": day + 1, "departure": problem.clock(timetable.times[slot])} for day, slot in timetable.cancelled
        ]
    return document


def _estimate(key: str, interval_key: str, estimate: Estimate | None) -> dict[str, Any]:
    return {key: estimate.value if estimate else None, interval_key: plain(estimate.interval if estimate else None)}
