"""How a plan uses a shared resource, to the second. The plan repeats, so holds run on across midnight."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.yard.clock import DAY, format_moment, to_seconds
from models.yard.holds import Holds, is_user
from models.yard.spec import Resource
from solvers.arrays import Ints, run_starts


@dataclass(frozen=True)
class Departure:
    """One line of the board, with its expected cars."""

    time: str
    """The clock time, as HH:MM or HH:MM:SS; in a week, after the weekday."""
    destination: str
    """The destination's name."""
    load: float
    """The cars that it takes."""
    empty_slots: float
    """Its capacity, less its load."""
    left_behind: float
    """The cars still waiting once it has gone."""
    clock: int = field(repr=False)
    """Seconds after midnight; in a week, after Monday 00:00."""
    train: str | None = None
    """Its name in today's timetable, if it has one."""

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "clock"}


@dataclass(frozen=True)
class Conflict:
    """A stretch in which a resource is over its count. One that never ends runs from 00:00 to 24:00."""

    resource: str
    """The resource's name."""
    start: str
    """The clock time at which the count is first passed; `from` in the JSON."""
    end: str
    """The clock time at which it is kept again, perhaps after midnight; `to` in the JSON."""
    needed: int
    """The most units in use at once in the stretch."""
    count: int
    """The units that the yard has."""
    holders: tuple[Departure, ...]
    """Every departure that holds a unit at some time in the stretch."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "resource": self.resource,
            "from": self.start,
            "to": self.end,
            "needed": self.needed,
            "count": self.count,
            "holders": [{"time": own.time, "destination": own.destination, "train": own.train} for own in self.holders],
        }


@dataclass(frozen=True)
class ResourceUse:
    """One plan's use of one shared resource, through the day or the week."""

    name: str
    """As in the yard file."""
    count: int
    """The units that the yard has."""
    minutes: float
    """How long each departure holds one."""
    busy_share: float
    """The mean number in use, over `count`."""
    steps: tuple[tuple[int, int], ...]
    """(a `Departure.clock`, units in use from then until the next step). The first is at 0."""
    conflicts: tuple[Conflict, ...]
    """Each stretch in which more than `count` are in use."""
    period: int = field(default=DAY, repr=False)
    """The seconds after which the steps repeat."""

    @property
    def peak(self) -> int:
        """The most units in use at once."""
        return max(units for _, units in self.steps)

    @property
    def peak_at(self) -> str:
        """The first clock time from midnight with that many."""
        return format_moment(max(self.steps, key=lambda step: step[1])[0], self.period)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "count": self.count,
            "minutes": self.minutes,
            "peak": self.peak,
            "peak_at": self.peak_at,
            "busy_share": self.busy_share,
            "use": [{"from": format_moment(clock, self.period), "units": units} for clock, units in self.steps],
        }


def use_of(resource: Resource, board: Sequence[Departure], period: int = DAY) -> ResourceUse:
    users = [train for train in board if is_user(resource, train.destination)]
    clocks, hold = np.array([train.clock for train in users], dtype=np.intp), to_seconds(resource.minutes)
    instants = np.unique(np.concatenate([[0], clocks, (clocks + hold) % period]))
    held = Holds.at(hold, period, instants).units(clocks).T
    units = held.sum(axis=1)
    end = format_moment(period - DAY, period).replace("00:00", "24:00")
    conflicts = tuple(
        Conflict(
            resource.name,
            format_moment(instants[span[0]], period),
            end if span.size == units.size else format_moment(instants[(span[-1] + 1) % units.size], period),
            int(units[span].max()),
            resource.count,
            tuple(users[index] for index in np.flatnonzero(held[span].any(axis=0))),
        )
        for span in _stretches(np.flatnonzero(units > resource.count), units.size)
    )
    steps = tuple((int(instants[index]), int(units[index])) for index in run_starts(units))
    busy_share = len(users) * hold / (resource.count * period)
    return ResourceUse(resource.name, resource.count, resource.minutes, busy_share, steps, conflicts, period)


def _stretches(indices: Ints, size: int) -> list[Ints]:
    """Runs of consecutive indices on a ring of this size."""
    if not indices.size:
        return []
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    if len(runs) > 1 and indices[0] == 0 and indices[-1] == size - 1:
        return [*runs[1:-1], np.append(runs[-1], runs[0])]
    return runs
