"""One destination's track: cars join it, trains take them first come first served, and each car's wait is noted."""

from enum import IntEnum

import numpy as np

from models.simulation.schedule import Schedule
from models.simulation.waits import WaitCounts
from models.yard.clock import DAY, HOUR
from models.yard.problem import Problem
from solvers.arrays import Bools, Floats, Ints, ramps

CHUNK = 1 << 16
"""About how many cars or runs to handle at once: enough to vectorise, few enough to stay in the cache."""


class Entry(IntEnum):
    """The columns of a ledger, whose rows are by day and destination. A car is entered on the day that it leaves."""

    DAYS = 0
    CARS = 1
    WAIT = 2
    """Car-hours."""
    MEASURED = 3
    """By the waiting measure: car-hours left behind, car-hours in a full train, or squared hours."""
    EMPTY_SLOTS = 4
    FEES = 5
    MISSED = 6
    PRICED_WAIT = 7
    """Car-hours, each counted by its car's worth. So are MEASURED and the next two."""
    HUMP = 8
    ONWARD = 9
    ON_TARGET = 10
    """Cars. Only a real yard has this, the next and the two before."""
    CONNECTED = 11


class Siding:
    """Times are seconds after the start of the next day to be run."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.schedule = schedule
        self.forget_waits()
        self._problem = problem
        self._day = 0
        self._fresh: Floats = np.empty(0)  # ready since the last slot
        self._left: Floats = np.empty(0)  # when each car left behind was ready,
        self._left_since: Floats = np.empty(0)  # and when it was first left

    @property
    def on_hand(self) -> int:
        return self._left.size + self._fresh.size

    def forget_waits(self) -> None:
        self.waits = [WaitCounts()]

    def run(self, ready: Floats, days: int) -> Floats:
        """Run the next days, in which cars become ready at the given ascending times, and return their ledger."""
        numbers, run_days, times = self.schedule.runs(self._day, days)
        ledger = np.zeros((days, len(Entry)))
        ledger[:, Entry.DAYS] = 1
        self._fresh = np.concatenate([self._fresh, ready])
        if times.size:
            self._run_trains(numbers, times, np.searchsorted(run_days, np.arange(days + 1)), ledger)
        self._day += days
        self._fresh, self._left, self._left_since = (
            held - days * DAY for held in (self._fresh, self._left, self._left_since)
        )
        return ledger[:, None]

    def _run_trains(self, numbers: Ints, times: Floats, day_edges: Ints, ledger: Floats) -> None:
        schedule, capacity, carried = self.schedule, self._problem.capacity, self._left.size
        closing = (numbers == schedule.numbers[-1]) & schedule.closes
        ready_by = np.searchsorted(self._fresh, times, side="right")
        drawn = np.diff(ready_by, prepend=0)
        joined = drawn + schedule.opening_stock * (numbers == 0)
        trains = np.ones_like(joined)
        if schedule.rule:
            unseen = ready_by - np.searchsorted(self._fresh, times - self._problem.lead, side="right")
            trains = self._dispatch(numbers, joined, np.minimum(unseen, drawn), closing)
        room = trains * capacity

        # Waiting stops at a closing train, so for the cars it is as if it took them all.
        surplus = carried + np.cumsum(joined - np.where(closing, carried + joined.sum(), room))
        staying = surplus - np.minimum(np.minimum.accumulate(surplus), 0)
        on_hand = np.append(carried, staying[:-1]) + joined
        leaving = on_hand - staying
        gone_before = np.append(0, np.cumsum(leaving))

        ready, left_since = self._line_up(numbers, times, drawn)
        gone, car_edges = gone_before[-1], gone_before[day_edges]
        self._left, self._left_since = ready[gone:], left_since[gone:]
        departures = np.repeat(times, leaving)
        waits = departures - ready[:gone]
        self.waits[0].add(waits)

        if self._problem.yard.waiting == "left_behind":
            ledger[:, Entry.MEASURED] = _sums(departures - left_since[:gone], car_edges) / HOUR
        elif self._problem.yard.waiting == "quadratic":
            ledger[:, Entry.MEASURED] = _sums(waits * waits, car_edges) / HOUR**2
        else:
            # A train stands full for as long as its last car waits.
            full = leaving // capacity
            last_cars = np.repeat(gone_before[:-1], full) + (ramps(full) + 1) * capacity - 1
            train_edges = np.append(0, np.cumsum(full))[day_edges]
            ledger[:, Entry.MEASURED] = capacity * _sums(waits[last_cars], train_edges) / HOUR
        ledger[:, Entry.CARS] = np.diff(car_edges)
        ledger[:, Entry.WAIT] = ledger[:, Entry.PRICED_WAIT] = _sums(waits, car_edges) / HOUR
        ledger[:, Entry.EMPTY_SLOTS] = _sums(np.maximum(room - on_hand, 0), day_edges)
        ledger[:, Entry.FEES] = _sums(np.array(self._problem.fees)[trains], day_edges)
        ledger[:, Entry.MISSED] = _sums(np.clip(on_hand - room, 0, joined), day_edges)

    def _dispatch(self, numbers: Ints, joined: Ints, unseen: Ints, closing: Bools) -> Ints:
        """The trains sent at each run. Each decision depends on the one before, so this alone is a loop."""
        rule, capacity, on_hand = self.schedule.rule, self._problem.capacity, self._left.size
        assert rule
        sent = []
        for run, cars, late, closes in zip(*(a.tolist() for a in (numbers, joined, unseen, closing)), strict=True):
            on_hand += cars
            trains = rule(run, on_hand - late)
            sent.append(trains)
            on_hand = 0 if closes or on_hand < trains * capacity else on_hand - trains * capacity
        return np.array(sent)

    def _line_up(self, numbers: Ints, times: Floats, drawn: Ints) -> tuple[Floats, Floats]:
        """For each car in line by the last run: when it was ready, and from when it counts as left behind."""
        ready, self._fresh = np.split(self._fresh, [drawn.sum()])
        left_since = np.repeat(times, drawn)
        if self.schedule.opening_stock:
            opening = np.repeat(np.flatnonzero(numbers == 0), self.schedule.opening_stock)
            places = (np.cumsum(drawn) - drawn)[opening]
            origins = times[opening] - self.schedule.clocks[0] - self.schedule.days[0] * DAY
            ready, left_since = np.insert(ready, places, origins), np.insert(left_since, places, origins)
        if self._left.size:
            return np.concatenate([self._left, ready]), np.concatenate([self._left_since, left_since])
        return ready, left_since


def _sums(values: Floats | Ints, edges: Ints) -> Floats:
    """The sum between each edge and the next. The last edge is the end of `values`."""
    sums = np.zeros(edges.size - 1)
    filled = edges[:-1] < edges[1:]
    sums[filled] = np.add.reduceat(values, edges[:-1][filled])
    return sums
