"""A floor under a group's loss: what it would be if every car could take whichever train suits it best."""

from dataclasses import dataclass

import numpy as np

from models.loss.real_yard.departures import Departures
from models.loss.real_yard.rules import LoadingRules
from models.yard.clock import HOUR
from solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class ReadyPattern:
    """When in the period a group's cars become ready, on average over some days. A floor depends on no more."""

    rules: LoadingRules
    phases: Floats
    """Ascending, in (0, period]."""
    totals: Floats
    """By class: the cars a day that are ready before each phase, and then all of them."""
    hours: Floats
    """By class, the sum of those cars' phases."""

    @classmethod
    def of(cls, rules: LoadingRules, phases: Floats, cars: Floats) -> "ReadyPattern":
        """`cars` are a day's, by phase and class."""
        order = np.argsort(phases)
        totals = np.cumsum(np.vstack([np.zeros(cars.shape[1]), cars[order]]), axis=0)
        return cls(rules, phases[order], totals, phases @ cars / HOUR)

    def ready_by(self, times: Floats) -> Floats:
        """By time and class."""
        distinct, which = np.unique(times, return_inverse=True)
        return np.asarray(self.totals[np.searchsorted(self.phases, distinct + 1e-4)][which.reshape(times.shape)])

    def riding_costs(self, departures: Departures) -> Floats:
        """By timetable, run and class: a car's wait at the next yard, less the slot that it fills."""
        rules, consist = self.rules, departures.consist
        costs = departures.onward[..., None] * rules.hour_prices[:, 2] - rules.slot_prices[consist, :1]
        return np.where((consist >= 0)[..., None] & (rules.ranks[consist] >= 0), costs, np.inf)

    def floors(self, departures: Departures) -> Floats:
        """The wait for the first train is exact. After it, a car pays for the cheapest of the trains that follow."""
        rules, period = self.rules, self.rules.yard.horizon.period / HOUR
        has_cars, (first_price, left_price, _) = self.totals[-1] > 0, rules.hour_prices.T
        hours, riding = departures.time[..., None] / HOUR, self.riding_costs(departures)
        is_carried = np.isfinite(riding).any(axis=1)
        ready = self.ready_by(np.column_stack([np.zeros(len(hours)), departures.time]))
        # Going backwards: when the next train for each class leaves, and the least cost of one from then on.
        following, cheapest = np.zeros(is_carried.shape), np.full(is_carried.shape, np.inf)
        total = np.zeros(is_carried.shape)
        for lap in (1, 0):
            for run in reversed(range(hours.shape[1])):
                time, carries = hours[:, run] + lap * period, np.isfinite(riding[:, run])
                following = np.where(carries, time, following)
                cheapest = np.minimum(cheapest, riding[:, run] + left_price * time)
                if lap == 0 or run == 0:  # those that come after the last run wait for the next period's first
                    cars = self.totals[-1] - ready[:, -1] if lap else ready[:, run + 1] - ready[:, run]
                    total += cars * np.where(is_carried, (first_price - left_price) * following + cheapest, 0)
        total = np.where(is_carried | ~has_cars, total - first_price * self.hours, np.inf)
        return np.asarray(total.sum(axis=1) + rules.empty_train_costs(departures.time, departures.consist).sum(axis=1))
