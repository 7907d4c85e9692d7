"""A week the slow way: hour by hour, for Poisson cars and whole hours. It reads the yard file itself."""

from functools import reduce
from itertools import combinations, product

import numpy as np
from scipy.stats import poisson

NAMES = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
HOURS = 168
MOST_CARS = 80


def days(group):
    ends = [[NAMES.index(name) for name in part.split("-")] for part in group.split(",")]
    return [day % 7 for own in ends for day in range(own[0], own[-1] + 7 * (own[-1] < own[0]) + 1)]


def by_day(value):
    if not isinstance(value, dict):
        return [(day, value) for day in range(7)]
    return [(day, own) for group, own in value.items() for day in days(group)]


def hour(clock):
    return int(clock[:2])


class Week:
    def __init__(self, yard):
        self.yard, arrivals = yard, yard["arrivals"]
        flow, trains = np.zeros(HOURS), np.zeros(HOURS)  # by the hour that ends at each index
        for day, rates in by_day(arrivals.get("rates", {})):
            flow[24 * day : 24 * day + 24] = np.repeat(rates, 24 // len(rates))
        for train in arrivals.get("inbound", []):
            for day in days(train.get("days", "mon-sun")):
                trains[(24 * day + hour(train["time"])) % HOURS] += train["cars"]
        delay = arrivals.get("processing_minutes", 0) // 60
        self.flow, self.trains, self._steps = np.roll(flow, delay + 1), np.roll(trains, delay), {}

    def loss(self, hours):
        """A day. `hours` are every run's, ascending."""
        capacity, weights = self.yard["capacity"], self.yard.get("weights", {})
        if len(hours) * capacity <= self.flow.sum() + self.trains.sum():
            return np.inf
        spans = list(zip([hours[-1] - HOURS, *hours[:-1]], hours, strict=True))
        law, before, total = np.eye(MOST_CARS)[0], 0, 0.0
        while np.abs(law - before).max() > 1e-11:
            law, before = reduce(np.matmul, (self._step(*span)[0] for span in spans), law), law
        for start, end in spans:
            step, empty, wait = self._step(start, end)
            total += weights.get("left_behind", 1) * (end - start) * (law @ np.arange(MOST_CARS))
            total += self.yard["costs"]["empty_slot"] * (law @ empty) + weights.get("accumulation", 1) * wait
            law = law @ step
        return total / 7

    def timetables(self, counts):
        """Every run's hour, for each timetable with so many trains in each group that keeps the limits."""
        grid = range(0, 24, int(self.yard["grid_minutes"]) // 60)
        closed = {
            (24 * day + hour(window["from"]) + inside) % HOURS
            for day, windows in by_day(self.yard.get("closed", []))
            for window in windows
            for inside in range(1, (hour(window["to"]) - hour(window["from"])) % 24)
        }
        fixed = {24 * day + hour(time) for day, times in by_day(self.yard.get("fixed", [])) for time in times}
        for chosen in product(*(combinations(grid, count) for count in counts.values())):
            hours = sorted(24 * day + at for day, own in by_day(dict(zip(counts, chosen, strict=True))) for at in own)
            is_spaced = hours and 60 * np.diff([*hours, hours[0] + HOURS]).min() >= self.yard.get(
                "min_headway_minutes", 0
            )
            if is_spaced and fixed <= set(hours) and not closed & set(hours):
                yield hours

    def least(self, counts):
        return min(map(self.loss, self.timetables(counts)), default=np.inf)

    def _step(self, start, end):
        if (start, end) not in self._steps:
            within, capacity = np.arange(start + 1, end + 1), self.yard["capacity"]
            flow, trains = self.flow[within % HOURS], self.trains[within % HOURS]
            cars = np.arange(MOST_CARS)
            law, on_hand = poisson.pmf(cars, flow.sum() + trains.sum()), cars[:, None] + cars
            step = np.zeros((MOST_CARS, MOST_CARS))
            np.add.at(step, (cars[:, None], np.clip(on_hand - capacity, 0, MOST_CARS - 1)), law / law.sum())
            wait = flow @ (end - within + 0.5) + trains @ (end - within)
            self._steps[start, end] = step, np.maximum(capacity - on_hand, 0) @ law, wait
        return self._steps[start, end]


def most_in_use(hours, hold):
    return max(sum((at - start) % HOURS < hold for start in hours) for at in hours)
