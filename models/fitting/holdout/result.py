"""What a test on held-out days found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from models.validation.evidence import Evidence
from solvers.arrays import Ints


@dataclass(frozen=True)
class Volume:
    """The held-out days' traffic beside the fit's."""

    cars_per_day: float
    """As recorded."""
    expected: float
    """The cars a day that the fit gives those same days."""
    mean_wait: float | None
    """The hours that the fit predicts for `exact` once it is scaled to the recorded cars. None if they overload it."""

    @classmethod
    def total(cls, parts: list[Self]) -> Self:
        cars = sum(part.cars_per_day for part in parts)
        waited = [part.mean_wait * part.cars_per_day for part in parts if part.mean_wait is not None]
        is_known = cars and len(waited) == sum(part.cars_per_day > 0 for part in parts)
        return cls(cars, sum(part.expected for part in parts), sum(waited) / cars if is_known else None)

    @property
    def change(self) -> float | None:
        """How many more cars came than were expected, as a share. None where none were expected."""
        return self.cars_per_day / self.expected - 1 if self.expected else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "cars_per_day": self.cars_per_day,
            "expected": self.expected,
            "change": self.change,
            "mean_wait_hours": self.mean_wait,
        }


@dataclass(frozen=True, eq=False)
class Holdout:
    """Timetables made from the earlier days, and the best in hindsight, replayed on the later ones."""

    days: Ints = field(repr=False)
    """The days replayed, numbered as in the log."""
    first_day: str
    """As the log calls it."""
    last_day: str
    """Likewise."""
    evidence: Evidence = field(repr=False)
    """What `simulate_yard` gives for a replay, with a result for each timetable that docs/fitting.md lists."""
    volumes: Mapping[str, Volume] = field(repr=False)
    """By destination."""

    @property
    def volume(self) -> Volume:
        """Of all the destinations together."""
        return Volume.total(list(self.volumes.values()))

    def to_dict(self) -> dict[str, Any]:
        replay = self.evidence.to_dict()
        document: dict[str, Any] = {
            "days": replay["days"],
            "first_day": self.first_day,
            "last_day": self.last_day,
            "cars": replay["results"]["exact"]["cars"],
            "volume": self.volume.to_dict(),
            **{key: replay[key] for key in ("trains", "origin", "results", "destinations") if key in replay},
        }
        for name, destination in document.get("destinations", {}).items():
            destination["volume"] = self.volumes[name].to_dict()
        return document
