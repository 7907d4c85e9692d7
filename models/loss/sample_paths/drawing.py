"""Draw a yard's cars, block by block.

Each run's delay and count are stratified across the paths of a group, day by day. So every path, taken alone, has
exactly the model's law, while the group's mean is far steadier than that of as many independent paths.

Every inbound run and every cut has a random stream of its own. So a block drawn alone has the very cars that it has
when the whole yard is drawn, and all the blocks of one run share its delay.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from math import ceil, log, log2

import numpy as np

from models.loss.sample_paths.cars import FLOW, Cars
from models.loss.sample_paths.paths import SamplePaths
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.inbound import InboundRun
from models.yard.traffic.sampling import SMALL_BATCH_ENTRIES, Sampling
from solvers.arrays import Floats, Ints

# A backlog forgets its past over variance / (spare room)² periods: its memory. A ring of m memories misses the
# steady state's backlog by a share of the order of exp(−m/2).
_MEMORIES, _FEWEST_MEMORIES = 24, 10
_LONG_RINGS = 4  # times the usual entries, which a long backlog may take
_SHORTEST_RING = 8 * DAY  # longer than any two delays are apart, with days to spare
_CARS_AN_ENTRY = 4  # where a search looks at single cars, so many take as much room as one cut
_GRID_ENTRIES = 2_400_000  # the search's days times a day's grid times
_FEWEST_DAYS = 4096  # however fine the grid
_DELAY, _COUNT = 1, 2  # which of a run's streams
_KEPT_BLOCKS = 48  # whose small batches stay in memory, so that a new plan is soon priced after Ctrl-C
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
    arrivals, memory = problem.arrivals, 0.0
    if problem.horizon.repeats:
        memory = arrivals.period_variance / (runs * problem.capacity - arrivals.period_mean) ** 2
    entries = len(arrivals.inbound) + cuts_by_piece(arrivals).sum()
    return ring_shape(problem.horizon, problem.sampling, entries, memory, days, most_entries)


def ring_shape(
    horizon: Horizon,
    sampling: Sampling,
    entries: float,
    memory: float,
    days: float,
    most_entries: int,
    stretch: float = 1,
) -> Shape:
    """For so many cuts of cars a period, and a backlog whose memory is so many periods."""
    affordable = most_entries / sampling.groups / entries
    periods = shortest = ceil(_SHORTEST_RING / horizon.period / horizon.periods) * horizon.periods
    if horizon.repeats:
        wanted = max(2 ** ceil(log2(max(_MEMORIES * memory, 1))), shortest)  # so that like problems share their days
        periods = max(min(int(wanted * stretch), int(_LONG_RINGS * affordable)), shortest)
    if (cuts := shortest * sampling.groups * entries) > _MOST_ENTRIES:
        raise InputError(
            f"This yard is too large to sample: even the fewest days would hold {cuts:,.0f} cuts of cars. "
            "Remove delay_minutes, reduce the arrivals, or shorten the horizon."
        )
    rings = max(int(min(days * DAY / horizon.period / sampling.groups, affordable) / periods), 1)
    return Shape(sampling.groups, rings, periods, horizon.periods, horizon.repeats, is_short(periods, memory))


def is_short(periods: int, memory: float) -> bool:
    return bool(periods < _FEWEST_MEMORIES * memory)


class Draw:
    """The cars of some of a yard's blocks, by their numbers in it. All have one origin and period."""

    def __init__(self, blocks: Mapping[int, Arrivals], shape: Shape, seed: tuple[int, ...]) -> None:
        self.shape, self._seed = shape, seed
        self._blocks, self._period = blocks, next(iter(blocks.values())).period
        self._rings = shape.groups * shape.rings
        # One entry for each run, however many blocks it brings: the top level's in the file's order, then the others.
        runs = {
            _identity(run, number, block): run
            for block, arrivals in self._blocks.items()
            for number, run in enumerate(arrivals.inbound)
        }
        self._runs = dict(sorted(runs.items()))

    @cached_property
    def as_due(self) -> Cars:
        """With every inbound train on time. A run's deliveries, one a period, are consecutive; the flows follow."""
        periods, runs = np.arange(self.shape.periods), list(self._runs.values())
        places = {identity: place for place, identity in enumerate(self._runs)}
        origin = next(iter(self._blocks.values())).origin
        due = np.add.outer([run.arrives - origin for run in runs], periods * float(self._period)).ravel()
        times, deliveries, blocks, counts = [np.broadcast_to(due, (self._rings, due.size))], [], [], []
        means = np.zeros(len(runs))
        for block, arrivals in self._blocks.items():
            for number, run in enumerate(arrivals.inbound):
                means[place := places[_identity(run, number, block)]] += run.mean
                deliveries.append(place * periods.size + periods)
                counts.append(self._stratified(np.cumsum(run.law)[:-1], *_stream(run, number, block, _COUNT)))
            flow_times, flow_counts = self._flow(arrivals, block)
            deliveries.append(sum(part.shape[1] for part in times) + np.arange(flow_times.shape[1]))
            times.append(flow_times)
            counts.append(flow_counts)
            blocks.append(np.full(len(arrivals.inbound) * periods.size + flow_times.shape[1], block))
        arrived, cuts = np.hstack(times), (np.concatenate(deliveries), np.concatenate(blocks))
        run_of = np.append(np.repeat(np.arange(len(runs)), periods.size), np.full(arrived.shape[1] - due.size, FLOW))
        return Cars(arrived, arrived, run_of, runs, means, *cuts, np.hstack(counts), periods.size * self._period)

    def as_they_come(self) -> Cars:
        delays = np.zeros(self.as_due.arrived.shape)
        for place, ((block, number, *_), run) in enumerate(self._runs.items()):
            chances = np.arange(1, run.delays.size) / run.delays.size
            drawn = self._stratified(chances, *_stream(run, number, block, _DELAY)) if run.is_late else 0
            delays[:, place * self.shape.periods : (place + 1) * self.shape.periods] = run.delays[drawn]
        return self.as_due.delayed(delays)

    def _stratified(self, cumulative: Floats, *stream: int) -> Ints:
        """By ring and period, a draw from a law. A group's rings take evenly spaced quantiles, in a random order."""
        shape, random = self.shape, np.random.default_rng([*self._seed, *stream])
        shares = (random.random((shape.groups, shape.periods, 1)) + np.arange(shape.rings)) / shape.rings
        drawn = random.permuted(np.searchsorted(cumulative, shares, side="right"), axis=2)
        return drawn.transpose(0, 2, 1).reshape(-1, shape.periods)

    def _flow(self, arrivals: Arrivals, block: int) -> tuple[Floats, Ints]:
        """Poisson cuts of logarithmic size, which add up to the negative binomial law. Empty cuts fill short rows."""
        random, periods = np.random.default_rng([*self._seed, block, 0]), self._rings * self.shape.periods
        expected, span = np.append(0, np.cumsum(cuts_by_piece(arrivals))), self.shape.periods * self._period
        laps, shares = np.divmod(np.sort(random.random(random.poisson(periods * expected[-1]))) * periods, 1)
        ready = np.maximum(np.ceil(np.interp(shares * expected[-1], expected, arrivals.edges) + laps * self._period), 1)
        by_ring = np.diff(np.searchsorted(ready, np.arange(self._rings + 1) * span, side="right"))
        is_cut = np.arange(by_ring.max()) < by_ring[:, None]
        times, counts = np.zeros(is_cut.shape), np.zeros(is_cut.shape, dtype=np.intp)
        times[is_cut] = ready - np.repeat(np.arange(self._rings) * span, by_ring)
        counts[is_cut] = random.logseries(1 - 1 / arrivals.dispersion, ready.size) if arrivals.dispersion > 1 else 1
        return times - arrivals.processing, counts


