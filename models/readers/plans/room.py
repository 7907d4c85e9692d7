"""What today's outbound trains would carry, roughly, and whether they have room for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import floor

from models.readers.plans.destinations import Destination
from models.readers.plans.train_plan import Train, some
from models.yard.clock import DAY, MINUTE
from models.yard.errors import Notice

_WEEK = 7 * DAY


def mean_loads(inbound: Sequence[Train], destinations: Sequence[Destination], ready_after: float) -> dict[Train, float]:
    """A run's cars if each took the first train that has its block, up to that train's capacity."""
    weekly: dict[Train, float] = defaultdict(float)
    takers = _takers(destinations, with_fill=False)
    for train in inbound:
        for block, cars in train.blocks.items():
            runs = [(day * DAY + taker.time, taker) for taker in takers.get(block, ()) for day in taker.days]
            for ready in (day * DAY + train.time + ready_after for day in train.days if runs):
                weekly[min(runs, key=lambda run: (run[0] - ready) % _WEEK)[1]] += cars
    return {
        train: min(weekly[train] / len(train.days), destination.room(train))
        for destination in destinations
        for train in destination.trains
    }


def overloads(inbound: Sequence[Train], destinations: Sequence[Destination]) -> Iterator[Notice]:
    """Each destination's blocks together, and then each alone, need room on the trains that may carry them."""
    takers = _takers(destinations, with_fill=True)
    rooms = {train: destination.room(train) for destination in destinations for train in destination.trains}

    def load(blocks: Sequence[str]) -> float:
        cars = sum(train.blocks.get(block, 0) * len(train.days) for train in inbound for block in blocks)
        trains = {train for block in blocks for train in takers.get(block, ())}
        return cars / sum(rooms[train] * len(train.days) for train in trains) if trains else 0

    needs = []
    for destination in destinations:
        if (share := load(destination.cars_of)) >= 1 - 1e-9:
            cars = floor(share * destination.capacity + 1e-9)
            alike = len({rooms[train] for train in destination.trains}) == 1
            needs.append(f"{destination.name} ({share:.0%} full{f'; it needs over {cars} cars a train' * alike})")
        else:
            shares = {block: load([block]) for block in destination.blocks}
            needs += [f"the block {block} ({share:.0%} full)" for block, share in shares.items() if share >= 1 - 1e-9]
    if needs:
        message = (
            f"Today's trains cannot keep up with the cars for {some(needs)}, and solve will refuse the yard. Add a "
            "train to the table, or raise that destination's capacity there or in the yard file."
        )
        yield Notice("overloaded", message)


def hump_overload(inbound: Sequence[Train], hump: Mapping[str, float] | None) -> Iterator[Notice]:
    if not hump:
        return
    runs = [train for train in inbound if train.cars for _ in train.days]
    minutes = sum(train.cars / hump["cars_per_minute"] + hump.get("gap_minutes", 0) for train in runs)
    if (share := minutes * MINUTE / _WEEK) >= 1:
        message = (
            f"The inbound trains need {share:.0%} of the hump's time, and solve will refuse the yard. --hump takes "
            "cars a minute, and then the minutes between two trains."
        )
        yield Notice("overloaded", message)


def _takers(destinations: Sequence[Destination], with_fill: bool) -> dict[str, list[Train]]:
    """The trains for each block. One that is only ever fill has those that it fills."""
    regular: dict[str, list[Train]] = {}
    filled: dict[str, list[Train]] = {}
    for destination in destinations:
        for train in destination.trains:
            for block in train.blocks if destination.lists_blocks else destination.cars_of:
                regular.setdefault(block, []).append(train)
            for block in train.fill:
                filled.setdefault(block, []).append(train)
    if with_fill:
        return {block: regular.get(block, []) + filled.get(block, []) for block in regular | filled}
    return filled | regular
