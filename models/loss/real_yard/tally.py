"""Every cut of a group followed from its arrival to its train, for the figures that a report gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.loss.real_yard import kernels
from models.loss.real_yard.days import SortedCars, in_ring
from models.loss.real_yard.departures import Departures
from models.loss.real_yard.keeping_up import memory
from models.loss.real_yard.loading import STARVED, GroupCars, Sidings
from models.loss.real_yard.rules import LoadingRules
from models.loss.sample_paths.drawing import is_short
from models.yard.clock import HOUR
from models.yard.real_yard import Block, Group
from models.yard.trains import Plan
from solvers.arrays import Bools, Floats, Ints

_LONGEST_WAIT = 30 * 1440  # minutes; longer waits share the last bin of their law
_TIE = 1e-9  # of the time since arrival: of cars that are ready together, the earlier arrived leave first


@dataclass(frozen=True, eq=False)
class BlockTally:
    """Arrays are by path and cut, and times in seconds, unless they say otherwise."""

    number: int
    block: Block
    delivery: Ints
    """By cut."""
    count: Ints
    arrived: Floats
    at_hump: Floats
    ready: Floats
    planned_ready: Floats
    """Were every inbound train punctual and of its mean size, with the mean processing time."""
    planned_departure: Floats
    first_wait: Floats
    """Until the first train that carries the block."""
    first_train: Ints
    """That train, as an index into the departures' `trains`."""
    waited: Floats
    """By all the cut's cars together."""
    on_first_train: Ints
    on_target: Ints
    connected: Ints
    by_minute: Ints
    """The cars that waited so many minutes, on all paths."""
    taken: Ints
    """By path and departure."""
    left: Ints
    """Likewise."""
    backlog: Ints
    """By path, the ready cars as the ring opens."""


