"""From arrival to readiness: the hump, which takes one train at a time, and then processing."""

from collections.abc import Mapping
from math import inf

import numpy as np

from models.simulation.real.blocks import UNPLANNED, Blocks
from models.simulation.real.traffic import CUT, FLOW, Cuts, inbound_trains, period_of
from models.yard.clock import DAY, MINUTE, to_seconds
from models.yard.spec import Hump, WholeYard
from solvers.arrays import Floats, Ints

_DIGITS = 3  # of a second, so that rounding never decides whether a car makes its train


class Reception:
    """Holds the inbound trains until they arrive, and hands on their cars."""

    def __init__(self, yard: WholeYard, blocks: Blocks, shifts: Mapping[int, float]) -> None:
        """`shifts` are the seconds by which a plan moves inbound trains, by their places in the file."""
        self._yard, self._blocks, self._period = yard, blocks, period_of(yard)
        self._trains = inbound_trains(yard, blocks)
        self._shifts = np.array([shifts.get(source, 0) for source in range(len(self._trains))], dtype=float)
        self._punctual = self._punctual_ends()
        self._last_end = -inf
        self.approaching: Cuts = np.empty(0, CUT)

    def receive(self, cuts: Cuts, until: float) -> Cuts:
        """The planned-for cuts that arrive before `until`, with their times. Later ones are kept for a later call."""
        cuts, scheduled = cuts.copy(), cuts["source"] >= 0
        cuts["arrives"][scheduled] += self._shifts[cuts["source"][scheduled]]
        cuts = np.concatenate([self.approaching, cuts])
        has_arrived = cuts["arrives"] < until
        cuts, self.approaching = cuts[has_arrived], cuts[~has_arrived]
        cuts = cuts[np.lexsort((cuts["due"], cuts["source"], cuts["arrives"]))]

        cuts["humped"] = cuts["arrives"]
        if self._yard.hump and (by_train := cuts["source"] != FLOW).any():
            cuts["humped"][by_train] = self._hump(self._yard.hump, cuts[by_train])
        planned_for: Cuts = cuts[(cuts["block"] != UNPLANNED) & (cuts["cars"] > 0)]
        self._process(planned_for)
        return planned_for

    def _hump(self, hump: Hump, cuts: Cuts) -> Floats:
        """When each cut's train has been humped."""
        is_first = np.append(True, (np.diff(cuts["source"]) != 0) | (np.diff(cuts["due"]) != 0))
        firsts = np.flatnonzero(is_first)
        ends = hump_ends(hump, cuts["arrives"][firsts], np.add.reduceat(cuts["cars"], firsts), self._last_end)
        self._last_end = ends[-1]
        return np.repeat(ends, np.diff(firsts, append=cuts.size))

    def _process(self, cuts: Cuts) -> None:
        # A log has no schedule and a flow no train, so for them what happened is the plan.
        planned, scheduled = cuts["humped"].copy(), cuts["source"] >= 0
        source, due = cuts["source"][scheduled], cuts["due"][scheduled]
        planned[scheduled] = due + self._punctual[source, self._day_in_period(due)]
        homes = self._blocks.destination[cuts["block"]]
        for place, destination in enumerate(self._yard.destinations):
            rows, mean = np.flatnonzero(homes == place), to_seconds(destination.arrivals.mean_processing)
            times = np.array([to_seconds(minutes) for minutes in destination.arrivals.processing_times])
            drawn = times[(cuts["processing_draw"][rows] * times.size).astype(np.intp)]
            cuts["ready"][rows] = cuts["humped"][rows] + np.where(cuts["source"][rows] == FLOW, mean, drawn)
            cuts["planned_ready"][rows] = planned[rows] + mean
        cuts["ready"], cuts["planned_ready"] = cuts["ready"].round(_DIGITS), cuts["planned_ready"].round(_DIGITS)

    def _punctual_ends(self) -> Floats:
        """By train and day, the seconds from today's due time to the hump's end, with all on time and of mean size."""
        lags = np.zeros((len(self._trains), self._period // DAY))
        # A hump that keeps up forgets its past within a period. The spare laps are for trains moved across midnight.
        runs = sorted(
            (lap * self._period + time + self._shifts[source], source, lap * self._period + time, lap)
            for lap in range(-3, 3)
            for source, train in enumerate(self._trains)
            for time in (train.times if train.consignments else ())
        )
        ends = np.array([arrives for arrives, *_ in runs])
        if self._yard.hump:
            cars = np.array([self._trains[source].mean_cars for _, source, *_ in runs])
            ends = hump_ends(self._yard.hump, ends, cars, -inf)
        for (_, source, due, lap), end in zip(runs, ends, strict=True):
            if lap == 0:
                lags[source, due % self._period // DAY] = end - due
        return lags

    def _day_in_period(self, times: Floats) -> Ints:
        return (times % self._period // DAY).astype(np.intp)


def hump_ends(hump: Hump, arrivals: Floats, cars: Floats, last_end: float) -> Floats:
    """For trains in order of arrival, after one that ended at `last_end`."""
    inspection, gap, ends = to_seconds(hump.inspection_minutes), to_seconds(hump.gap_minutes), []
    for arrives, count in zip(arrivals.tolist(), cars.tolist(), strict=True):
        last_end = max(arrives + inspection, last_end + gap) + count * MINUTE / hump.cars_per_minute
        ends.append(last_end)
    return np.array(ends)
