"""A real yard's cars on sampled or recorded days, through the stages before loading: arrival, the hump, processing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from models.loss.real_yard.hump import humping_seconds, queue_seconds
from models.loss.real_yard.keeping_up import hump_load, memory
from models.loss.sample_paths.cars import FLOW, Cars
from models.loss.sample_paths.drawing import Draw, Shape, cuts_by_piece, ring_shape
from models.loss.sample_paths.recorded import recorded_cars
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.real_yard import Group, RealYard
from models.yard.trains import Plan
from solvers.arrays import Bools, Floats, Ints

_PROCESSING_STREAM = 3
_CERTAIN_PERIODS = (
    840,
    60,
    12,
)  # a backlog that is certain may repeat only after some periods, which must divide these
_CERTAIN_SHARE = 50  # times fewer cuts than a sample would have


@dataclass(frozen=True)
class Size:
    """How much to sample: so many days, unless they would hold more cuts of cars than this."""

    days: int
    cuts: int


@dataclass(frozen=True, eq=False)
class Days:
    """Paths fall into `shape.groups` equal and independent parts. Where there is one, every figure is exact."""

    yard: RealYard
    shape: Shape
    cars: Cars
    """As they arrive under today's inbound times."""
    due: Floats
    """By path and delivery, when they would have come on time."""
    processing_draws: Floats
    """Likewise, a uniform draw that picks the processing time."""

    @classmethod
    def of(cls, yard: RealYard, shape: Shape, seed: int, groups: Sequence[Group] | None = None) -> "Days":
        """With no hump, `groups` may say whose cars are wanted. They are the same as in a draw of them all."""
        streams = yard.problems[0].sampling.seed, seed
        if yard.record:
            once = recorded_cars([block.arrivals for block in yard.blocks], shape.periods)
            paths = shape.groups
            arrived = np.repeat(once.arrived, paths, axis=0)
            cars = as_due = replace(once, arrived=arrived, time=arrived, count=np.repeat(once.count, paths, axis=0))
        else:
            draw = Draw(
                {number: yard.blocks[number].arrivals for number in _blocks_drawn(yard, groups)}, shape, streams
            )
            cars, as_due = draw.as_they_come(), draw.as_due
        processing_draws = np.zeros((1, cars.run.size))
        if any(len(set(block.processing)) > 1 for block in yard.blocks):
            random = np.random.default_rng([*streams, 0, _PROCESSING_STREAM, 1])
            shares = (random.random((shape.groups, 1, cars.run.size)) + np.arange(shape.rings)[:, None]) / shape.rings
            processing_draws = random.permuted(shares, axis=1).reshape(cars.paths, -1)
        return cls(yard, shape, cars, as_due.arrived, processing_draws)

    @property
    def is_exact(self) -> bool:
        return self.shape.groups == 1

    @property
    def days(self) -> float:
        """That one path counts."""
        return self.yard.record.days if self.yard.record else self.cars.span / DAY

    def first(self, days: int) -> "Days":
        """Whole paths that make about so many days, for a rough price."""
        kept = slice(ceil(days / self.days))
        cars = replace(
            self.cars, arrived=self.cars.arrived[kept], time=self.cars.time[kept], count=self.cars.count[kept]
        )
        return Days(
            self.yard,
            replace(self.shape, groups=1, rings=cars.paths),
            cars,
            self.due[kept],
            self.processing_draws[kept],
        )

    def by_replicate(self, by_path: Floats) -> Floats:
        """From totals over each path, on the last axis, to each independent part's figure a day."""
        return np.asarray(by_path.reshape(*by_path.shape[:-1], self.shape.groups, -1).mean(axis=-1) / self.days)

    @cached_property
    def sizes(self) -> Floats:
        """By path and delivery, all its cars."""
        return self._by_delivery(np.ones(len(self.yard.blocks)))

    @cached_property
    def worth(self) -> Floats:
        """Likewise, the worth of those that are planned for."""
        return self._by_delivery(
            np.array([block.worth * (block.destination is not None) for block in self.yard.blocks])
        )

    @cached_property
    def is_train(self) -> Bools:
        """By delivery. A flow does not pass the hump, and takes the mean processing time."""
        return np.asarray(self.sizes[0] > 0 if self.yard.record else self.cars.run != FLOW)

    @cached_property
    def lots(self) -> tuple[Ints, Ints, Floats]:
        """A lot is a delivery's cars that share a processing time, and so are ready together.

        These are each cut's lot, each lot's delivery, and its processing time by path.
        """
        cars = self.cars
        lists = list(dict.fromkeys(block.processing for block in self.yard.blocks))
        list_of = np.array([lists.index(block.processing) for block in self.yard.blocks])
        codes, lot_of_cut = np.unique(list_of[cars.block] * cars.run.size + cars.delivery, return_inverse=True)
        which, delivery = np.divmod(codes, max(cars.run.size, 1))
        seconds = np.zeros((len(self.processing_draws), codes.size))
        for number, times in enumerate(map(np.array, lists)):
            chosen = delivery[which == number]
            drawn = times[(self.processing_draws[:, chosen] * times.size).astype(np.intp)]
            seconds[:, which == number] = np.where(self.is_train[chosen], drawn, times.mean())
        return lot_of_cut, delivery, seconds

    def shifted(self, cars: Cars, shifts: Floats) -> Cars:
        """With each inbound train so many seconds later. Rows of shifts give the times a first axis of trials."""
        train_of_run = np.array([*(-1 if run.train is None else run.train for run in cars.runs), -1])
        padded = np.concatenate([shifts, np.zeros((*shifts.shape[:-1], 1))], axis=-1)
        return cars.delayed(padded[..., None, train_of_run[cars.run]])

    def humped(self, cars: Cars, sizes: Floats) -> Cars:
        if not (hump := self.yard.hump) or not self.is_train.any():
            return cars
        seconds, sizes = np.zeros(cars.time.shape), sizes[:, self.is_train]
        waits = queue_seconds(hump, cars.time[..., self.is_train], sizes, cars.span)
        seconds[..., self.is_train] = hump.inspection_minutes * MINUTE + waits + humping_seconds(hump, sizes)
        return cars.held(seconds)

    def sorted(self, shifts: Floats) -> "SortedCars":
        """For one row of inbound shifts, or for several. Each trial's paths then follow the last one's."""
        cars = self.humped(self.shifted(self.cars, shifts), self.sizes)
        _, delivery, processing = self.lots
        hump_hours = ((cars.time - cars.arrived) * self.worth).sum(axis=-1).ravel() / HOUR
        # Rounding lets cars that are ready on the second make their train, whatever the hump's rate.
        ready = (cars.time[..., delivery] + processing).round(3).reshape(hump_hours.size, delivery.size)
        return SortedCars(self, shifts, cars, ready, hump_hours)

    def _by_delivery(self, by_block: Floats) -> Floats:
        cars = self.cars
        totals = np.zeros(cars.arrived.shape)
        for number in np.unique(cars.block).tolist():
            cuts = cars.cuts_of(number)
            totals[:, cars.delivery[cuts]] += cars.count[:, cuts] * by_block[number]
        return totals


