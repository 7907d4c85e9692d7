"""One plan at work in a real yard, and the ledger of its cars' hours."""

from math import inf

import numpy as np

from models.simulation.real.blocks import Blocks
from models.simulation.real.hump import Reception
from models.simulation.real.loading import Loaded, Tracks
from models.simulation.real.traffic import Cuts, period_of
from models.simulation.real.working import Working, next_time
from models.simulation.siding import Entry
from models.simulation.waits import WaitCounts
from models.yard.clock import DAY, HOUR
from models.yard.spec import WholeYard
from solvers.arrays import Floats, Ints

_WAIT_STEP = 16  # seconds; bins of one second for each of 200 destinations would fill the memory


class RealYard:
    """It starts empty. A ledger has a row for each day, and in that one for each destination."""

    def __init__(self, yard: WholeYard, working: Working, first_day: int = 0) -> None:
        self._yard, self._runs, self._period, self.blocks = yard, working.runs, period_of(yard), Blocks(yard)
        self.reception, self.tracks = Reception(yard, self.blocks, working.inbound_shifts), Tracks(self.blocks)
        self.day = first_day
        self.opens, self.closes = np.full(len(yard.destinations), -inf), np.full(len(yard.destinations), inf)
        """For each destination, the span in which empty slots count. A replay sets it."""
        self.left_at_close = np.zeros(len(yard.destinations), dtype=np.intp)
        self.forget_waits()
        numbers = range(len(self.blocks.names))
        self._carrying = [np.array([run.time for run in self._runs if n in run.blocks + run.fill]) for n in numbers]
        booked = [np.array([run.time for run in self._runs if n in run.blocks]) for n in numbers]
        self._booked = [times if times.size else fill for times, fill in zip(booked, self._carrying, strict=True)]

    def forget_waits(self) -> None:
        self.waits = [WaitCounts(_WAIT_STEP) for _ in self._yard.destinations]

    def run(self, cuts: Cuts, days: int) -> Floats:
        """Run the next days. With those of earlier calls, `cuts` must hold all that arrive in them."""
        start, end = self.day * DAY, (self.day + days) * DAY
        laps = np.arange(start // self._period, end // self._period + 1) * self._period
        times = np.add.outer(laps, [float(run.time) for run in self._runs]).ravel()
        places = np.flatnonzero((start <= times) & (times < end))
        numbers, times = places % max(len(self._runs), 1), times[places]
        loaded = self.tracks.load(self.reception.receive(cuts, end), [self._runs[n] for n in numbers.tolist()], times)

        ledger = np.zeros((days, len(self._yard.destinations), len(Entry)))
        ledger[..., Entry.DAYS] = 1
        self._enter_slots(ledger, loaded, numbers, times)
        self._enter_cars(ledger, loaded.cuts, numbers[loaded.departures], times[loaded.departures])
        self.day += days
        return ledger

    def _enter_slots(self, ledger: Floats, loaded: Loaded, numbers: Ints, times: Floats) -> None:
        """Empty slots go to the train's destination."""
        homes = np.array([run.destination for run in self._runs], dtype=np.intp)[numbers]
        capacities = np.array([run.capacity for run in self._runs])[numbers]
        empty = capacities - np.bincount(loaded.departures, loaded.cuts["cars"], times.size)
        counted = (self.opens[homes] <= times) & (times < self.closes[homes])
        self._enter(ledger, times, homes, {Entry.EMPTY_SLOTS: empty * counted})

    def _enter_cars(self, ledger: Floats, cuts: Cuts, numbers: Ints, leaves: Floats) -> None:
        """A car's hours go to its block's destination, whichever train it takes."""
        cars, ready, homes = cuts["cars"], cuts["ready"], self.blocks.destination[cuts["block"]]
        first_train, planned_train = np.empty(cuts.size), np.empty(cuts.size)
        for block in np.unique(cuts["block"]).tolist():
            rows = np.flatnonzero(cuts["block"] == block)
            first_train[rows] = next_time(self._carrying[block], self._period, ready[rows])
            planned_train[rows] = next_time(self._booked[block], self._period, cuts["planned_ready"][rows])
        worth = cars * self.blocks.worth[cuts["block"]]
        amounts = {
            Entry.CARS: cars,
            Entry.WAIT: cars * (leaves - ready) / HOUR,
            Entry.PRICED_WAIT: worth * (leaves - ready) / HOUR,
            Entry.MEASURED: worth * (leaves - first_train) / HOUR,
            Entry.MISSED: cars * (leaves > first_train),
            Entry.HUMP: worth * (cuts["humped"] - cuts["arrives"]) / HOUR,
            Entry.ONWARD: worth * np.array([run.onward_hours for run in self._runs])[numbers],
            Entry.ON_TARGET: cars * (leaves - cuts["arrives"] <= self._yard.dwell_target_hours * HOUR),
            Entry.CONNECTED: cars * (leaves <= planned_train),
        }
        self._enter(ledger, leaves, homes, amounts)
        np.add.at(self.left_at_close, homes, cars * (leaves >= self.closes[homes]))
        for place, waits in enumerate(self.waits):
            rows = np.flatnonzero(homes == place)
            waits.add(np.repeat(leaves[rows] - ready[rows], cars[rows]))

    def _enter(self, ledger: Floats, times: Floats, homes: Ints, amounts: dict[Entry, Floats]) -> None:
        days, destinations = ledger.shape[:2]
        cells = ((times // DAY).astype(np.intp) - self.day) * destinations + homes
        for entry, amount in amounts.items():
            ledger[..., entry] = np.bincount(cells, amount, days * destinations).reshape(days, destinations)
