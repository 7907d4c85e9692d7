"""A whole yard as it works: its blocks, its trains each way, and the groups of destinations that share blocks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from models.yard.clock import after, parse_clock, to_seconds
from models.yard.errors import InputError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.spec import ArrivalsSection, Departure, Hump, Portion, RateSpan, WholeYard, Yard
from models.yard.today.current import consist_of, window_of
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.blocks import blocks_carried, own_cars_block, portions_for
from models.yard.traffic.recorded import RecordedCars
from models.yard.trains import Consist, Plan, Train
from solvers.arrays import Floats

_KEPT_PLANS = 16


@dataclass(frozen=True, eq=False)
class Block:
    name: str
    destination: int | None
    """Its index in the yard. None for cars that are not planned for, which only take the hump's time."""
    section: ArrivalsSection
    origin: int
    period: int
    processing: tuple[int, ...] = (0,)
    """Equally likely, ascending, in seconds."""
    size: tuple[float, float, float] = (1, 0, 0)
    """What one car takes of a train's capacity, length and weight."""
    worth: float = 1
    recorded: RecordedCars | None = None
    """In a replay, when its cars arrived."""

    @cached_property
    def arrivals(self) -> Arrivals:
        """When its cars reach the yard. Processing is a later stage."""
        arrivals = Arrivals(self.section.model_copy(update={"processing_minutes": 0}), self.origin, 1, self.period)
        arrivals.recorded = self.recorded
        return arrivals

    def assuming(self, processing: int, load: float, delays: float) -> "Block":
        varied = replace(self, processing=tuple(max(seconds + processing, 0) for seconds in self.processing))
        if load != 1 or delays != 1:
            return replace(varied, section=_varied(self.section, load, delays))
        vars(varied)["arrivals"] = self.arrivals  # the same cars come, and their laws are slow to work out
        return varied


@dataclass(frozen=True, eq=False)
class Group:
    """Destinations whose trains carry one another's blocks. With inbound times fixed, each group is priced alone."""

    destinations: tuple[int, ...]
    blocks: tuple[int, ...]
    """In the order of their names, which is the order in which cars that are ready together are loaded."""
    consists: tuple[tuple[int, Consist], ...]
    """Each kind of train that it may run, after its destination's index."""