@dataclass(frozen=True, eq=False)
class SortedCars:
    """The cars under some inbound times, ready for loading."""

    days: Days
    shifts: Floats
    humped: Cars
    ready: Floats
    """By path and lot, not wrapped."""
    hump_hours: Floats
    """By path, the term `hump`."""

    def hump_hours_of(self, group: Group) -> Floats:
        """One group's part of `hump_hours`."""
        cars, hours = self.humped, np.zeros(len(self.ready))
        for number in group.blocks if self.days.yard.hump else ():
            cuts = cars.cuts_of(number)
            hours += self.days.yard.blocks[number].worth * np.einsum(
                "pc,pc->p", cars.count[:, cuts], self._at_hump[:, cars.delivery[cuts]]
            )
        return hours / HOUR

    @cached_property
    def _at_hump(self) -> Floats:
        return self.humped.time - self.humped.arrived

    @cached_property
    def in_order(self) -> tuple[Floats, Ints]:
        """Each path's ready times, ascending within its ring, and their lots."""
        within = in_ring(self.ready, self.humped.span)
        order = np.argsort(within, axis=1)
        return np.take_along_axis(within, order, axis=1), order

    @cached_property
    def as_planned(self) -> Floats:
        """By path and delivery, when it would leave the hump if every train were punctual and of its mean size."""
        days = self.days
        on_time = days.shifted(replace(days.cars, arrived=days.due, time=days.due), self.shifts)
        means = np.append(days.cars.mean_cars, 0)[days.cars.run]
        return days.humped(on_time, days.sizes if days.yard.record else means[None]).time


def in_ring(times: Floats, span: int) -> Floats:
    """The same instants in (0, span]."""
    return np.asarray((times - (np.ceil(times / span) - 1) * span).round(3))


def shape_for(
    yard: RealYard, plans: Sequence[Plan], size: Size, stretch: float = 1, groups: Sequence[Group] | None = None
) -> Shape:
    """Rings long enough for these plans' backlogs to settle in these groups, and then `stretch` times as long."""
    sampling, period = yard.problems[0].sampling, yard.horizon.period
    if yard.record:
        return Shape(1 if yard.is_certain else sampling.groups, 1, _periods_to_clear(yard), 1, True, False)
    drawn = (yard.blocks[number].arrivals for number in _blocks_drawn(yard, groups))
    cuts = max(sum(len(arrivals.inbound) + cuts_by_piece(arrivals).sum() for arrivals in drawn), 1)
    if yard.is_certain:
        fitting = (periods for periods in _CERTAIN_PERIODS if periods * cuts * _CERTAIN_SHARE <= size.cuts)
        return Shape(1, 1, int(next(fitting, _CERTAIN_PERIODS[-1]) * stretch), 1, True, False)
    work, variance = hump_load(yard)
    parts = {(group, yard.trains_of(plan, group)) for plan in plans for group in groups or yard.groups}
    longest = max([variance / (period - work) ** 2, *(memory(yard, *part) for part in parts)])
    return ring_shape(yard.horizon, sampling, cuts, longest, size.days, size.cuts, stretch)


def _blocks_drawn(yard: RealYard, groups: Sequence[Group] | None) -> Sequence[int]:
    if groups is None or yard.hump:
        return range(len(yard.blocks))
    return sorted(number for group in groups for number in group.blocks)


def _periods_to_clear(yard: RealYard) -> int:
    """A record, and then enough for the hump and for each group's weakest train to clear all its cars."""
    assert yard.record
    longest = 0
    for group in yard.groups:
        blocks = [yard.blocks[number] for number in group.blocks]
        largest = np.maximum(np.max([block.size for block in blocks], axis=0), 1e-12)
        load = max(min(int((np.array(consist.limits) / largest).min()) for _, consist in group.consists), 1)
        cars = sum(int(block.recorded.cars.sum()) for block in blocks if block.recorded)
        longest = max(longest, cars // load + len(blocks))
    return ceil(yard.record.end / yard.horizon.period) * (2 if yard.hump else 1) + longest + 3