def _identity(run: InboundRun, number: int, block: int) -> tuple[int, int, int, bytes]:
    """The same for every block of one run. Destinations may give a train other delays, and then it is several."""
    return (block, number, 0, b"") if run.train is None else (-1, run.train, run.arrives, run.delays.tobytes())


def _stream(run: InboundRun, number: int, block: int, what: int) -> tuple[int, ...]:
    """`number` is the run's place among those of the block."""
    if run.train is None:
        return (number, what, block) if block else (number, what)
    return run.train, what, 0 if what == _DELAY else 1 + block, run.arrives // DAY


class Sample:
    """One queue's cars twice: as they come, and with every late train at its median delay."""

    def __init__(self, arrivals: Arrivals, shape: Shape, seed: tuple[int, ...], block: int) -> None:
        self._arrivals, self.shape, self._draw = arrivals, shape, partial(Draw, {block: arrivals}, shape, seed)

    @property
    def late(self) -> SamplePaths:
        return self._both[0]

    @property
    def at_median_delays(self) -> SamplePaths:
        return self._both[1]

    @cached_property
    def _both(self) -> tuple[SamplePaths, SamplePaths]:
        draw = self._draw()
        medians = np.array([*(run.median_delay for run in draw.as_due.runs), 0.0])
        return self._paths(draw.as_they_come()), self._paths(draw.as_due.delayed(medians[draw.as_due.run]))

    def _paths(self, cars: Cars) -> SamplePaths:
        shape, ready = self.shape, cars.held(self._arrivals.processing)
        laps = shape.periods if shape.repeats else 1
        return SamplePaths.of(ready, shape.pass_periods * self._arrivals.period, laps, shape.groups)


def search_sample(problem: Problem, runs: int) -> Sample:
    """The days on which timetables are chosen. They are kept with the arrivals."""
    arrivals, sampling = problem.arrivals, problem.sampling
    days = min(sampling.search_days, max(_GRID_ENTRIES * problem.yard.grid_minutes * MINUTE / DAY, _FEWEST_DAYS))
    if problem.yard.waiting != "left_behind":
        days = min(days, _CARS_AN_ENTRY * sampling.search_entries / arrivals.cars_per_day)
    key = shape_of(problem, runs, days, sampling.search_entries), (sampling.seed, 0), sampling.block
    sample: Sample = arrivals.samples.setdefault(key, Sample(arrivals, *key))
    return sample


def fresh_sample(problem: Problem, runs: int, batch: int) -> Sample:
    """Days that no search sees. They too are the same for every timetable."""
    sampling = problem.sampling
    shape = shape_of(problem, runs, sampling.batch_days, sampling.batch_entries)
    is_kept = sampling.batch_entries <= SMALL_BATCH_ENTRIES and sampling.block < _KEPT_BLOCKS
    recent = _recent_small_sample if is_kept else _recent_sample
    return recent(problem.arrivals, shape, (sampling.seed, 1 + batch), sampling.block)


def forget_samples(*problems: Problem) -> None:
    """Free their memory, which a result would otherwise hold. They are drawn again, the same, if they are wanted."""
    _recent_sample.cache_clear()
    _recent_small_sample.cache_clear()
    for problem in problems:
        problem.arrivals.samples.clear()


_recent_sample = lru_cache(maxsize=4)(Sample)
_recent_small_sample = lru_cache(maxsize=3 * _KEPT_BLOCKS)(Sample)


def cuts_by_piece(arrivals: Arrivals) -> Floats:
    mean_cut = (arrivals.dispersion - 1) / log(arrivals.dispersion) if arrivals.dispersion > 1 else 1
    return arrivals.rates * np.diff(arrivals.edges) / HOUR / mean_cut