class Tally:
    """One group under one plan."""

    def __init__(self, sorted_cars: SortedCars, group: Group, plan: Plan) -> None:
        self.sorted, self.days, self.group = sorted_cars, sorted_cars.days, group
        self.rules = LoadingRules.of(yard := self.days.yard, group, merges=False)
        self.departures = Departures.planned(yard, group, plan)
        self.is_settled: Bools
        self._taken, self._left, self._opening, self.is_settled = Sidings(
            GroupCars.of(self.days, self.rules), sorted_cars
        ).loads(self.departures)
        self.times = np.add.outer(
            np.arange(self.days.shape.periods) * yard.horizon.period, self.departures.time[0]
        ).ravel()
        """Of a ring's departures."""

    @property
    def is_starved(self) -> bool:
        return bool(1 - self.is_settled.mean() > STARVED)

    @property
    def is_too_short(self) -> bool:
        """Whether the rings are too short for this group's backlog."""
        trains, shape = self.departures.trains, self.days.shape
        return not self.is_settled.all() or (
            shape.is_short and is_short(shape.periods, memory(self.days.yard, self.group, trains))
        )

    @property
    def loss(self) -> Floats:
        return np.asarray(np.sum([part for terms in self.parts.values() for part in terms.values()], axis=0))

    def carries(self, block: int) -> Bools:
        """By run of the period."""
        return np.asarray(self.rules.ranks[self.departures.consist[0], self.group.blocks.index(block)] >= 0)

    @property
    def growing(self) -> list[int]:
        """The blocks of which some ring loads fewer cars than come."""
        cars = self.days.cars
        come = np.column_stack([cars.count[:, cars.cuts_of(number)].sum(axis=1) for number in self.group.blocks])
        return np.array(self.group.blocks)[(self._taken.sum(axis=1) < come).any(axis=0)].tolist() or list(
            self.group.blocks
        )

    @cached_property
    def blocks(self) -> list[BlockTally]:
        return [self._follow(place, number) for place, number in enumerate(self.group.blocks)]

    @cached_property
    def is_counted(self) -> Bools:
        """By departure of the ring: whether its slots count."""
        _, start, end = np.tile(self.rules.slot_prices[self.departures.consist[0]].T, self.days.shape.periods)
        return np.asarray((self.times >= start) & (self.times < end))

    @cached_property
    def empty_slots(self) -> Floats:
        """By path and departure."""
        capacities = np.tile(self.rules.limits[self.departures.consist[0], 0], self.days.shape.periods)
        return np.asarray((capacities - self._taken.sum(axis=2)) * self.is_counted)

    @cached_property
    def parts(self) -> dict[int, dict[str, Floats]]:
        """By destination and term, for each independent part of the days."""
        yard, periods = self.days.yard, self.days.shape.periods
        terms = ("shortfall", "left_behind", "accumulation", "hump", "onward")
        parts = {number: {term: np.zeros(self.days.cars.paths) for term in terms} for number in self.group.destinations}
        owners = np.array([number for number, _ in self.group.consists])[self.departures.consist[0]]
        for number, sums in parts.items():
            sums["shortfall"] += yard.problems[number].slot_cost * self.empty_slots @ np.tile(owners == number, periods)
        for tally, (first_price, left_price, worth) in zip(self.blocks, self.rules.hour_prices, strict=True):
            sums = parts[tally.block.destination or 0]
            first = (tally.count * tally.first_wait).sum(axis=1)
            sums["accumulation"] += first_price * first / HOUR
            sums["left_behind"] += left_price * np.maximum(tally.waited.sum(axis=1) - first, 0).round(3) / HOUR
            sums["hump"] += worth * (tally.count * tally.at_hump).sum(axis=1) / HOUR
            sums["onward"] += worth * tally.taken @ np.tile(self.departures.onward[0], periods)
        return {
            number: {term: self.days.by_replicate(by_path) for term, by_path in sums.items()}
            for number, sums in parts.items()
        }

    def _follow(self, place: int, number: int) -> BlockTally:
        days, cars, block = self.days, self.sorted.humped, self.days.yard.blocks[number]
        cuts = cars.cuts_of(number)
        delivery, count = cars.delivery[cuts], np.ascontiguousarray(cars.count[:, cuts])
        arrived, ready = cars.arrived[:, delivery], self.sorted.ready[:, days.lots[0][cuts]]
        carries = self.carries(number)
        first_wait, first_train = self._next_train(ready, carries)
        as_own = np.array(
            [block.name in self.group.consists[kind][1].blocks for kind in self.departures.consist[0]], dtype=bool
        )
        planned_ready = (self.sorted.as_planned[:, delivery] + np.mean(block.processing)).round(3)
        planned = planned_ready + self._next_train(planned_ready, as_own if as_own.any() else carries)[0]
        deadlines = np.array([first_wait, arrived + days.yard.spec.dwell_target_hours * HOUR - ready, planned - ready])
        within, by_minute = in_ring(ready, cars.span), np.zeros(_LONGEST_WAIT, dtype=np.intp)
        order = np.argsort(within - _TIE * (ready - arrived), axis=1)
        taken = np.ascontiguousarray(self._taken[..., place])
        opening = np.ascontiguousarray(self._opening[:, place])
        waited, in_time = kernels.follow_cuts(
            order,
            np.ascontiguousarray(within),
            count,
            deadlines,
            self.times,
            taken,
            opening,
            float(cars.span),
            by_minute,
        )
        at_hump, left = cars.time[:, delivery] - arrived, self._left[..., place]
        return BlockTally(
            *(
                number,
                block,
                delivery,
                count,
                arrived,
                at_hump,
                ready,
                planned_ready,
                planned,
                first_wait,
                first_train,
                waited,
            ),
            *(in_time[0], in_time[1], in_time[2], np.trim_zeros(by_minute, "b"), taken, left, -opening),
        )

    def _next_train(self, ready: Floats, among: Bools) -> tuple[Floats, Ints]:
        """The wait for the first of these runs at or after each time, and its train."""
        if not among.any():  # then the block has no cars
            return np.zeros(ready.shape), np.zeros(ready.shape, dtype=np.intp)
        period = self.days.yard.horizon.period
        times = self.departures.time[0, among]
        trains = self.departures.train[0, among]
        phases = in_ring(ready, period)
        following = np.searchsorted(times, phases)
        return np.append(times, times[0] + period)[following] - phases, trains[following % trains.size]
