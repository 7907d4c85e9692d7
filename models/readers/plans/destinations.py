"""Outbound trains that share a block draw on the same cars, and so make one destination."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches

from models.readers.plans.train_plan import NO_BLOCK, LeftOut, Train, TrainPlan, cars_text, some
from models.readers.tables.cells import key
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.errors import InputError, Notice
from models.yard.spec.values import MAX_DESTINATIONS

_NAMED_BLOCKS = 3


@dataclass(frozen=True)
class Destination:
    name: str
    blocks: list[str]
    """Empty where the inbound table has none, and all its cars are this destination's."""
    trains: list[Train]
    """In clock order. Empty where there is no outbound table."""
    capacity: int
    """That of most of its trains."""
    cars: float
    """In the inbound table, which counts each train once."""
    cars_per_day: float

    @property
    def load(self) -> float | None:
        """The share of its trains' room that its cars fill."""
        room = sum(self.room(train) * len(train.days) for train in self.trains) / 7
        return self.cars_per_day / room if room else None

    @property
    def cars_of(self) -> list[str]:
        """Its blocks, as the inbound trains have them."""
        return self.blocks or [NO_BLOCK]

    @property
    def lists_blocks(self) -> bool:
        """Whether its trains say which blocks they take."""
        return any(train.blocks or train.fill for train in self.trains)

    @property
    def has_unlike_trains(self) -> bool:
        return any(t.fill or self.takes_fewer(t) or self.room(t) != self.capacity for t in self.trains)

    def room(self, train: Train) -> int:
        return train.capacity or self.capacity

    def takes_fewer(self, train: Train) -> bool:
        return self.lists_blocks and set(train.blocks) != set(self.blocks)


def find_destinations(plan: TrainPlan, capacity: int | None) -> tuple[list[Destination], list[LeftOut], list[Notice]]:
    """Also the blocks that no train takes. `capacity` is for the trains that the table gives none."""
    cars: dict[str, float] = {}
    daily: dict[str, float] = {}
    for train in plan.inbound.trains:
        for block, count in train.blocks.items():
            cars[block] = cars.get(block, 0) + count
            daily[block] = daily.get(block, 0) + count * len(train.days) / 7
    if not cars:
        raise InputError(f"{plan.inbound.source} has no cars: check its counts, or name them with --inbound-column.")
    notices: list[Notice] = []
    groups = _groups(plan, list(cars), notices)
    fed = [(blocks, trains) for blocks, trains in groups if _has_cars(blocks, trains, cars)]
    idle = [train for group in groups if group not in fed for train in group[1]]
    named = [block for blocks, trains in groups for block in (*blocks, *_fill_of(trains))]
    unfed = [block for block in dict.fromkeys(named) if block not in cars]
    left_out = [LeftOut(block, count, "no train takes it") for block, count in cars.items() if block not in named]
    if not fed:
        raise InputError(
            f"The outbound trains take none of the inbound blocks. They take {some(unfed) or 'none'}, and the inbound "
            f"trains bring {some(list(cars))}. Pair the names with --same-block, or check "
            "--outbound-column block=COLUMN."
        )
    if len(fed) > MAX_DESTINATIONS:
        raise InputError(f"The plan has {len(fed):,} destinations: the limit is {MAX_DESTINATIONS}. Plan it in parts.")
    destinations = []
    owned = {block for blocks, _ in fed for block in blocks}
    for name, (blocks, trains) in zip(_names(plan, fed), fed, strict=True):
        trains = [replace(train, fill=[b for b in train.fill if b in cars or b in owned]) for train in trains]
        # A block that is only ever fill belongs to the first destination that takes it.
        blocks = [*blocks, *(block for block in _fill_of(trains) if block not in owned)]
        owned.update(blocks)
        totals = [sum(counts.get(block, 0) for block in blocks) for counts in (cars, daily)]
        trains, usual = _with_capacities(name, trains, capacity)
        destination = Destination(name, list(filter(None, blocks)), trains, usual, *totals)
        destinations.append(destination if destination.has_unlike_trains else _apart(destination, notices))
    if capacity and plan.outbound and all(train.capacity for _, trains in fed for train in trains):
        message = "--capacity is not used, as the outbound table gives every train its own. Change it there."
        notices.append(Notice("capacity_unused", message))
    return destinations, left_out, [*_mismatches(left_out, unfed, idle), *notices]


def _fill_of(trains: list[Train]) -> list[str]:
    return list(dict.fromkeys(block for train in trains for block in train.fill))


def _has_cars(blocks: list[str], trains: list[Train], cars: dict[str, float]) -> bool:
    return any(block in cars for block in (*blocks, *_fill_of(trains)))