@dataclass(frozen=True, eq=False)
class RealYard:
    """Every destination has the same origin and horizon. Inbound trains are those of the file's top level."""

    spec: WholeYard
    problems: Sequence[Problem]
    """Each destination's limits, prices and today's trains."""
    blocks: Sequence[Block]
    groups: Sequence[Group]
    hump: Hump | None

    @classmethod
    def of(
        cls, spec: WholeYard, problems: Sequence[Problem], records: Mapping[str, RecordedCars] | None = None
    ) -> "RealYard":
        """`records` replace the file's arrivals, by block. A yard that is not real has one block a destination."""
        is_real = spec.is_real
        blocks = [block for item in enumerate(problems) for block in _planned_blocks(spec, is_real, *item)]
        if records is not None:
            blocks = _replayed(blocks, records, keeps_strays=bool(spec.hump))
        elif spec.hump:
            blocks += _unplanned_blocks(spec, blocks)
        consists = [[_consist(is_real, problem, entry) for entry in _kinds(problem.yard)] for problem in problems]
        return cls(spec, problems, blocks, _groups(blocks, consists), spec.hump)

    @property
    def horizon(self) -> Horizon:
        return self.problems[0].horizon

    @property
    def origin(self) -> int:
        return self.problems[0].origin

    @property
    def record(self) -> RecordedCars | None:
        """In a replay, that of any block: they all cover the same days."""
        return self.blocks[0].recorded

    @cached_property
    def is_certain(self) -> bool:
        """Whether nothing is left to chance, so that one pass through its days gives the exact loss."""
        runs = (run for block in self.blocks for run in block.arrivals.inbound)
        is_fixed = all(len(set(block.processing)) == 1 and not block.arrivals.rates.any() for block in self.blocks)
        return is_fixed and not any(run.is_late or run.variance for run in runs)

    @cached_property
    def numbers(self) -> dict[str | None, int]:
        """Each destination's index, by name."""
        return {problem.yard.name: number for number, problem in enumerate(self.problems)}

    @cached_property
    def inbound(self) -> tuple[Train, ...]:
        trains = []
        for number, entry in enumerate(() if self.record else self.spec.inbound):
            clock, is_weekly = parse_clock(entry.time), self.horizon.has_weekdays
            time, days = (clock, entry.weekdays) if is_weekly else (after(self.origin, clock), (0,))
            trains.append(Train(entry.name, None, number, 0, days, time, *window_of(entry, time)))
        return tuple(trains)

    @cached_property
    def today(self) -> Plan:
        """A destination with no timetable has no train in it."""
        trains = list(self.inbound)
        for problem in self.problems:
            trains += problem.keeping_todays_groups().today
        return Plan.as_today(trains)

    def consist(self, train: Train) -> tuple[int, Consist]:
        """As its group lists it."""
        number = self.numbers[train.destination]
        if self.problems[number].has_unlike_trains:
            return number, train.consist
        return next(kind for kind in self.group_of(train).consists if kind[0] == number)

    def trains_of(self, plan: Plan, group: Group) -> Plan:
        return self._split(plan)[group]

    @cached_property
    def _split(self) -> Callable[[Plan], dict[Group, Plan]]:
        """A search asks for each group's part of the same few plans again and again."""

        def split(plan: Plan) -> dict[Group, Plan]:
            parts: dict[Group, dict[Train, float]] = {group: {} for group in self.groups}
            for train, time in plan.items():
                if train.destination is not None:
                    parts[self.group_of(train)][train] = time
            return {group: Plan(part) for group, part in parts.items()}

        return lru_cache(maxsize=_KEPT_PLANS)(split)

    def group_of(self, train: Train) -> Group:
        return self._groups_by_destination[train.destination]

    @cached_property
    def _groups_by_destination(self) -> dict[str | None, Group]:
        return {self.problems[number].yard.name: group for group in self.groups for number in group.destinations}

    def inbound_shifts(self, plan: Plan) -> Floats:
        return np.array([plan.get(train, train.time) - train.time for train in self.inbound], dtype=float)

    @property
    def inbound_move_cost(self) -> float:
        return self.spec.changes.cost_per_move if self.spec.changes else 0.0

    def running_cost(self, train: Train) -> float:
        """`costs.train_run` for its runs, a day."""
        return self.problems[self.numbers[train.destination]].running_cost(len(train.days))

    def assuming(self, processing: float = 0, load: float = 1, delays: float = 1, hump_speed: float = 1) -> "RealYard":
        """With processing so many minutes longer, and the cars, the delays and the hump's rate so many times theirs."""
        blocks = [block.assuming(to_seconds(processing), load, delays) for block in self.blocks]
        hump = self.hump and self.hump.model_copy(update={"cars_per_minute": self.hump.cars_per_minute * hump_speed})
        return replace(self, blocks=blocks, hump=hump)


_PLAIN = Departure.model_construct(time="")


def _kinds(destination: Yard) -> list[Departure]:
    return destination.entries if destination.has_unlike_trains else [_PLAIN]


def _consist(is_real: bool, problem: Problem, entry: Departure) -> Consist:
    consist = consist_of(problem.yard, entry, problem.horizon, problem.origin)
    return consist if is_real else replace(consist, blocks=(problem.yard.name,))


def _planned_blocks(spec: WholeYard, is_real: bool, number: int, problem: Problem) -> Iterator[Block]:
    processing = tuple(sorted(map(to_seconds, problem.yard.arrivals.processing_times)))
    destination, clock = problem.yard, (problem.origin, problem.horizon.period, processing)
    if not is_real:
        yield Block(destination.name, number, destination.arrivals, *clock)
        return
    own_trains = [train for train in destination.arrivals.inbound if not isinstance(train, Portion)]
    for name in blocks_carried(destination) or (destination.name,):
        inbound = portions_for(destination, spec.inbound, [name])
        keys = (
            {"inbound": (*inbound, *own_trains)}
            if name == own_cars_block(destination)
            else {"inbound": inbound, "rates": ()}
        )
        length, weight, worth = (spec.car_figure(name, figure) for figure in ("length", "weight", "worth"))
        section = destination.arrivals.model_copy(update=keys)
        yield Block(name, number, section, *clock, (1, length or 0, weight or 0), 1 if worth is None else worth)


