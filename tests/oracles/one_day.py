"""A slow, literal second statement of the one-day model. It shares no code with the product."""

from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy import stats

DAY = 86400
CARS = 220  # far more than any small yard sees in a day


def seconds(clock):
    hours, minutes, rest = [*map(int, clock.split(":")), 0][:3]
    return hours * 3600 + minutes * 60 + rest


@cache
def count_law(mean, variance):
    cars = np.arange(CARS)
    if variance == 0:
        return (cars == mean).astype(float)
    if abs(variance - mean) < 1e-12:
        return stats.poisson.pmf(cars, mean)
    return stats.nbinom.pmf(cars, mean**2 / (variance - mean), mean / variance)


def loss_function(level, mean, deviation):
    """E(X − level)⁺ for a normal X."""
    if deviation == 0:
        return np.maximum(mean - level, 0)
    score = (mean - level) / deviation
    return deviation * (stats.norm.pdf(score) + score * stats.norm.cdf(score))


class Oracle:
    """For yards with an explicit origin, rates as plain numbers, and times in whole minutes."""

    def __init__(self, yard):
        self.yard, arrivals = yard, yard["arrivals"]
        self.origin, self.capacity = seconds(yard["origin"]), yard["capacity"]
        delay = 60 * arrivals.get("processing_minutes", 0)
        rates = arrivals.get("rates", [0])
        self.by_minute = np.array(
            [rates[(self.origin - delay + 60 * m) % DAY * len(rates) // DAY] / 60 for m in range(1440)]
        )
        self.dispersion = arrivals.get("dispersion", 1)
        self.inbound = [
            (self.after_origin(seconds(train["time"]) + delay), train["cars"], train.get("variance", train["cars"]))
            for train in arrivals.get("inbound", [])
        ]
        weights = {"shortfall": 1, "left_behind": 1, "accumulation": 1, **yard.get("weights", {})}
        self.slot = weights["shortfall"] * yard["costs"]["empty_slot"]
        self.standing, self.gathering = weights["left_behind"], weights["accumulation"]
        self.interval, self.normal_law = cache(self._interval), cache(self._normal_law)

    def after_origin(self, clock):
        return (clock - self.origin) % DAY or DAY

    def _interval(self, start, end):
        """The law, mean, deviation and accumulated wait of the cars in (start, end]."""
        minutes = np.arange(start // 60, end // 60)
        mean = self.by_minute[minutes].sum()
        wait = self.by_minute[minutes] @ (end / 60 - minutes - 0.5) / 60
        variance = mean * self.dispersion
        law = count_law(mean, variance)
        for time, cars, spread in self.inbound:
            if start < time <= end:
                law = np.convolve(law, count_law(cars, spread))[:CARS]
                mean, variance, wait = mean + cars, variance + spread, wait + cars * (end - time) / 3600
        return law, mean, variance**0.5, wait

    def _normal_law(self, start, end):
        _, mean, deviation, _ = self.interval(start, end)
        return np.diff(loss_function(np.arange(-CARS - 1, CARS + 1), mean, deviation), n=2)

    def loss(self, times, method="exact"):
        """Eq. (5), (8) or (17), term by term as printed."""
        carry, level, total = np.ones(1), 0.0, 0.0
        for (start, end), following in zip(pairwise([0, *times]), [*times[1:], DAY], strict=True):
            law, mean, deviation, wait = self.interval(start, end)
            if method == "mean":
                surplus = mean + level - self.capacity
                left = level = float(loss_function(0, surplus, deviation))
                empty = left - surplus
            else:
                on_hand = np.convolve(carry, law if method == "exact" else self.normal_law(start, end))
                surplus = np.arange(on_hand.size) - self.capacity - (CARS if method == "normal" else 0)
                carry = np.bincount(np.maximum(surplus, 0), on_hand)[:CARS]
                left, empty = carry @ np.arange(carry.size), on_hand @ np.maximum(-surplus, 0)
            total += self.slot * empty + self.standing * (following - end) / 3600 * left + self.gathering * wait
        return total

    def is_allowed(self, times):
        yard = self.yard
        headway = 60 * max(yard.get("min_headway_minutes", 0), yard.get("dispatch", {}).get("lead_minutes", 0))
        windows = [(seconds(window["from"]), seconds(window["to"])) for window in yard.get("closed", [])]
        return (
            all(late - early >= headway for early, late in pairwise([times[-1] - DAY, *times]))
            and all(self.after_origin(seconds(clock)) in times for clock in yard.get("fixed", []))
            and not any(0 < (t + self.origin - a) % DAY < (b - a) % DAY for t in times for a, b in windows)
        )

    def timetables(self, trains):
        step = 60 * self.yard["grid_minutes"]
        fixed = [self.after_origin(seconds(clock)) for clock in self.yard.get("fixed", [])]
        grid = sorted({*range(step, DAY, step), DAY, *fixed, *(time for time, _, _ in self.inbound)})
        return [
            times
            for times in combinations(grid, trains)
            if (times[-1] == DAY or self.yard.get("horizon") == "steady") and self.is_allowed(times)
        ]
