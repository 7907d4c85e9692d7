"""The cars that come to a real yard, drawn or recorded. Times are seconds after a midnight, in a week Monday's."""

from collections.abc import Mapping
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.simulation.cars import RandomCars
from models.simulation.real.blocks import UNPLANNED, Blocks
from models.simulation.replay import Record
from models.yard.clock import DAY, WEEK, parse_clock, to_seconds
from models.yard.errors import InputError, first_few
from models.yard.spec import ArrivalsSection, BlockTrain, Portion, WholeYard
from models.yard.spec.cars import Due
from models.yard.traffic import counts
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.blocks import blocks_carried, own_cars_block

Cuts = NDArray[Any]
"""A row for each cut: the cars of one block on one run of an inbound train."""
CUT = np.dtype(
    [
        ("source", np.intp),  # the train's place in `inbound_trains`, or FLOW, or RECORDED
        ("due", float),  # today's scheduled arrival, which tells the train's runs apart
        ("arrives", float),
        ("processing_draw", float),  # uniform on [0, 1), and the same for a whole run
        ("block", np.intp),
        ("cars", np.intp),
        ("humped", float),  # this and the next two are filled in at the hump
        ("ready", float),
        ("planned_ready", float),
    ]
)
FLOW, RECORDED = -1, -2

_EARLIEST_DAYS = 3  # no delay and no move together bring a train sooner than this before it is due


class Consignment(NamedTuple):
    """One block's cars on an inbound train."""

    block: int
    mean: float
    variance: float
    delays: tuple[float, ...]
    """Equally likely, in minutes. With no hump, each destination may set them for its part of a train."""


class InboundTrain(NamedTuple):
    times: tuple[int, ...]
    """When it is due in a period."""
    consignments: list[Consignment]

    @property
    def mean_cars(self) -> float:
        return sum(part.mean for part in self.consignments)


def period_of(yard: WholeYard) -> int:
    return WEEK if yard.destinations[0].week else DAY


def inbound_trains(yard: WholeYard, blocks: Blocks) -> list[InboundTrain]:
    """In the order that breaks ties at the hump: the top level's, then each destination's own."""
    trains = [InboundTrain(_due(yard, train), _consignments(yard, blocks, train)) for train in yard.inbound]
    for destination in yard.destinations:
        block, arrivals = blocks.number(own_cars_block(destination)), destination.arrivals
        for local in arrivals.inbound:
            if local.cars and not isinstance(local, Portion):
                variance = local.cars if local.variance is None else local.variance
                cars = Consignment(block, local.cars, variance, arrivals.delays(local))
                trains.append(InboundTrain(_due(yard, local), [cars]))
    return trains


def _due(yard: WholeYard, train: Due) -> tuple[int, ...]:
    return tuple(day * DAY + parse_clock(train.time) for day in (train.weekdays if period_of(yard) == WEEK else (0,)))


def _consignments(yard: WholeYard, blocks: Blocks, train: BlockTrain) -> list[Consignment]:
    """A block has its destination's dispersion and delays, or else the top level's, unless the train gives them."""
    top = ArrivalsSection.model_construct(dispersion=yard.dispersion, delay_minutes=yard.delay_minutes)
    parts = []
    for name, mean in train.blocks.items():
        if not mean:  # so a train that never brings a car takes no turn at the hump
            continue
        block = blocks.number(name)
        arrivals = top if block == UNPLANNED else yard.destinations[blocks.destination[block]].arrivals
        dispersion = arrivals.dispersion if train.dispersion is None else train.dispersion
        parts.append(Consignment(block, mean, mean * dispersion, arrivals.delays(train)))
    if not yard.hump:
        return parts
    # A train is humped whole, and it is refused beforehand if its destinations give it different delays.
    delays = next((part.delays for part in parts if part.block != UNPLANNED), top.delays(train))
    return [part._replace(delays=delays) for part in parts]


