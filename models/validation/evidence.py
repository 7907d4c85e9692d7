"""What `simulate` returns: for each timetable, what was observed beside what the model predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from models.loss.intervals import around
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
    """With late trains the model's loss is itself sampled, and this is half the width of its 95% interval."""
    wait_margin: float | None = None
    """The same for its mean wait."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "loss": self.loss,
            "loss_interval": _pair(around(self.loss, self.loss_margin)),
            "parts": dict(self.parts),
            "mean_wait_hours": self.mean_wait,
            "median_wait_hours": self.median_wait,
            "p95_wait_hours": self.p95_wait,
            "missed_share": self.missed_share,
            "loss_range": _pair(self.chance.loss),
            "mean_wait_range": _pair(self.chance.mean_wait),
            "difference_range": _pair(self.chance.difference),
        }


@dataclass(frozen=True)
class Checked:
    """One timetable. A side that does not exist, as for an overloaded yard, is None and has a warning."""

    timetable: Timetable
    """Its times are seconds after the origin; `Evidence.problem.clock` gives their clock times."""
    observed: Observation | None
    """What the cars showed."""
    predicted: Prediction | None
    """What the model says. In a replay, that is the steady state."""
    status: Status = Status.GIVEN
    """How the timetable was found."""

    def to_dict(self, problem: Problem) -> dict[str, Any]:
        seen, times = self.observed, self.timetable.times
        document = {
            "status": self.status.value,
            **plain(listing(problem, self.timetable)._asdict()),
            **_estimate("loss", "loss_interval", seen.loss if seen else None),
            **_estimate("difference", "difference_interval", seen.difference if seen else None),
            **_estimate("mean_wait_hours", "mean_wait_interval", seen.mean_wait if seen else None),
            "median_wait_hours": seen.median_wait if seen else None,
            "p95_wait_hours": seen.p95_wait if seen else None,
            **_estimate("missed_share", "missed_share_interval", seen.missed_share if seen else None),
            "parts": {part: estimate.value for part, estimate in seen.parts.items()} if seen else None,
            "cars": seen.cars if seen else None,
            "left_at_end": seen.left_at_end if seen else None,
            "predicted": self.predicted.to_dict() if self.predicted else {"loss": None, "mean_wait_hours": None},
        }
        if problem.horizon.has_calendar:
            document["opening_stock"] = self.timetable.opening_stock
            document["cancelled"] = [
                {"day": day + 1, "departure": problem.clock(times[slot])} for day, slot in self.timetable.cancelled
            ]
        return document


@dataclass(frozen=True)
class Evidence:
    """One destination's timetables, run on the same cars."""

    problem: Problem
    """The yard, with its automatic choices made."""
    results: Mapping[str, Checked]
    """By method. Differences are from the first that was run."""
    is_replay: bool
    """Whether the cars were recorded ones, and not random."""
    days: int
    """The days observed."""
    warm_up_days: int
    """The days run before those, so that a steady state has settled."""
    seed: int
    """It fixes the random cars and, in a replay, the ranges by chance."""
    warnings: tuple[Notice, ...]
    """About the log, the solving and the run."""
    interrupted: bool = False
    """Whether Ctrl-C cut the run short."""

    def __repr__(self) -> str:
        codes = [notice.code for notice in self.warnings]
        return brief(self, f"{self.days:,} days", f"methods {list(self.results)}", f"warnings {codes}")

    def with_statuses(self, statuses: Mapping[str, Status]) -> Self:
        """Note how the timetables were found."""
        results = {name: replace(old, status=statuses.get(name, old.status)) for name, old in self.results.items()}
        return replace(self, results=results)

    def to_dict(self) -> dict[str, Any]:
        """The document that `simulate --json` prints."""
        problem = self.problem
        return {
            "format": RESULT_FORMAT,
            "name": problem.yard.name,
            "trains": problem.trains,
            "origin": problem.clock(0),
            "source": "replay" if self.is_replay else "random",
            "days": self.days,
            "warm_up_days": self.warm_up_days,
            "loss_days": 1 if self.is_replay else problem.horizon.loss_days,
            "seed": self.seed,
            "warnings": [notice.to_dict() for notice in self.warnings],
            "results": {name: result.to_dict(problem) for name, result in self.results.items()},
        }


def _estimate(key: str, interval_key: str, estimate: Estimate | None) -> dict[str, Any]:
    return {key: estimate.value if estimate else None, interval_key: _pair(estimate.interval if estimate else None)}


def _pair(ends: tuple[float, float] | None) -> list[float] | None:
    return list(ends) if ends else None
