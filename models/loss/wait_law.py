"""The law of a car's wait.

Cars leave in the order they came, so of those on hand at u, (Z(u) − nK)⁺ are still there after n more trains.
That count is exact at instants a few minutes apart; between them, a train's cars are taken as evenly spread.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count

import numpy as np

from models.loss.carry_over import OnHand, excess_table, mean_of, take, walk
from models.loss.chain import Evaluation
from models.loss.sample_paths.evaluation import PathEvaluation
from models.loss.sample_paths.laws import waits_on_paths
from models.yard.clock import HOUR, MINUTE
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import NEGLIGIBLE, Floats, convolve, fft_size, resize, trim

_STEP = 5 * MINUTE
_INSTANT = 1e-3  # seconds; an inbound train's cars all arrive within this
_QUANTILES = 1000  # that are kept of the waits on sample paths
_GONE = 1e-9  # cars
_LARGEST_JOINT_LAW = 5e6


@dataclass(frozen=True)
class WaitLaw:
    """A piecewise-linear distribution function: `shares` of the cars wait at most `hours`."""

    hours: Floats
    shares: Floats
    missed_share: float
    """The share of cars that do not leave on the first run after they are ready."""

    def quantile(self, share: float) -> float:
        above = min(int(np.searchsorted(self.shares, share - 1e-9)), self.shares.size - 1)
        pair = slice(max(above - 1, 0), above + 1)
        return float(np.interp(share, self.shares[pair], self.hours[pair]))

    @property
    def median(self) -> float:
        return self.quantile(0.5)

    @property
    def p95(self) -> float:
        return self.quantile(0.95)


def wait_law(problem: Problem, timetable: Timetable, evaluation: Evaluation) -> WaitLaw | None:
    """None where no cars arrive, or where dispatch meets a backlog of many hundreds of trainloads."""
    if isinstance(evaluation, PathEvaluation):
        return _observed(*waits_on_paths(evaluation.queue, evaluation.runs.ends))
    runs, capacity, cars = evaluation.runs, problem.capacity, problem.cars + timetable.opening_stock
    dispatching = any(set(table.tolist()) != {1} for table in evaluation.policy or ())
    if not cars or (dispatching and evaluation.widest**2 / capacity > _LARGEST_JOINT_LAW / 10):
        return None
    period = problem.horizon.period
    step = _STEP * max(problem.days // 10, 3 if dispatching else 1)  # coarser where there is much more to compute

    @lru_cache(maxsize=1024)
    def sampled(start: float, length: float) -> tuple[Floats, Floats]:
        """Instants from an interval's start, and the law of its count up to each."""
        edges = (problem.arrivals.edges[:-1] - start) % period + period * np.arange(length // period + 1)[:, None]
        even = np.linspace(0, length, int(length // step) + 2)
        just_before = edges[:, np.isin(problem.arrivals.edges[:-1], problem.arrivals.inbound_times % period)] - _INSTANT
        instants = np.concatenate([even, edges.ravel(), just_before.ravel(), [length - _INSTANT]])
        instants = np.unique(instants[(instants >= 0) & (instants <= length)])
        starts, ends = np.full(instants.size, start), (start + instants).round(6)
        size = fft_size(problem.arrivals.reach(starts[:1], ends[-1:]) + 2)
        return instants, trim(np.fft.irfft(problem.arrivals.spectra(starts, ends, size), size), dust=True)

    pieces, missed = [], 0.0
    for run, (before, _, _) in enumerate(walk(evaluation.opening, evaluation.stages)):
        instants, laws = sampled(runs.starts[run] % period, runs.ends[run] - runs.starts[run])
        instants = instants + runs.starts[run]
        if dispatching:
            still_there = _still_there_under_dispatch(problem, evaluation, run, before, instants)
        else:
            still_there = _still_there(before, laws, capacity)
        if run == 0 and timetable.opening_stock:
            instants, still_there = np.append(-_INSTANT, instants), np.vstack([0 * still_there[0], still_there])
        arrived = np.diff(resize(still_there, still_there.shape[1] + 1), axis=0)
        missed += arrived[:, 1].sum()
        departures = runs.departures_from(run, still_there.shape[1])
        leaving = -np.diff(arrived, axis=1)
        cells, trains = np.nonzero(leaving > _GONE / 100)
        pieces.append([departures[trains] - instants[cells + 1], np.diff(instants)[cells], leaving[cells, trains]])
    return WaitLaw(*_distribution(*np.concatenate(pieces, axis=1)), min(max(missed / cars, 0), 1))


def _observed(seconds: Floats, missed_share: float) -> WaitLaw | None:
    if not seconds.size:
        return None
    shares = np.linspace(0, 1, _QUANTILES + 1)
    return WaitLaw(np.sort(seconds)[(shares * (seconds.size - 1)).astype(np.intp)] / HOUR, shares, missed_share)


def _still_there(carry_over: Floats, arrival_laws: Floats, capacity: int) -> Floats:
    """E(Z(u) − nK)⁺, one row for each instant u and one column for each n."""
    excess, arrivals = excess_table(carry_over), np.arange(arrival_laws.shape[1])
    room = np.arange(0, carry_over.size + arrivals.size, capacity) - arrivals[:, None]
    still_there: Floats = arrival_laws @ (excess[np.clip(room, 0, excess.size - 1)] + np.maximum(-room, 0))
    return still_there


def _still_there_under_dispatch(
    problem: Problem, evaluation: Evaluation, run: int, carry_over: Floats, instants: Floats
) -> Floats:
    """The same, where the number of trains to come depends on the cars to come.

    Entry [r, z] of a joint law is E[the marked cars that r more trains would leave; Z = z].
    """
    runs, stage, arrivals = evaluation.runs, evaluation.stages[run], problem.arrivals
    start, end = runs.starts[run], runs.ends[run]
    carry_over = _likely(carry_over)
    decision, most = end - problem.lead, _likely(convolve(carry_over, arrivals.law(start, end))).size
    rows = most // problem.capacity + 2

    def mark(law: Floats) -> Floats:
        marked: Floats = np.maximum(np.arange(law.size) - problem.capacity * np.arange(rows)[:, None], 0) * law
        return marked

    def leave(on_hand: OnHand) -> Floats:
        left = np.zeros((*next(iter(on_hand.values())).shape[:-2], rows, max(j.shape[-1] for j in on_hand.values())))
        for trains, joint in on_hand.items():
            part = take(joint[..., trains:, :], trains * problem.capacity)
            left[..., : part.shape[-2], : part.shape[-1]] += part
        return _likely(left)

    def after_first_run() -> Iterator[Floats]:
        for instant in instants.round(6):
            if instant <= decision:
                marked = mark(convolve(carry_over, arrivals.law(start, instant)))
                yield leave(replace(stage, early=arrivals.law(instant, decision)).on_hand(marked))
            else:
                decided = replace(stage, late=arrivals.law(decision, instant)).on_hand(carry_over)
                yield leave({n: convolve(mark(law), arrivals.law(instant, end)) for n, law in decided.items()})

    joints = _likely(np.array([resize(joint, most) for joint in after_first_run()]))
    columns = [mean_of(carry_over) + arrivals.mean(start, instants.round(6)), joints[:, 0].sum(axis=-1)]
    for later in count(run + 1):
        if columns[-1].max() < 1e-6 or (later >= len(runs) and not runs.horizon.repeats):
            break
        joints = leave(evaluation.stages[later % len(runs)].on_hand(joints))
        columns.append(joints[:, 0].sum(axis=-1))
    return np.column_stack(columns)


def _likely(laws: Floats) -> Floats:
    """Drop a tail of a millionth of a car: too little to move a percentile, and most of the work."""
    scale = NEGLIGIBLE / 1e-6
    return laws[..., : trim(laws * scale).shape[-1]]


def _distribution(shortest: Floats, widths: Floats, cars: Floats) -> tuple[Floats, Floats]:
    """The distribution function of a mixture of uniform laws, in hours."""
    # Narrow pieces become steps: a running sum of their huge densities would swamp the others.
    narrow = widths < 1
    densities = np.where(narrow, 0, cars / np.maximum(widths, 1))
    knots, places = np.unique(np.concatenate([shortest, shortest + widths]).round(2), return_inverse=True)
    slopes = np.cumsum(np.bincount(places, np.concatenate([densities, -densities])))
    steps = np.bincount(places[: cars.size], cars * narrow, minlength=knots.size)
    rises = np.column_stack([np.append(0, np.maximum(slopes[:-1], 0) * np.diff(knots)), steps]).ravel()
    shares = np.cumsum(rises)
    return np.maximum(np.repeat(knots, 2), 0) / HOUR, shares / shares[-1]
