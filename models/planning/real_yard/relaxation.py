"""A bound for a group whose timetables are too many to list.

With unlimited trains each car takes its cheapest departure, so choosing the times is a facility-location problem: the
clients are the cars that become ready between two candidate times, and the facilities are a train at a time. This is
its classical Lagrangian relaxation. Any multipliers give a valid bound, and subgradient steps improve them.
"""

import numpy as np

from models.loss.real_yard.departures import Departures
from models.loss.real_yard.floors import ReadyPattern
from models.planning.real_yard.candidates import Candidates
from models.yard.clock import HOUR
from solvers.arrays import Floats, Ints
from solvers.budget import Budget

_STEPS, _PATIENCE = 240, 12
_FIRST_AIM = 0.05  # each step aims so far above the best bound, as a share of the cars' cost; it halves when stuck
_MOST_ENTRIES = 20_000_000


class FacilityBound:
    """On the group's loss plus its running costs, among the timetables with exactly so many changes of each kind."""

    def __init__(self, candidates: Candidates, pattern: ReadyPattern) -> None:
        self._candidates = candidates
        rules = pattern.rules
        period = candidates.yard.horizon.period
        # Each train's facilities are consecutive, and the first is its start.
        sites = [
            np.append(start, others[~np.isnan(others)])
            for start, others in zip(candidates.start, candidates.others, strict=True)
        ]
        self._firsts = np.cumsum([0, *map(len, sites)])
        each = [
            Departures.of(candidates.yard, candidates.group, [train], times[:, None])
            for train, times in zip(candidates.trains, sites, strict=True)
        ]
        self._fixed = np.concatenate([rules.empty_train_costs(runs.time, runs.consist).sum(axis=1) for runs in each])
        cells = np.unique(np.concatenate([*(runs.time.ravel() for runs in each), [period]]))
        cars = np.diff(pattern.ready_by(np.append(0, cells)), axis=0)
        prices = rules.hour_prices[:, :2].min(axis=1)
        self._constant = float(prices @ (cells @ cars / HOUR - pattern.hours))
        cell, kind = np.nonzero(cars)
        self._cars = cars[cell, kind]
        if self._cars.size * self._fixed.size > _MOST_ENTRIES:  # then each car is only credited with its slot
            self._constant -= float(self._cars.sum() * rules.slot_prices[:, 0].max())
            cell, kind, self._cars = cell[:0], kind[:0], self._cars[:0]
        self._costs = np.full((self._fixed.size, self._cars.size), np.inf)
        for first, runs in zip(self._firsts, each, strict=False):
            costs = self._costs[first : first + len(runs.time)]
            riding = pattern.riding_costs(runs)
            for run in range(runs.time.shape[1]):
                waits = (runs.time[:, run, None] - cells[cell]) % period / HOUR
                np.minimum(costs, prices[kind] * waits + riding[:, run, kind], out=costs)
        at_start = self._costs[self._firsts[:-1]].min(axis=0, initial=np.inf)
        self._start = np.where(np.isfinite(at_start), at_start, 0)

    def bound(self, counts: Ints, budget: Budget | None = None) -> float:
        """`counts` are the moves and the trains added and dropped. With no budget it takes no step."""
        multipliers, best, stuck = self._start.copy(), -np.inf, 0
        aim = _FIRST_AIM * float(self._cars @ np.abs(multipliers))
        for _ in range(_STEPS):
            gains = np.minimum(self._costs - multipliers, 0)
            value, opened = self._cheapest_facilities(self._fixed + gains @ self._cars, counts)
            value += self._constant + float(self._cars @ multipliers)
            stuck, best = 0 if value > best else stuck + 1, max(best, value)
            slopes = 1 - opened[opened != 0] @ (gains[opened != 0] < 0)
            if budget is None or budget.spent or value == np.inf or not slopes.any():
                break
            if stuck == _PATIENCE:
                aim, stuck = aim / 2, 0
            multipliers += slopes * (best + aim - value) / float(self._cars @ slopes**2)
        return best

    def _cheapest_facilities(self, values: Floats, counts: Ints) -> tuple[float, Floats]:
        """The least total, and how often it opens each. Letting a train be both moved and dropped only lowers it."""
        trains, starts = self._candidates, self._firsts[:-1]
        elsewhere = values.copy()
        elsewhere[starts] = np.inf
        best = np.array(
            [first + elsewhere[first:end].argmin() for first, end in zip(starts, self._firsts[1:], strict=True)]
        )
        moving, is_kept = elsewhere[best] - values[starts], trains.is_counted & ~trains.is_copy
        opened, total = np.zeros(values.size), float(values[starts].sum())
        opened[starts] = 1
        for changes, count, opens in (
            (np.where(trains.is_counted, np.inf, moving), int((~trains.is_counted & (moving < 0)).sum()), 1),
            (np.where(is_kept, moving, np.inf), counts[0], 1),
            (np.where(trains.is_copy, moving + trains.running_costs, np.inf), counts[1], 1),
            (np.where(is_kept, -values[starts] - trains.running_costs, np.inf), counts[2], 0),
        ):
            chosen = np.argsort(changes)[:count]
            total += float(changes[chosen].sum())
            opened[starts[chosen]] -= 1
            opened[best[chosen]] += opens
        return total, opened
