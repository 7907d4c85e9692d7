"""When cars become ready. Times are seconds after the origin, and an interval is (start, end]."""

from collections.abc import Hashable, Iterable
from functools import cached_property, lru_cache, partial, reduce
from operator import imul
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from models.yard.clock import DAY, HOUR, to_seconds
from models.yard.spec import ArrivalsSection
from models.yard.traffic import counts
from models.yard.traffic.inbound import InboundRun, inbound_runs, overstated_variance, spread_out
from models.yard.traffic.rates import rate_pieces
from models.yard.traffic.recorded import RecordedCars
from solvers.arrays import Floats, Ints, Spectra, convolve, resize, trim

_FEW_INTERVALS = 16


class Arrivals:
    """The flow and inbound trains of a day or a week, delayed by the processing time and repeated without end.

    The methods that return moments take arrays of intervals. No interval may be longer than `periods` periods.
    """

    recorded: RecordedCars | None = None
    """Where set, the loss is that of these very cars, and all else here is only their mean pattern."""

    def __init__(
        self,
        section: ArrivalsSection,
        origin: int = 0,
        periods: int = 1,
        period: int = DAY,
        inbound: Iterable[InboundRun] | None = None,
    ) -> None:
        self.origin, self.period, self.dispersion = origin, period, section.dispersion
        self.processing = to_seconds(section.mean_processing)
        self.inbound = inbound_runs(section, origin, period) if inbound is None else tuple(inbound)
        self.late = tuple(run for run in self.inbound if run.is_late)
        self.with_inbound = partial(Arrivals, section, origin, periods, period)
        self.samples: dict[Hashable, Any] = {}
        """Sample paths of these arrivals, kept here so that every search sees the same."""
        # A late run is here once for each of its delays, with that share of its cars.
        self.inbound_times, self.inbound_means, self.inbound_variances = spread_out(self.inbound, period)
        self.grid_times = spread_out([run for run in self.inbound if not run.is_late], period)[0]
        """The ready times that join the grid."""
        # The rate is `rates[i]` cars an hour from `edges[i]` to `edges[i + 1]`. Inbound trains fall on edges.
        self.edges, self.rates = rate_pieces(section, self.processing - origin, self.inbound_times, period)
        self._periods = periods + 1
        self._tabulate()
        # Of the cars that are due in a period, whenever they come.
        self.period_mean = float(self.mean(0, period))
        self.period_variance = float(self.split(0, period)[0]) * self.dispersion + sum(r.variance for r in self.inbound)
        self.cars_per_day = self.period_mean * (DAY / self.period)
        self._law = lru_cache(maxsize=512)(self._build_law)
        self.inbound_law = lru_cache(maxsize=2048)(self._build_inbound_law)
        self._inbound_spectrum = lru_cache(maxsize=4096)(self._build_inbound_spectrum)
        self._exponent = lru_cache(maxsize=16)(lambda size: counts.flow_exponent(self.dispersion, size))

    @property
    def is_independent(self) -> bool:
        """Whether counts in different intervals are independent, as the laws here and the exact evaluator need."""
        return not self.late and self.recorded is None

    @cached_property
    def on_time(self) -> "Arrivals":
        return self.with_inbound(run.always(0) for run in self.inbound)

    @cached_property
    def at_median_delays(self) -> "Arrivals":
        return self.with_inbound(run.always(run.median_delay) for run in self.inbound)

    def _tabulate(self) -> None:
        """The mean count since the origin, and its first two integrals, at each edge."""
        offsets = np.arange(self._periods)[:, None] * self.period
        self._edges = np.append((self.edges[:-1] + offsets).ravel(), self._periods * self.period)
        self._rates = np.append(np.tile(self.rates, self._periods), self.rates[0])
        self._ready = (self.inbound_times + offsets).ravel()
        self._ready_means = np.append(0, np.cumsum(np.tile(self.inbound_means, self._periods)))
        self._ready_variances = np.append(0, np.cumsum(np.tile(self.inbound_variances, self._periods)))
        hours, rates = np.diff(self._edges) / HOUR, self._rates[:-1]
        self._flow = np.append(0, np.cumsum(rates * hours))
        self._count = self._flow + self._ready_means[self._ready_by(self._edges)]
        count = self._count[:-1]
        self._first = np.append(0, np.cumsum(hours * (count + hours * rates / 2)))
        self._second = np.append(0, np.cumsum(hours * (self._first[:-1] + hours * (count / 2 + hours * rates / 6))))

    def _from_first_period(self, start: ArrayLike, end: ArrayLike) -> tuple[Floats, Floats]:
        start, end = np.asarray(start, dtype=float), np.asarray(end, dtype=float)
        laps = start // self.period * self.period
        return start - laps, (end - laps if laps.any() else end)

    def _ready_by(self, time: ArrayLike) -> Any:
        return np.searchsorted(self._ready, np.asarray(time), side="right")

    def _locate(self, time: Floats) -> tuple[Any, Floats, Floats]:
        piece = np.searchsorted(self._edges, time, side="right") - 1
        return piece, (time - self._edges[piece]) / HOUR, self._rates[piece]

    def _integrals(self, time: Floats) -> tuple[Floats, Floats, Floats]:
        piece, hours, rate = self._locate(time)
        count, first = self._count[piece], self._first[piece]
        second = self._second[piece] + hours * (first + hours * (count / 2 + hours * rate / 6))
        return count + hours * rate, first + hours * (count + hours * rate / 2), second

    def rate(self, time: ArrayLike) -> Floats:
        """The flow just after each time, in cars an hour."""
        return self._locate(np.asarray(time, dtype=float) % self.period)[2]

    def split(self, start: ArrayLike, end: ArrayLike) -> tuple[Floats, Ints, Ints]:
        """The flow's mean, and the inbound trains as a range of indices that runs on from period to period."""
        start, end = self._from_first_period(start, end)
        (early, early_hours, early_rate), (late, late_hours, late_rate) = self._locate(start), self._locate(end)
        flow = (self._flow[late] - self._flow[early]) + (late_hours * late_rate - early_hours * early_rate)
        return np.maximum(flow, 0), self._ready_by(start), self._ready_by(end)

    def mean(self, start: ArrayLike, end: ArrayLike) -> Floats:
        flow, first, last = self.split(start, end)
        mean: Floats = flow + (self._ready_means[last] - self._ready_means[first])
        return mean

    def moments(self, start: ArrayLike, end: ArrayLike) -> tuple[Floats, Floats]:
        """The mean and variance of the count."""
        flow, first, last = self.split(start, end)
        variance = flow * self.dispersion + (self._ready_variances[last] - self._ready_variances[first])
        if self.late:
            excess = overstated_variance(self.late, self.period, *self._from_first_period(start, end))
            variance = np.maximum(variance - excess, 0)
        return flow + (self._ready_means[last] - self._ready_means[first]), variance

    def wait(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """W: the expected car-hours that the interval's cars wait until its end."""
        start, end = self._from_first_period(start, end)
        count, first, _ = self._integrals(start)
        return np.maximum(self._integrals(end)[1] - first - count * (end - start) / HOUR, 0)

    def squared_wait(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The expected sum, over the interval's cars, of (hours until its end)²."""
        start, end = self._from_first_period(start, end)
        count, first, second = self._integrals(start)
        hours = (end - start) / HOUR
        return np.maximum(2 * (self._integrals(end)[2] - second - hours * (first + hours * count / 2)), 0)

    def laws(self, starts: ArrayLike, ends: ArrayLike) -> list[Floats]:
        """The law of each interval's count. The arrays are shared: do not write to them."""
        return [self._law(*key) for key in zip(*(part.tolist() for part in self.split(starts, ends)), strict=True)]

    def law(self, start: float, end: float) -> Floats:
        return self.laws([start], [end])[0]

    @property
    def period_law(self) -> Floats:
        """Of the cars that are due in a period."""
        return (self.on_time if self.late else self).law(0, self.period)

    def reach(self, starts: Floats, ends: Floats) -> int:
        """A count that none of these intervals exceeds with a measurable probability."""
        flow, first, last = self.split(starts, ends)
        ranges = _distinct_ranges(first, last)[0] if self.inbound_times.size else []
        inbound = max((self.inbound_law(*trains).size - 1 for trains in ranges), default=0)
        return counts.reach(float(flow.max()), self.dispersion) + inbound

    def spectra(self, starts: Floats, ends: Floats, size: int) -> Spectra:
        """The real FFT of each interval's law, folded to `size` entries."""
        flow, first, last = self.split(starts, ends)
        before = np.interp(starts % self.period, self._edges, self._flow)
        spectra = _flow_spectra(before, flow, self._exponent(size))
        if self.inbound_times.size:
            ranges, rows = _distinct_ranges(first, last)
            spectra *= np.array([self._inbound_spectrum(*trains, size) for trains in ranges])[rows]
        return spectra

    def occupation(self, starts: Floats, ends: Floats, size: int) -> Floats:
        """The expected hours of each interval during which its count so far is n, modulo `size`."""
        starts, ends = self._from_first_period(starts, ends)
        total = np.zeros((starts.size, size // 2 + 1), dtype=complex)
        rows, now = np.arange(starts.size), starts
        while rows.size:
            piece, _, rate = self._locate(now)
            until = np.minimum(self._edges[piece + 1], ends[rows])
            hours = (until - now)[:, None] / HOUR
            growth = rate[:, None] * hours * self._exponent(size)
            average = np.divide(np.expm1(growth), growth, out=np.ones_like(growth), where=np.abs(growth) > 1e-30)
            total[rows] += self.spectra(starts[rows], now, size) * hours * average
            unfinished = until < ends[rows]
            rows, now = rows[unfinished], until[unfinished]
        return np.fft.irfft(total, size)

    @cached_property
    def _train_laws(self) -> list[Floats]:
        assert not self.late, "a late train's cars do not fall independently in each interval"
        return list(map(counts.inbound_law, self.inbound_means, self.inbound_variances))

    def _build_law(self, flow: float, first: int, last: int) -> Floats:
        law = counts.flow_law(flow, self.dispersion)
        return trim(convolve(law, self.inbound_law(first, last))) if last > first else law

    def _build_inbound_law(self, first: int, last: int) -> Floats:
        if last - first <= 1:
            return self._train_laws[first % len(self._train_laws)] if last > first else np.ones(1)
        trains = np.arange(first, last) % len(self._train_laws)
        ratios = self.inbound_variances[trains] / self.inbound_means[trains]
        if ratios.min() >= 1 and np.ptp(ratios) < 1e-14:  # counts of one dispersion add up to another such count
            return counts.flow_law(float(self.inbound_means[trains].sum()), float(ratios[0]))
        # Splitting at a round index lets overlapping ranges share their halves.
        block = 1 << ((first ^ (last - 1)).bit_length() - 1)
        middle = (last - 1) // block * block
        return trim(convolve(self.inbound_law(first, middle), self.inbound_law(middle, last)))

    def _build_inbound_spectrum(self, first: int, last: int, size: int) -> Spectra:
        law = self.inbound_law(first, last)
        return np.fft.rfft(resize(law, -(-law.size // size) * size).reshape(-1, size).sum(axis=0))


def _flow_spectra(before: Floats, flow: Floats, exponent: Spectra) -> Spectra:
    """exp(flow·ψ). Many intervals share few ends, so one factor for each end saves most of the exponentials."""
    if flow.size < _FEW_INTERVALS:
        return np.exp(flow[:, None] * exponent)
    middle = before.mean()
    parts = [np.unique(part.round(11), return_inverse=True) for part in (middle - before, before + flow - middle)]
    largest = max(np.abs(means).max() for means, _ in parts) * np.abs(exponent.real).max()
    if largest > 300 or sum(means.size for means, _ in parts) > flow.size:  # it would overflow, or save nothing
        parts = [np.unique(flow.round(11), return_inverse=True)]
    spectra: Spectra = reduce(imul, (np.exp(means[:, None] * exponent)[rows] for means, rows in parts))
    return spectra


def _distinct_ranges(first: Ints, last: Ints) -> tuple[list[tuple[int, int]], Ints]:
    base = int(last.max()) + 1
    codes, rows = np.unique(first * base + last, return_inverse=True)
    return [divmod(code, base) for code in codes.tolist()], rows
