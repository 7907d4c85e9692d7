"""One day's loss as a chain for the search: nodes are the grid's times, and an arc is the interval between two."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.loss import waiting
from models.loss.approximations import expected_excess, normal_laws, normal_range
from models.loss.rules import myopic_trains
from models.planning.bounds import linear
from models.yard.clock import DAY, HOUR
from models.yard.grid import Grid
from models.yard.problem import Problem
from models.yard.traffic.arrivals import Arrivals
from solvers.arrays import Floats, Ints, Spectra
from solvers.dp.point_state import PointChain
from solvers.dp.queue_state import QueueChain
from solvers.dp.state import Chain
from solvers.dp.table_state import TableChain
from solvers.paths.layers import Arcs
from solvers.paths.linear_bound import Floor

_SMOOTH_DEVIATION = 2.8  # from here on the normal law's spectrum has no alias above 1e-16


@dataclass(frozen=True)
class TrueArrivals:
    arrivals: Arrivals
    nodes: Floats

    def span(self, arcs: Arcs) -> tuple[int, int]:
        return 0, self.arrivals.reach(self.nodes[arcs.tails], self.nodes[arcs.heads])

    def spectra(self, arcs: Arcs, size: int) -> Spectra:
        return self.arrivals.spectra(self.nodes[arcs.tails], self.nodes[arcs.heads], size)


class NormalArrivals:
    def __init__(self, arrivals: Arrivals, nodes: Floats) -> None:
        self._means, self._variances = arrivals.moments(np.zeros(1), nodes)

    def moments(self, arcs: Arcs) -> tuple[Floats, Floats]:
        """Each interval's mean and standard deviation."""
        variances = self._variances[arcs.heads] - self._variances[arcs.tails]
        return self._means[arcs.heads] - self._means[arcs.tails], np.sqrt(np.maximum(variances, 0))

    def span(self, arcs: Arcs) -> tuple[int, int]:
        return normal_range(*self.moments(arcs))

    def spectra(self, arcs: Arcs, size: int) -> Spectra:
        means, deviations = self.moments(arcs)
        _, distinct, rows = np.unique(
            means.round(11) + 1j * deviations.round(12), return_index=True, return_inverse=True
        )
        means, deviations = means[distinct], deviations[distinct]
        # The law is the normal one smoothed by a triangle, whose transform is sinc².
        turns = np.arange(size // 2 + 1) / size
        exponent = -2j * np.pi * turns * means[:, None] - 2 * (np.pi * turns * deviations[:, None]) ** 2
        spectra = (np.exp(exponent) * np.sinc(turns) ** 2).astype(np.complex128, copy=False)
        if (sharp := deviations < _SMOOTH_DEVIATION).any():
            lowest, highest = normal_range(means[sharp], deviations[sharp])
            wrapped = np.zeros((sharp.sum(), size))
            wrapped[:, np.arange(lowest, highest + 1) % size] = normal_laws(
                means[sharp], deviations[sharp], lowest, highest
            )
            spectra[sharp] = np.fft.rfft(wrapped)
        return spectra[rows]


def day_chain(problem: Problem, grid: Grid, method: str = "exact") -> tuple[Chain, Floor]:
    """The chain and a floor under it."""
    true_arrivals = TrueArrivals(problem.arrivals, grid.nodes)
    if problem.yard.dispatch:
        floor = linear.flat_floor(linear.accumulation_floor(problem, grid))
        return _table_chain(problem, grid, true_arrivals, floor), floor
    floor = linear.queue_floor(problem, grid, method)
    weights = problem.yard.weights
    if problem.yard.waiting == "full_train" and weights.left_behind != weights.accumulation:
        return _table_chain(problem, grid, true_arrivals, floor), floor
    if method == "exact":
        return QueueChain(floor, true_arrivals, problem.capacity), floor
    normal = NormalArrivals(problem.arrivals, grid.nodes)
    if method == "normal":
        return QueueChain(floor, normal, problem.capacity), floor

    def move(arcs: Arcs, levels: Floats) -> tuple[Floats, Floats]:
        means, deviations = normal.moments(arcs)
        return expected_excess(levels + (means - problem.capacity)[:, None], deviations[:, None])

    return PointChain(floor, move, highest=problem.cars), floor


def _table_chain(problem: Problem, grid: Grid, arrivals: TrueArrivals, floor: Floor) -> TableChain:
    """The state is the cars on hand before a train leaves, since the myopic rule needs the gap after it."""
    nodes, fees = grid.nodes, np.array(problem.fees)

    @lru_cache(maxsize=512)
    def departure(gap: float, width: int) -> tuple[Floats, Ints]:
        cars = np.arange(width)
        trains = myopic_trains(problem, cars, gap) if problem.yard.dispatch else np.ones_like(cars)
        spare = trains * problem.capacity - cars
        return problem.slot_cost * np.maximum(spare, 0) + fees[trains], np.maximum(-spare, 0)

    def tables(arcs: Arcs, width: int) -> tuple[Floats, Ints]:
        starts, ends = nodes[arcs.tails], nodes[arcs.heads]
        gaps, rows = np.unique(ends - starts, return_inverse=True)
        by_gap = [departure(gap, 1 << width.bit_length()) for gap in gaps.tolist()]
        costs = np.array([cost[:width] for cost, _ in by_gap])[rows]
        kept = np.array([left[:width] for _, left in by_gap])[rows]
        costs[starts == 0] = 0  # no train leaves as the day opens
        waits = waiting.by_carry_over(problem, starts, ends, int(kept.max()) + 1)
        return costs + np.take_along_axis(waits, kept, axis=1), kept

    weights, most_cars = problem.yard.weights, problem.arrivals.period_law.size
    # No way to finish costs more than `most`. It opens with at most a day's cars and as many again arrive, and each
    # of them waits at most the whole day at the dearer weight.
    most = 2 * most_cars * DAY / HOUR * max(weights.left_behind, weights.accumulation)
    # Each slot sends at most three trains, all empty.
    most += problem.trains * 3 * problem.capacity * problem.slot_cost
    # It also pays at most the dearest fee that the rule ever chooses: to cancel before a short gap, or for extra
    # trains before a long one. A fee so high that it is never paid must not widen the bound.
    most += problem.trains * float(max(departure(gap, most_cars + 1)[0].max() for gap in (0.0, grid.step, DAY)))
    return TableChain(
        tables, lambda width: departure(0.0, width)[0], arrivals, floor.base, most, bool(problem.yard.dispatch)
    )
