"""A train, which keeps its identity from the yard file to the report, and a plan, which gives each train a time."""

from collections.abc import ItemsView, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import NamedTuple


@dataclass(frozen=True)
class Link:
    """A connection at the next yard. Times are in seconds."""

    name: str | None
    share: float
    journeys: tuple[int, ...]
    """Equally likely: from leaving here until the cars are ready there."""
    departures: tuple[int, ...]
    """Of the onward trains: ascending after the origin, within one period."""


@dataclass(frozen=True)
class Consist:
    """What an outbound train may take, and where that goes next. Trains with equal consists are alike."""

    blocks: tuple[str, ...] = ()
    fill: tuple[str, ...] = ()
    capacity: int = 0
    max_length: float = inf
    max_weight: float = inf
    onward: tuple[Link, ...] = ()

    @property
    def limits(self) -> tuple[float, float, float]:
        return self.capacity, self.max_length, self.max_weight


@dataclass(frozen=True)
class Train:
    """In a week, an outbound train is one time of one group of days."""

    name: str | None
    destination: str | None
    """None for an inbound train."""
    number: int
    """Its place in the file, among the inbound trains or in its destination's timetable. -1 if it has none."""
    group: int
    """Its index among the horizon's groups of days."""
    days: tuple[int, ...]
    """The days of the period on which it runs, from 0."""
    time: int
    """Today's: seconds after the origin, in (0, DAY]. In a week, after the midnight of each day, in [0, DAY)."""
    earliest: int | None = None
    latest: int | None = None
    """Its own window, measured as `time` is but not wrapped: an end may lie in the day before or after."""
    consist: Consist = field(default_factory=Consist)
    is_added: bool = False
    """Whether it does not run today. It may be a copy of one that does; `time` then tells the copies apart."""

    def __hash__(self) -> int:
        return hash((self.destination, self.number, self.group, self.time, self.is_added))  # a consist is slow to hash


class Difference(NamedTuple):
    """One train's times in two plans. None where it does not run."""

    train: Train
    before: float | None
    after: float | None

    @property
    def shift(self) -> float | None:
        """Seconds later. None for a train that is added or dropped."""
        return None if self.before is None or self.after is None else self.after - self.before


class Plan(Mapping[Train, float]):
    """The time of each train that runs. Times are not wrapped, so a time less today's is the train's signed shift."""

    def __init__(self, times: Mapping[Train, float] | Iterable[tuple[Train, float]] = ()) -> None:
        self._times = dict(times)

    @classmethod
    def as_today(cls, trains: Iterable[Train]) -> "Plan":
        return cls((train, train.time) for train in trains)

    @classmethod
    def joined(cls, parts: Iterable["Plan"]) -> "Plan":
        return cls(item for part in parts for item in part.items())

    def __getitem__(self, train: Train) -> float:
        return self._times[train]

    def __iter__(self) -> Iterator[Train]:
        return iter(self._times)

    def __len__(self) -> int:
        return len(self._times)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._times == other._times

    def items(self) -> ItemsView[Train, float]:
        return self._times.items()

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self._times.items()))

    def __repr__(self) -> str:
        return f"Plan({self._times})"

    def outbound(self) -> "Plan":
        return Plan((train, time) for train, time in self.items() if train.destination)

    def with_time(self, train: Train, time: float | None) -> "Plan":
        """None takes the train out."""
        times = {**self._times, train: time}
        return Plan((train, time) for train, time in times.items() if time is not None)

    def changes_from(self, earlier: "Plan") -> list[Difference]:
        """In the earlier plan's order, and then the trains that are added."""
        both = (Difference(train, earlier.get(train), self.get(train)) for train in {**earlier, **self})
        return [difference for difference in both if difference.before != difference.after]
