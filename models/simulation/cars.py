"""Draw individual cars from a yard's arrival law."""

from math import log

import numpy as np

from models.yard import counts
from models.yard.arrivals import Arrivals
from models.yard.clock import DAY, HOUR
from solvers.arrays import Floats


class RandomCars:
    """An endless, seeded supply of days."""

    def __init__(self, arrivals: Arrivals, seed: int) -> None:
        self._arrivals = arrivals
        self._random = np.random.default_rng(seed)
        # Poisson cuts of logarithmic size add up to the negative binomial with this dispersion.
        dispersion = arrivals.dispersion
        mean_cut = (dispersion - 1) / log(dispersion) if dispersion > 1 else 1
        self._cuts_by_piece = arrivals.rates * np.diff(arrivals.edges) / HOUR / mean_cut
        laws = map(counts.inbound_law, arrivals.inbound_means, arrivals.inbound_variances)
        self._inbound_cumulatives = [np.cumsum(law)[:-1] for law in laws]

    def draw(self, days: int) -> Floats:
        """When each car of the next days is ready: ascending seconds in (0, days·DAY]. A week is drawn whole."""
        starts = np.arange(0, days * DAY, self._arrivals.period, dtype=np.float64)[:, None]
        ready = self._flow(starts)
        if self._inbound_cumulatives:
            ready = np.concatenate([ready, self._inbound(starts)])
            ready.sort(kind="stable")  # merges the two ascending halves in one pass
        return ready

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
        return np.repeat((starts + self._arrivals.inbound_times).ravel(), np.transpose(sizes).ravel())