def _unplanned_blocks(spec: WholeYard, planned: Sequence[Block]) -> list[Block]:
    """A train is humped whole, so all its blocks must have the same delays."""
    delays: dict[int, tuple[float, ...]] = {}
    for block in planned:
        for portion in block.section.inbound:
            given = block.section.delays(portion)
            if isinstance(portion, Portion) and delays.setdefault(portion.train, given) != given:
                raise InputError(
                    f"inbound[{portion.train}] gets other delays from one destination's arrivals.delay_minutes than "
                    "from another's, but the hump sorts it whole: give the train delay_minutes of its own."
                )
    usual = ArrivalsSection.model_construct(dispersion=spec.dispersion, delay_minutes=spec.delay_minutes)
    stand_in = spec.destinations[0].model_copy(update={"arrivals": usual})
    names, blocks = {name for train in spec.inbound for name in train.blocks}, []
    for name in sorted(names - {block.name for block in planned}):
        inbound = [
            portion.model_copy(
                update={"delay_minutes": delays[portion.train] or (0,)} if portion.train in delays else {}
            )
            for portion in portions_for(stand_in, spec.inbound, [name])
        ]
        section = stand_in.arrivals.model_copy(update={"inbound": inbound})
        blocks.append(Block(name, None, section, planned[0].origin, planned[0].period))
    return blocks


def _replayed(blocks: Sequence[Block], records: Mapping[str, RecordedCars], keeps_strays: bool) -> list[Block]:
    some = next(iter(records.values()))
    nothing = replace(some, times=some.times[:0], cars=some.cars[:0])
    strays = sorted(records.keys() - {block.name for block in blocks}) if keeps_strays else []
    return [
        replace(
            block,
            section=block.section.model_copy(update={"inbound": (), "rates": ()}),
            recorded=records.get(block.name, nothing),
        )
        for block in (*blocks, *(replace(blocks[0], name=name, destination=None) for name in strays))
    ]


def _groups(blocks: Sequence[Block], consists: Sequence[Sequence[Consist]]) -> list[Group]:
    homes = {block.name: block.destination for block in blocks if block.destination is not None}
    joined = [{number} for number in range(len(consists))]
    for number, kinds in enumerate(consists):
        for home in {homes[name] for consist in kinds for name in (*consist.blocks, *consist.fill)}:
            both = joined[number] | joined[home]
            joined = [both if member in both else others for member, others in enumerate(joined)]
    groups = []
    for members in dict.fromkeys(tuple(sorted(members)) for members in joined):
        inside = [number for number, block in enumerate(blocks) if block.destination in members]
        kinds_run = dict.fromkeys((member, consist) for member in members for consist in consists[member])
        groups.append(Group(members, tuple(sorted(inside, key=lambda number: blocks[number].name)), tuple(kinds_run)))
    return groups


def _varied(section: ArrivalsSection, load: float, delays: float) -> ArrivalsSection:
    def scaled(rates: Any) -> Any:
        if isinstance(rates, dict):
            return {days: scaled(listed) for days, listed in rates.items()}
        if isinstance(rates, RateSpan):
            return rates.model_copy(update={"cars_per_hour": rates.cars_per_hour * load})
        return tuple(map(scaled, rates)) if isinstance(rates, tuple) else rates * load

    inbound = [
        train.model_copy(
            update={
                "cars": train.cars * load,
                "variance": train.variance and train.variance * load,
                "delay_minutes": tuple(delay * delays for delay in section.delays(train)),
            }
        )
        for train in section.inbound
    ]
    return section.model_copy(update={"inbound": inbound, "rates": scaled(section.rates)})
