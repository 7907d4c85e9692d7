"""A plan as the yard works it. Only the times come from the plan: all else is read afresh from the yard file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import inf

import numpy as np

from models.simulation.real.blocks import Blocks
from models.simulation.real.traffic import period_of
from models.yard.clock import DAY, HOUR, parse_clock, to_seconds
from models.yard.days import on_day
from models.yard.spec import Departure, Onward, WholeYard
from models.yard.traffic.blocks import blocks_carried
from models.yard.trains import Plan
from solvers.arrays import Floats


@dataclass(frozen=True)
class OutboundRun:
    """One departure in a period."""

    time: float
    """Seconds after the period's first midnight."""
    destination: int
    blocks: tuple[int, ...]
    fill: tuple[int, ...]
    tiers: tuple[tuple[int, ...], ...]
    """Its blocks in loading order. Within a tier, the earlier ready go first."""
    capacity: int
    max_length: float
    max_weight: float
    onward_hours: float
    """The mean wait of one of its cars at the next yard."""


@dataclass(frozen=True)
class Working:
    runs: tuple[OutboundRun, ...]
    """In the order in which they load."""
    inbound_shifts: Mapping[int, float] = field(default_factory=dict)
    """Seconds later than today, by the train's place in the file."""

    @classmethod
    def today(cls, yard: WholeYard) -> "Working":
        departures = [
            (day * DAY + parse_clock(entry.time) % DAY, place, entry)
            for place, destination in enumerate(yard.destinations)
            for day in range(period_of(yard) // DAY)
            for entry in destination.departures_on(day)
        ]
        return cls(_runs(yard, departures))

    @classmethod
    def of(cls, yard: WholeYard, plan: Plan, origin: int) -> "Working":
        """`origin` is the clock time from which the plan counts."""
        places = {destination.name: place for place, destination in enumerate(yard.destinations)}
        outbound = [(train, places[train.destination]) for train in plan if train.destination is not None]
        departures = []
        for train, place in sorted(outbound, key=lambda pair: (pair[0].is_added, pair[1], pair[0].number)):
            entries = yard.destinations[place].departures_on(train.days[0])
            entry = entries[train.number] if train.number >= 0 else Departure.model_construct(time="")
            departures += [(day * DAY + (origin + plan[train]) % DAY, place, entry) for day in train.days]
        shifts = {train.number: time - train.time for train, time in plan.items() if train.destination is None}
        return cls(_runs(yard, departures), shifts)


def next_time(times: Floats, period: int, after: Floats) -> Floats:
    """The first of these ascending times in a period, repeated for ever, at or after each instant."""
    laps, rest = np.divmod(after, period)
    found: Floats = laps * period + np.append(times, times[0] + period)[np.searchsorted(times, rest)]
    return found


def _runs(yard: WholeYard, departures: Iterable[tuple[float, int, Departure]]) -> tuple[OutboundRun, ...]:
    """The departures come in the file's order, which the stable sort keeps for those at one instant."""
    blocks, runs = Blocks(yard), []
    for time, place, entry in sorted(departures, key=lambda departure: departure[0]):
        destination = yard.destinations[place]
        carried, fill = (tuple(map(blocks.number, names)) for names in (blocks_carried(destination, entry), entry.fill))
        links = destination.onward if entry.onward is None else entry.onward
        run = OutboundRun(
            time=time,
            destination=place,
            blocks=carried,
            fill=fill,
            tiers=(*_by_worth(blocks, carried), *_by_worth(blocks, fill)),
            capacity=entry.capacity or destination.capacity,
            max_length=entry.max_length or destination.max_length or inf,
            max_weight=entry.max_weight or destination.max_weight or inf,
            onward_hours=sum(link.share * _onward_hours(link, time, period_of(yard)) for link in links),
        )
        runs.append(run)
    return tuple(runs)


def _by_worth(blocks: Blocks, numbers: Sequence[int]) -> list[tuple[int, ...]]:
    dearest_first = sorted(set(numbers), key=lambda block: -blocks.worth[block])
    return [tuple(tier) for _, tier in groupby(dearest_first, key=lambda block: blocks.worth[block])]


def _onward_hours(link: Onward, leaves: float, period: int) -> float:
    onward = [
        (day * DAY + parse_clock(time)) % period
        for day in range(period // DAY)
        for times in on_day(link.departures, day)
        for time in times
    ]
    ready = np.array([leaves + to_seconds(minutes) for minutes in np.atleast_1d(link.minutes).tolist()], dtype=float)
    return float(np.mean(next_time(np.sort(onward), period, ready) - ready)) / HOUR
