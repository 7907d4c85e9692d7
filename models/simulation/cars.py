"""Draw individual cars from a yard's arrival law."""

from math import log
from typing import Any

import numpy as np

from models.yard.clock import DAY, HOUR
from models.yard.traffic import counts
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.inbound import InboundRun, spread_out
from solvers.arrays import Floats, Ints


class RandomCars:
    """An endless, seeded supply of days.

    A train that feeds several destinations draws its delays from `yard_seed` and the number of the period alone, so
    that it is equally late for them all. `first_period` is the number of the first one drawn.
    """

    def __init__(self, arrivals: Arrivals, seed: int, yard_seed: int | None = None, first_period: int = 0) -> None:
        self._arrivals = arrivals
        self._random = np.random.default_rng(seed)
        # Poisson cuts of logarithmic size add up to the negative binomial with this dispersion.
        dispersion = arrivals.dispersion
        mean_cut = (dispersion - 1) / log(dispersion) if dispersion > 1 else 1
        self._cuts_by_piece = arrivals.rates * np.diff(arrivals.edges) / HOUR / mean_cut
        self._inbound_times, *moments = spread_out(
            [run for run in arrivals.inbound if not run.is_late], arrivals.period
        )
        self._inbound_cumulatives = [np.cumsum(law)[:-1] for law in map(counts.inbound_law, *moments)]
        self._late = []
        for number, run in enumerate(arrivals.late):
            is_shared = run.train is not None and yard_seed is not None
            stream = (yard_seed, 1, run.train, run.arrives) if is_shared else (seed, 2, number)
            self._late.append(_LateTrain(run, arrivals.period, stream, first_period))

    def draw(self, days: int) -> Floats:
        """When each car of the next days is ready: ascending seconds in (0, days·DAY]. A week is drawn whole."""
        starts = np.arange(0, days * DAY, self._arrivals.period, dtype=np.float64)[:, None]
        parts = [self._flow(starts), *([self._inbound(starts)] if self._inbound_cumulatives else [])]
        parts += [train.draw(starts.size, self._random) for train in self._late]
        # A stable sort merges ascending stretches, and does not start afresh.
        return np.sort(np.concatenate(parts), kind="stable") if parts[1:] else parts[0]

    def _flow(self, starts: Floats) -> Floats:
        edges = np.append(0, starts + self._arrivals.edges[1:])
        expected = np.append(0, np.cumsum(np.tile(self._cuts_by_piece, starts.size)))
        # Scaled partial sums of exponentials are uniform points that come already sorted.
        points = np.cumsum(self._random.standard_exponential(self._random.poisson(expected[-1]) + 1))
        points *= expected[-1] / points[-1]
        cuts: Floats = np.interp(points[:-1], expected, edges)
        if self._arrivals.dispersion == 1:
            return cuts
        return np.repeat(cuts, self._random.logseries(1 - 1 / self._arrivals.dispersion, cuts.size))

    def _inbound(self, starts: Floats) -> Floats:
        sizes = [
            np.searchsorted(cumulative, self._random.random(starts.size), side="right")
            for cumulative in self._inbound_cumulatives
        ]
        return np.repeat((starts + self._inbound_times).ravel(), np.transpose(sizes).ravel())


class _LateTrain:
    """Its runs are drawn before they can be ready, and wait here for the stretch of days in which they are."""

    def __init__(self, run: InboundRun, period: int, stream: Any, first_period: int) -> None:
        self._run, self._period, self._cumulative = run, period, np.cumsum(run.law)[:-1]
        self._next = int(-(run.ready + run.delays[-1]) // period) + 1  # the first run that can be ready after the start
        self._delays = np.random.Generator(np.random.PCG64(stream).advance((first_period + self._next) % 2**128))
        self._times: Ints = np.empty(0, dtype=np.intp)
        self._cars: Ints = np.empty(0, dtype=np.intp)

    def draw(self, periods: int, random: np.random.Generator) -> Floats:
        run, end = self._run, periods * self._period
        laps = np.arange(self._next, (end - run.ready - run.delays[0]) // self._period + 1)
        delays = run.delays[(self._delays.random(laps.size) * run.delays.size).astype(np.intp)]
        times = np.append(self._times, run.ready + laps * self._period + delays)
        cars = np.append(self._cars, np.searchsorted(self._cumulative, random.random(laps.size), side="right"))
        self._next += laps.size - periods
        self._times, self._cars = times[times > end] - end, cars[times > end]
        return np.repeat(times, cars * ((times > 0) & (times <= end))).astype(np.float64)
