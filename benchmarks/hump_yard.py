"""A made-up hump yard, generated from a seed: by default 24 trains each way, 45 blocks and about 2,000 cars a day."""

import random
from collections.abc import Sequence
from math import ceil
from typing import Any

Document = dict[str, Any]

ALIKE = (1,) * 12 + (2,) * 6
"""The trains of each destination. One with three or more shares its blocks unequally among them."""
IN_THREES = (1,) * 6 + (2,) * 3 + (3,) * 4
HUNDRED = (1,) * 36 + (2,) * 15 + (3,) * 8 + (10,)

_CARS_A_TRAIN = 83
_BLOCKS_AN_INBOUND_TRAIN = 12
_DELAYS = [-40, -20, -10, 0, 0, 5, 15, 30, 60, 150]


def hump_yard(sizes: Sequence[int] = ALIKE, *, is_week: bool = False, seed: int = 1, **keys: Any) -> Document:
    """As many trains come in as go out, and the hump is busy for about 85% of a full day.

    In a week every outbound train runs daily, and a quarter of the inbound ones from Monday to Friday.
    """
    draw, trains = random.Random(seed), sum(sizes)
    blocks = _blocks(sizes, round(trains * 45 / 24))
    shares = {block: size / len(names) for size, names in zip(sizes, blocks, strict=True) for block in names}
    inbound = _inbound(draw, trains, {block: share * draw.uniform(0.7, 1.3) for block, share in shares.items()})
    cars = {block: sum(train["blocks"].get(block, 0) for train in inbound) for block in shares}
    for train in inbound[::4] if is_week else ():
        train["days"] = "mon-fri"

    slots, destinations = _departure_slots(draw, trains), []
    for number, (size, names) in enumerate(zip(sizes, blocks, strict=True), 1):
        destination: Document = {"name": f"D{number:02}", "blocks": names}
        timetable: list[Document] = [
            {"name": f"F{number:02}{chr(ord('a') + index)}", "time": _clock(slots.pop())} for index in range(size)
        ]
        destination["capacity"] = _room(draw, sum(cars[block] for block in names) / size)
        if size >= 3:
            _share_unequally(draw, timetable, {block: cars[block] for block in names})
        destinations.append(destination | {"timetable": {"mon-sun": timetable} if is_week else timetable})
    scale = trains / 24
    return {
        "name": f"A made-up hump yard of {trains} trains each way",
        "costs": {"empty_slot": 4, "train_run": 600},
        "horizon": "week" if is_week else "steady",
        "grid_minutes": 15,
        "hump": {"cars_per_minute": 2 * scale, "gap_minutes": round(10 / scale, 1), "inspection_minutes": 45},
        "processing_minutes": 120,
        "delay_minutes": _DELAYS,
        "inbound": inbound,
        "destinations": destinations,
        "shared": [{"name": "departure line", "count": ceil(scale), "minutes": 15}],
        **keys,
    }


def _blocks(sizes: Sequence[int], count: int) -> list[list[str]]:
    """Each destination has one for each of its trains, and the rest go round, the largest destinations first."""
    counts = list(sizes)
    for extra in range(count - sum(sizes)):
        counts[-1 - extra % len(sizes)] += 1
    return [[f"B{place:02}{chr(ord('a') + index)}" for index in range(n)] for place, n in enumerate(counts, 1)]


def _inbound(draw: random.Random, trains: int, shares: dict[str, float]) -> list[Document]:
    """Each block's cars are spread over a few trains."""
    times = sorted(draw.randrange(0, 1440, 5) for _ in range(trains))
    inbound: list[Document] = [
        {"name": f"A{n:03}", "time": _clock(time), "blocks": {}} for n, time in enumerate(times, 1)
    ]
    for block, share in shares.items():
        carriers = draw.sample(inbound, round(_BLOCKS_AN_INBOUND_TRAIN * trains / len(shares)))
        weights = [draw.uniform(0.2, 1) for _ in carriers]
        cars = _CARS_A_TRAIN * trains * share / sum(shares.values())
        for train, weight in zip(carriers, weights, strict=True):
            train["blocks"][block] = round(cars * weight / sum(weights), 1)
    return inbound


def _departure_slots(draw: random.Random, trains: int) -> list[int]:
    """Minutes, on the grid, with no more in a quarter of an hour than the departure line can take."""
    return draw.sample(list(range(0, 1440, 15)) * ceil(trains / 96), trains)


def _share_unequally(draw: random.Random, timetable: list[Document], cars: dict[str, float]) -> None:
    """Each block is booked on one train or two, and each train fills up with a block that it has not booked."""
    names, trains = list(cars), len(timetable)
    booked = {block: [index % trains, (index + 1) % trains][: 1 + index % 2] for index, block in enumerate(names)}
    for place, train in enumerate(timetable):
        train["blocks"] = [block for block in names if place in booked[block]]
        train["fill"] = [draw.choice([block for block in names if place not in booked[block]])]
        train["capacity"] = _room(draw, sum(cars[block] / len(booked[block]) for block in train["blocks"]))


def _room(draw: random.Random, cars: float) -> int:
    return ceil(cars * draw.uniform(1.15, 1.4))


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
