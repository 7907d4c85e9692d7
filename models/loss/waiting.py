"""The three waiting measures (§2 iii). Each prices one interval from the carry-over that it opens with."""

from collections.abc import Callable

import numpy as np

from models.loss.carry_over import excess_table, mean_of
from models.yard.clock import HOUR
from models.yard.horizon import Runs
from models.yard.problem import Problem
from models.yard.traffic.arrivals import Arrivals
from solvers.arrays import Floats, convolve, trim

Measure = Callable[[int, Floats], tuple[float, ...]]
"""(run, law of the carry-over before it) → the weighted terms."""


def measure(problem: Problem, runs: Runs) -> tuple[tuple[str, ...], Measure]:
    """The names of the yard's waiting terms, and the function that gives them."""
    if problem.yard.waiting == "full_train":
        return ("full_train", "accumulation"), _full_train(problem, runs)
    if problem.yard.waiting == "quadratic":
        return ("quadratic",), _quadratic(problem, runs)
    return ("left_behind", "accumulation"), _left_behind(problem, runs)


def by_carry_over(problem: Problem, starts: Floats, ends: Floats, size: int) -> Floats:
    """Each interval's waiting loss when it opens with h = 0 … size − 1 cars. Not for the quadratic measure."""
    weights, cars = problem.yard.weights, np.arange(size)
    standing = ((ends - starts) / HOUR)[:, None] * cars
    gathering = problem.arrivals.wait(starts, ends)[:, None]
    if problem.yard.waiting == "left_behind":
        return weights.left_behind * standing + weights.accumulation * gathering
    partial = _part_train_hours(problem.arrivals, starts, ends, problem.capacity)[:, cars % problem.capacity]
    return weights.left_behind * (standing + gathering - partial) + weights.accumulation * partial


def _left_behind(problem: Problem, runs: Runs) -> Measure:
    """α₂·x·E H and α₃·W, eq. (5)."""
    weights = problem.yard.weights
    hours, waits = runs.hours.tolist(), problem.arrivals.wait(runs.starts, runs.ends).tolist()
    return lambda run, law: (weights.left_behind * hours[run] * mean_of(law), weights.accumulation * waits[run])


def _full_train(problem: Problem, runs: Runs) -> Measure:
    """∫ E[α₂·K·⌊Z/K⌋ + α₃·(Z mod K)] dt, eq. (6) made exact."""
    weights, capacity = problem.yard.weights, problem.capacity
    starts, ends, kinds = _distinct_intervals(runs)
    partial = _part_train_hours(problem.arrivals, starts, ends, capacity)
    hours, waits = runs.hours, problem.arrivals.wait(runs.starts, runs.ends)

    def terms(run: int, law: Floats) -> tuple[float, ...]:
        part_trains = max(float(law @ partial[kinds[run], np.arange(law.size) % capacity]), 0)
        whole_trains = max(float(hours[run] * mean_of(law) + waits[run]) - part_trains, 0)
        return weights.left_behind * whole_trains, weights.accumulation * part_trains

    return terms


def _quadratic(problem: Problem, runs: Runs) -> Measure:
    """Σ (hours waited)² = 2 ∬ E(Z(u) − K·trains in (u, t])⁺ dt du, over the u of one interval."""
    arrivals, capacity = problem.arrivals, problem.capacity
    starts, ends, kinds = _distinct_intervals(runs)
    occupations = [trim(row) for row in arrivals.occupation(starts, ends, arrivals.reach(starts, ends) + 2)]
    hours, squared = runs.hours, arrivals.squared_wait(runs.starts, runs.ends)

    def terms(run: int, law: Floats) -> tuple[float, ...]:
        still_there = excess_table(convolve(law, occupations[kinds[run]]))[capacity::capacity]
        later_gaps = np.diff(runs.departures_from(run, still_there.size + 1)) / HOUR
        total = mean_of(law) * hours[run] ** 2 + squared[run] + 2 * still_there @ later_gaps
        return (problem.yard.weights.quadratic * max(float(total), 0),)

    return terms


def _part_train_hours(arrivals: Arrivals, starts: Floats, ends: Floats, capacity: int) -> Floats:
    """∫ E(Z mod K) dt over each interval, for each opening carry-over modulo K."""
    occupation = np.fft.rfft(arrivals.occupation(starts, ends, capacity))
    return np.fft.irfft(occupation.conj() * np.fft.rfft(np.arange(capacity)), capacity)


def _distinct_intervals(runs: Runs) -> tuple[Floats, Floats, list[int]]:
    """A cycle repeats a few intervals many times."""
    pairs = np.column_stack([runs.starts % runs.horizon.period, runs.ends - runs.starts]).round(7)
    distinct, kinds = np.unique(pairs, axis=0, return_inverse=True)
    return distinct[:, 0], distinct.sum(axis=1), kinds.ravel().tolist()