def _groups(plan: TrainPlan, blocks: list[str], notices: list[Notice]) -> list[tuple[list[str], list[Train]]]:
    """The blocks and the trains of each destination, in the table's order."""
    if not plan.outbound:
        return [([block], []) for block in blocks]
    trains = plan.outbound.trains
    if not plan.outbound.has_blocks or not plan.inbound.has_blocks:
        if (plan.outbound.has_blocks and len(_linked(trains)) > 1) or len(blocks) > 1:
            lacking = plan.outbound if plan.inbound.has_blocks else plan.inbound
            message = (
                f"{lacking.source} names no blocks, so the yard is one destination, and any train may take any car. "
                "If it has them, name their column with --inbound-column or --outbound-column block=COLUMN."
            )
            notices.append(Notice("one_destination", message))
        return [(blocks, [replace(train, blocks={}, fill=[]) for train in trains])]
    return [
        (list(dict.fromkeys(block for train in group for block in train.blocks)), group) for group in _linked(trains)
    ]


def _linked(trains: list[Train]) -> list[list[Train]]:
    """The connected components, where a shared block is a link. A train with nothing but fill goes with that."""
    leader = list(range(len(trains)))
    first: dict[str, int] = {}
    for index, train in enumerate(trains):
        linked = {index, *(leader[first.setdefault(block, index)] for block in train.blocks or train.fill[:1])}
        leader = [min(linked) if head in linked else head for head in leader]
    return [
        [train for train, led_by in zip(trains, leader, strict=True) if led_by == head] for head in sorted(set(leader))
    ]


def _names(plan: TrainPlan, groups: list[tuple[list[str], list[Train]]]) -> list[str]:
    """The table's own destinations where they tell the groups apart; else the blocks."""

    def joined(parts: list[str]) -> str:
        return "+".join(
            parts if len(parts) <= _NAMED_BLOCKS else [*parts[: _NAMED_BLOCKS - 1], f"{len(parts) - 2} more"]
        )

    by_block = [joined(blocks or _fill_of(trains)) or plan.name for blocks, trains in groups]
    given = [joined(list(dict.fromkeys(filter(None, (t.destination for t in trains))))) for _, trains in groups]
    uses = Counter([*given, *(name for name, stated in zip(by_block, given, strict=True) if name != stated)])
    return [stated if stated and uses[stated] == 1 else name for stated, name in zip(given, by_block, strict=True)]


def _with_capacities(name: str, trains: list[Train], default: int | None) -> tuple[list[Train], int]:
    """In clock order, and the capacity that most of them have."""
    trains = [replace(train, capacity=train.capacity or default) for train in sorted(trains, key=lambda t: t.time)]
    given = [train.capacity for train in trains] or [default]
    if not all(given):
        raise InputError(f"No table gives the capacity of every train for {name}: pass --capacity, in cars a train.")
    return trains, Counter(filter(None, given)).most_common(1)[0][0]


def _apart(destination: Destination, notices: list[Notice]) -> Destination:
    """Alike departures need times of their own, so the second of two at once is put a minute later."""
    name, placed = destination.name, list[Train]()
    for train in destination.trains:
        moved = train
        while any(other.time == moved.time and other.days & moved.days for other in placed):
            moved = replace(moved, time=moved.time + MINUTE)
            if moved.time >= DAY:
                moved = replace(moved, time=moved.time - DAY, days=frozenset((day + 1) % 7 for day in moved.days))
        if moved is not train:
            message = (
                f"Two trains for {name} leave at {format_clock(train.time)}, so {train.name or 'one'} is put at "
                f"{format_clock(moved.time)}."
            )
            notices.append(Notice("same_time", message))
        placed.append(moved)
    return replace(destination, trains=sorted(placed, key=lambda train: train.time))


def _mismatches(left_out: list[LeftOut], unfed: list[str], idle: list[Train]) -> Iterator[Notice]:
    if left_out:
        largest = sorted(left_out, key=lambda part: -part.cars)
        message = (
            f"Blocks that no outbound train takes are left out, with {cars_text(sum(part.cars for part in largest))}: "
            f"{some([f'{part.what} ({cars_text(part.cars)})' for part in largest])}."
        )
        spare = {key(block): block for block in unfed}
        for part in largest:
            if near := get_close_matches(key(part.what), spare, n=1, cutoff=0.7):
                message += f' If {part.what} is {spare[near[0]]}, pass --same-block "{spare[near[0]]}={part.what}".'
        yield Notice("blocks_not_taken", message)
    if unfed:
        yield Notice("blocks_without_cars", f"No inbound train brings cars for {some(unfed)}.")
    if idle:
        trains = some([f"{train.name} {format_clock(train.time)}".strip() for train in idle])
        yield Notice("train_left_out", f"Outbound trains with no cars to take are left out: {trains}.")
