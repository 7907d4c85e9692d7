"""Outbound trains take their cars from the classification tracks, one train after another."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.simulation.real.blocks import Blocks
from models.simulation.real.traffic import CUT, Cuts
from models.simulation.real.working import OutboundRun
from solvers.arrays import Floats, Ints

_ROUNDING = 1 + 1e-9  # cars that add up to a limit exactly do fit


class Loaded(NamedTuple):
    """A row for each cut, or part of one, that has left."""

    cuts: Cuts
    departures: Ints
    """Each one's place among the departures."""


class Tracks:
    """One for each block."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self.standing: Cuts = np.empty(0, CUT)
        """Humped or waiting for the hump, and not yet gone."""

    def load(self, arrived: Cuts, runs: Sequence[OutboundRun], times: Floats) -> Loaded:
        """Add these cuts, and send each run at its time."""
        cuts = np.concatenate([self.standing, arrived])
        # From here on a cut is known by its place in this order, so the lower number loads first.
        cuts = cuts[np.lexsort((cuts["arrives"], cuts["block"], cuts["ready"]))]
        tracks: list[deque[int]] = [deque() for _ in self._blocks.names]
        for cut, block in enumerate(cuts["block"].tolist()):
            tracks[block].append(cut)
        for track in tracks:
            track.append(cuts.size)  # a buffer stop, which is never ready

        cars, taken = cuts["cars"].tolist(), []
        ready_by = np.searchsorted(cuts["ready"], times, side="right").tolist()
        for departure, (run, ready) in enumerate(zip(runs, ready_by, strict=True)):
            taken += [(cut, count, departure) for cut, count in self._take(run, ready, tracks, cars)]

        rows, counts, departures = np.array(taken, dtype=np.intp).reshape(-1, 3).T
        gone = cuts[rows]
        gone["cars"], cuts["cars"] = counts, cars
        self.standing = cuts[cuts["cars"] > 0]
        return Loaded(gone, departures)

    def _take(self, run: OutboundRun, ready: int, tracks: list[deque[int]], cars: list[int]) -> list[tuple[int, int]]:
        """Each cut that the train takes from, and how many cars. The cuts numbered below `ready` are ready."""
        slots, length, weight = run.capacity, run.max_length * _ROUNDING, run.max_weight * _ROUNDING
        taken = []
        for tier in run.tiers:
            while True:
                cut, block = min([(tracks[block][0], block) for block in tier])
                if cut >= ready:
                    break
                count, car_length, car_weight = (
                    min(cars[cut], slots),
                    self._blocks.length[block],
                    self._blocks.weight[block],
                )
                if count * car_length > length:
                    count = int(length / car_length)
                if count * car_weight > weight:
                    count = int(weight / car_weight)
                if count:
                    taken.append((cut, count))
                cars[cut] -= count
                if cars[cut]:  # the first car that does not fit ends the loading, even if a smaller one would
                    return taken
                tracks[block].popleft()
                slots, length, weight = slots - count, length - count * car_length, weight - count * car_weight
        return taken
