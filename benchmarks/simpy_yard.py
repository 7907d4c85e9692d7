"""A hump yard in SimPy, car by car, as an analyst would write it. It imports nothing of Daiya's.

It reads only the keys that `hump_yard` writes for the steady state. Times are in minutes.
"""

from collections import deque
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

Process = Generator[simpy.Event, Any, None]
_DAY = 1440
_WARM_UP_DAYS = 30
_LOADING_LAG = 1e-6  # a car that is ready at the very minute makes its train


def daily_losses(yard: dict[str, Any], days: int, seed: int = 0) -> list[float]:
    """The car-hours lost on each day after a warm-up. A car's hours are entered when it leaves."""
    model = _Model(yard, _WARM_UP_DAYS + days, seed)
    model.env.run(until=(_WARM_UP_DAYS + days) * _DAY)
    return model.losses[_WARM_UP_DAYS:]


class _Model:
    def __init__(self, yard: dict[str, Any], days: int, seed: int) -> None:
        self.yard, self.random, self.losses = yard, np.random.default_rng(seed), [0.0] * days
        self.env = simpy.Environment(initial_time=-_DAY)  # the first trains may come early
        self.hump = simpy.Resource(self.env)
        self.tracks: dict[str, deque[tuple[float, str, float]]] = {}
        """Each car's ready time, block and arrival."""
        for destination in yard["destinations"]:
            self.tracks |= {block: deque() for block in destination["blocks"]}
            for train in destination["timetable"]:
                self.env.process(self.outbound(destination | train))
        self.env.process(self.schedule())

    def schedule(self) -> Process:
        """Each midnight sets off the trains that are due on the day after."""
        while True:
            for train in self.yard["inbound"]:
                self.env.process(self.inbound(train))
            yield self.env.timeout(_DAY)

    def inbound(self, train: dict[str, Any]) -> Process:
        hump = self.yard["hump"]
        yield self.env.timeout(_DAY + _minutes(train["time"]) + self.random.choice(self.yard["delay_minutes"]))
        arrived = self.env.now
        cars = [block for block, mean in train["blocks"].items() for _ in range(self.random.poisson(mean))]
        yield self.env.timeout(hump["inspection_minutes"])
        with self.hump.request() as turn:
            yield turn
            yield self.env.timeout(len(cars) / hump["cars_per_minute"])
            self.env.process(self.classify(cars, arrived))
            yield self.env.timeout(hump["gap_minutes"])

    def classify(self, cars: list[str], arrived: float) -> Process:
        yield self.env.timeout(self.yard["processing_minutes"])
        for block in cars:
            self.tracks[block].append((self.env.now, block, arrived))

    def outbound(self, train: dict[str, Any]) -> Process:
        yield self.env.timeout(_DAY + _minutes(train["time"]) + _LOADING_LAG)
        while True:
            room, minutes = train["capacity"], 0.0
            for blocks in (train["blocks"], train.get("fill", [])):
                while room and (first_cars := [self.tracks[block][0] for block in blocks if self.tracks[block]]):
                    _, block, arrived = min(first_cars)
                    self.tracks[block].popleft()
                    room, minutes = room - 1, minutes + self.env.now - arrived - self.yard["processing_minutes"]
            self.losses[int(self.env.now // _DAY)] += minutes / 60 + room * self.yard["costs"]["empty_slot"]
            yield self.env.timeout(_DAY)


def _minutes(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])
