"""Draw sample paths from arrivals with late trains.

Each run's delay and count are stratified across the paths of a group, day by day. So every path, taken alone, has
exactly the model's law, while the group's mean is far steadier than that of as many independent paths.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, log, log2

import numpy as np

from models.loss.sample_paths.cars import SamplePaths
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError
from models.yard.problem import Problem
from models.yard.traffic.arrivals import Arrivals
from solvers.arrays import Floats, Ints

# A backlog forgets its past over variance / (spare room)² periods: its memory. A ring of m memories misses the
# steady state's backlog by a share of the order of exp(−m/2).
_MEMORIES, _FEWEST_MEMORIES = 24, 10
_LONG_RINGS = 4  # times the usual entries, which a long backlog may take
_SHORTEST_RING = 8 * DAY  # longer than any two delays are apart, with days to spare
_CARS_AN_ENTRY = 4  # where a search looks at single cars, so many take as much room as one cut
_GRID_ENTRIES = 2_400_000  # the search's days times a day's grid times
_FEWEST_DAYS = 4096  # however fine the grid
_MOST_ENTRIES = 12_000_000  # where even the smallest sample is that large


@dataclass(frozen=True)
class Shape:
    groups: int
    rings: int
    """In each group."""
    periods: int
    """In each ring."""
    pass_periods: int
    repeats: bool
    is_short: bool
    """Whether the rings are too short for the backlog to settle."""


def shape_of(problem: Problem, runs: int, days: float, most_entries: int) -> Shape:
    """About so many days, for timetables of so many runs."""
    arrivals, horizon, sampling = problem.arrivals, problem.horizon, problem.sampling
    entries = len(arrivals.inbound) + _cuts_by_piece(arrivals).sum()
    affordable = most_entries / sampling.groups / entries
    periods, memory = ceil(_SHORTEST_RING / horizon.period / horizon.periods) * horizon.periods, 0.0
    if horizon.repeats:
        memory = arrivals.period_variance / (runs * problem.capacity - arrivals.period_mean) ** 2
        wanted = 2 ** ceil(log2(max(_MEMORIES * memory, 1)))  # so that like problems share their days
        periods = max(min(wanted, int(_LONG_RINGS * affordable)), periods)
    if (cuts := periods * sampling.groups * entries) > _MOST_ENTRIES:
        raise InputError(
            f"This yard is too large to sample: even the fewest days would hold {cuts:,.0f} cuts of cars. "
            "Remove delay_minutes, reduce the arrivals, or shorten the horizon."
        )
    rings = max(int(min(days * DAY / horizon.period / sampling.groups, affordable) / periods), 1)
    return Shape(sampling.groups, rings, periods, horizon.periods, horizon.repeats, periods < _FEWEST_MEMORIES * memory)


class Sample:
    """The same cars twice: as they come, and with every late train at its median delay."""

    def __init__(self, arrivals: Arrivals, shape: Shape, seed: tuple[int, ...]) -> None:
        self._arrivals, self.shape, self._seed = arrivals, shape, seed

    @cached_property
    def late(self) -> SamplePaths:
        return self._paths(self._arrivals)

    @cached_property
    def at_median_delays(self) -> SamplePaths:
        return self._paths(self._arrivals.at_median_delays)

    def _paths(self, arrivals: Arrivals) -> SamplePaths:
        shape, period = self.shape, arrivals.period
        span, rings = shape.periods * period, shape.groups * shape.rings
        times = np.empty((rings, shape.periods, len(arrivals.inbound)), dtype=np.intp)
        for number, run in enumerate(arrivals.inbound):
            delays = self._stratified(np.arange(1, run.delays.size) / run.delays.size, number, 1) if run.is_late else 0
            times[:, :, number] = run.ready + run.delays[delays] + period * np.arange(shape.periods)
        times = (times - 1) % span + 1 + span * np.arange(rings)[:, None, None]
        flow_times, flow_sizes = self._flow
        # Each time carries its size, so that a plain sort does the work of a much slower argsort.
        bits = int(max(self._sizes.max(), flow_sizes.max(initial=0))).bit_length()
        entries = np.sort(np.append(times << bits | self._sizes, flow_times << bits | flow_sizes))
        laps, length = shape.periods if shape.repeats else 1, shape.pass_periods * period
        count = rings * span // (laps * length)
        return SamplePaths(entries >> bits, entries & ((1 << bits) - 1), length, laps, count, shape.groups)

    @cached_property
    def _sizes(self) -> Ints:
        runs = enumerate(self._arrivals.inbound)
        return np.stack([self._stratified(np.cumsum(run.law)[:-1], number, 2) for number, run in runs], axis=2)

    @cached_property
    def _flow(self) -> tuple[Ints, Ints]:
        """Poisson cuts of logarithmic size, which add up to the negative binomial law."""
        arrivals, random, shape = self._arrivals, np.random.default_rng([*self._seed, 0, 0]), self.shape
        periods = shape.groups * shape.rings * shape.periods
        expected = np.append(0, np.cumsum(_cuts_by_piece(arrivals)))
        laps, shares = np.divmod(np.sort(random.random(random.poisson(periods * expected[-1]))) * periods, 1)
        times = np.ceil(np.interp(shares * expected[-1], expected, arrivals.edges) + laps * arrivals.period)
        cuts = random.logseries(1 - 1 / arrivals.dispersion, times.size) if arrivals.dispersion > 1 else 0 * times + 1
        return np.maximum(times, 1).astype(np.intp), cuts.astype(np.intp)

    def _stratified(self, cumulative: Floats, *stream: int) -> Ints:
        """By ring and period, a draw from a law. A group's rings take evenly spaced quantiles, in a random order."""
        shape, random = self.shape, np.random.default_rng([*self._seed, *stream])
        shares = (random.random((shape.groups, shape.periods, 1)) + np.arange(shape.rings)) / shape.rings
        drawn = random.permuted(np.searchsorted(cumulative, shares, side="right"), axis=2)
        return drawn.transpose(0, 2, 1).reshape(-1, shape.periods)


def search_sample(problem: Problem, runs: int) -> Sample:
    """The days on which timetables are chosen. They are kept with the arrivals."""
    arrivals, sampling = problem.arrivals, problem.sampling
    days = min(sampling.search_days, max(_GRID_ENTRIES * problem.yard.grid_minutes * MINUTE / DAY, _FEWEST_DAYS))
    if problem.yard.waiting != "left_behind":
        days = min(days, _CARS_AN_ENTRY * sampling.search_entries / arrivals.cars_per_day)
    key = shape_of(problem, runs, days, sampling.search_entries), (sampling.seed, 0)
    sample: Sample = arrivals.samples.setdefault(key, Sample(arrivals, *key))
    return sample


def fresh_sample(problem: Problem, runs: int, block: int) -> Sample:
    """Days that no search sees. They too are the same for every timetable."""
    sampling = problem.sampling
    shape = shape_of(problem, runs, sampling.block_days, sampling.block_entries)
    return _recent_sample(problem.arrivals, shape, (sampling.seed, 1 + block))


def forget_samples(*problems: Problem) -> None:
    """Free their memory, which a result would otherwise hold. They are drawn again, the same, if they are wanted."""
    _recent_sample.cache_clear()
    for problem in problems:
        problem.arrivals.samples.clear()


_recent_sample = lru_cache(maxsize=4)(Sample)


def _cuts_by_piece(arrivals: Arrivals) -> Floats:
    mean_cut = (arrivals.dispersion - 1) / log(arrivals.dispersion) if arrivals.dispersion > 1 else 1
    return arrivals.rates * np.diff(arrivals.edges) / HOUR / mean_cut