class RandomTraffic:
    """An endless, seeded supply of cuts, in whole periods from time 0."""

    def __init__(self, yard: WholeYard, seed: int) -> None:
        blocks, self._period = Blocks(yard), period_of(yard)
        self._trains = inbound_trains(yard, blocks)
        self._cumulatives = [
            [np.cumsum(counts.inbound_law(part.mean, part.variance))[:-1] for part in train.consignments]
            for train in self._trains
        ]
        self._random = np.random.default_rng(seed)
        self._flows = []
        self.cuts_a_day = sum(len(train.times) * len(train.consignments) for train in self._trains) * DAY / self._period
        for destination in yard.destinations:
            section = destination.arrivals.model_copy(update={"inbound": (), "processing_minutes": 0})
            if (flow := Arrivals(section, period=self._period)).cars_per_day:
                cars = RandomCars(flow, int(self._random.integers(2**63)))
                self._flows.append((blocks.number(own_cars_block(destination)), cars))
                self.cuts_a_day += flow.cars_per_day
        self._drawn = 0

    def draw(self, days: int) -> Cuts:
        """With those of earlier calls, all that can arrive in so many more days. The first call draws ahead."""
        ahead = 0 if self._drawn else _EARLIEST_DAYS
        start, cuts = self._drawn, self._periods(ceil((days + ahead) * DAY / self._period))
        return _later(cuts, start)

    def record(self, days: int, first_weekday: int) -> Cuts:
        """Days as a log might have them. What would arrive outside them comes round to the other end."""
        start = first_weekday * DAY % self._period
        cuts = self._periods(ceil((start + days * DAY) / self._period))
        cuts = cuts[(start <= cuts["due"]) & (cuts["due"] < start + days * DAY)]
        cuts["arrives"] = start + (cuts["arrives"] - start) % (days * DAY)
        return cuts

    def _periods(self, periods: int) -> Cuts:
        random, parts = self._random, [np.empty(0, CUT)]
        for source, train in enumerate(self._trains):
            due = np.add.outer(np.arange(periods) * self._period, train.times).ravel()
            lateness, processing = random.random((2, due.size))
            for part, cumulative in zip(train.consignments, self._cumulatives[source], strict=True):
                delays = np.sort([to_seconds(minutes) for minutes in part.delays or (0,)])
                arrives = due + delays[(lateness * delays.size).astype(np.intp)]
                cars = np.searchsorted(cumulative, random.random(due.size), side="right")
                parts.append(_cuts(source, due, arrives, processing, part.block, cars))
        for block, flow in self._flows:
            times, cars = np.unique(flow.draw(periods * self._period // DAY), return_counts=True)
            parts.append(_cuts(FLOW, times, times, 0, block, cars))
        self._drawn += periods * self._period
        return np.concatenate(parts)


def recorded_cuts(yard: WholeYard, records: Mapping[str, Record], seed: int) -> Cuts:
    """The cars that arrive at one time are one train. The seed draws its processing time, where there is a list."""
    blocks, parts = Blocks(yard), []
    for name, record in records.items():
        times = record.times + record.first_weekday * DAY % period_of(yard)
        parts.append(_cuts(RECORDED, times, times, 0, block_in_log(yard, blocks, name), record.cars))
    cuts = np.concatenate(parts)
    cuts = cuts[cuts["cars"] > 0]
    times, trains = np.unique(cuts["due"], return_inverse=True)
    cuts["processing_draw"] = np.random.default_rng(seed).random(times.size)[trains]
    return cuts


def block_in_log(yard: WholeYard, blocks: Blocks, name: str) -> int:
    """A log names a block, or else a destination that has only one."""
    for destination in yard.destinations if name not in blocks.numbers else ():
        if destination.name == name:
            only, *others = carried = blocks_carried(destination)
            if others:
                raise InputError(
                    f'The log names "{name}", which has several blocks ({first_few(carried, 5)}), and a real yard '
                    "loads by block. Give --by the column that names each car's block."
                )
            return blocks.number(only)
    return blocks.number(name)


def _cuts(source: int, due: ArrayLike, arrives: ArrayLike, draws: ArrayLike, block: int, cars: ArrayLike) -> Cuts:
    cuts = np.zeros(np.size(due), CUT)
    cuts["source"], cuts["due"], cuts["arrives"] = source, due, arrives
    cuts["processing_draw"], cuts["block"], cuts["cars"] = draws, block, cars
    return cuts


def _later(cuts: Cuts, seconds: int) -> Cuts:
    cuts["due"] += seconds
    cuts["arrives"] += seconds
    return cuts
