"""Dispatch rules (§4): how many trains leave at a slot, as a table over the cars on hand at the decision."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from models.loss import waiting
from models.loss.carry_over import Stage
from models.yard.clock import HOUR
from models.yard.errors import InputError
from models.yard.horizon import Runs
from models.yard.problem import Problem
from solvers.arrays import Floats, Ints, expect

_BY_PREFERENCE = np.array([1, 0, 2, 3])  # on a tie, run as planned
_SETTLED = 1e-11
_MOST_WORK = 1e8  # table entries computed, before value iteration is given up


class _Prices(NamedTuple):
    """All that the paper's rule knows of a yard."""

    capacity: int
    left_behind: float
    slot: float
    fees: tuple[float, ...]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.capacity, problem.yard.weights.left_behind, problem.slot_cost, tuple(problem.fees))


def myopic_trains(problem: Problem, cars: ArrayLike, gap: ArrayLike) -> Ints:
    """The paper's rule for so many cars on hand, with `gap` seconds to the next run (0 for the closing train)."""
    return _myopic_trains(_Prices.of(problem), cars, gap)


def _myopic_trains(prices: _Prices, cars: ArrayLike, gap: ArrayLike) -> Ints:
    # Everything is in car-seconds, so that whole-number inputs tie exactly.
    cars, gap, capacity = np.asarray(cars), np.asarray(gap), prices.capacity
    stranding, slot = prices.left_behind * gap, prices.slot * HOUR
    cancel, _, first, both = (fee * HOUR for fee in prices.fees)
    up_to_one = np.where((stranding * cars + cancel < slot * (capacity - cars)) & (gap > 0), 0, 1)
    up_to_two = np.where(stranding * (cars - capacity) < slot * (2 * capacity - cars) + first, 1, 2)
    two_suffice = stranding * (cars - 2 * capacity) < slot * np.maximum(3 * capacity - cars, 0) + (both - first)
    over_two = np.where(stranding * capacity < first, 1, np.where(two_suffice, 2, 3))
    return np.where(cars <= capacity, up_to_one, np.where(cars <= 2 * capacity, up_to_two, over_two))


def dispatch_tables(problem: Problem, runs: Runs, stages: Sequence[Stage], size: int) -> list[Ints]:
    """Each run's table under the yard's rule, worked out for fewer than `size` cars on hand."""
    if problem.yard.dispatch and problem.yard.dispatch.rule == "optimal":
        return _optimal_tables(problem, runs, stages, size)
    to_come = problem.arrivals.mean(runs.ends - problem.lead, runs.ends).round(9)
    prices = _Prices.of(problem)
    return [_myopic_table(prices, size, *case) for case in zip(to_come.tolist(), runs.gaps.tolist(), strict=True)]


@lru_cache(maxsize=256)  # moving one train leaves most gaps as they were
def _myopic_table(prices: _Prices, size: int, to_come: float, gap: float) -> Ints:
    table = _shorten(_myopic_trains(prices, np.arange(size) + to_come, gap))
    table.flags.writeable = False
    return table


def trains_when_very_full(problem: Problem, runs: Runs) -> Ints:
    """n_k for a backlog beyond any table."""
    if not problem.yard.dispatch:
        return np.ones(len(runs), dtype=np.intp)
    if problem.yard.dispatch.rule == "optimal":
        return np.full(len(runs), 3)
    return myopic_trains(problem, 1e30, runs.gaps)


def decision_costs(problem: Problem, after: Floats, late: Floats | None) -> Floats:
    """The loss from a decision onwards: one row for each of 0 to 3 trains, one column for each number on hand.

    `after[…, h]` is the loss from leaving h cars, and must reach `late.size − 1` further than the columns wanted.
    """
    cars, room = np.arange(after.shape[-1]), problem.capacity * np.arange(4)[:, None]
    costs: Floats = problem.slot_cost * np.maximum(room - cars, 0) + after[..., np.maximum(cars - room, 0)]
    if late is not None:
        costs = expect(costs, late)
    costs += np.array(problem.fees)[:, None]
    return costs


def _optimal_tables(problem: Problem, runs: Runs, stages: Sequence[Stage], size: int) -> list[Ints]:
    """Backward induction; in the steady state, repeated until the relative values settle."""
    days_waiting = waiting.by_carry_over(problem, runs.starts, runs.ends, size) if runs.horizon.repeats else None
    value = np.zeros(size)
    for day in range(max(int(_MOST_WORK / (len(runs) * (size + 2000))), 30)):
        tables, before = [], value
        for run in reversed(range(len(runs))):
            stage, span = stages[run], slice(run, run + 1)
            spare = stage.early.size - 1 + (0 if stage.late is None else stage.late.size - 1)
            costs = decision_costs(problem, _extend(value, spare, problem.capacity), stage.late)[_BY_PREFERENCE]
            if not runs.gaps[run]:
                costs[1] = np.inf  # the closing train is never cancelled
            best = costs.min(axis=0)
            tables.append(_shorten(_BY_PREFERENCE[np.argmax(costs <= best + 1e-11 * (1 + abs(best)), axis=0)[:size]]))
            value = expect(best, stage.early) + (
                waiting.by_carry_over(problem, runs.starts[span], runs.ends[span], size)[0]
                if days_waiting is None
                else days_waiting[run]
            )
        value -= value[0]
        if not runs.horizon.repeats or np.ptp(value - before) <= _SETTLED * (1 + np.abs(value).max()):
            return tables[::-1]
        damping = 0.1 if day < 30 else 0.5  # the best policy may repeat over several days, and the values with it
        value += damping * (before - value)
    raise InputError(
        'dispatch.rule "optimal" does not settle in the steady state: the fees are so high that the backlog '
        'drifts for months. Add a train, lower dispatch.extra_costs, or use "myopic".'
    )


def _extend(value: Floats, extra: int, capacity: int) -> Floats:
    """Continue past the table as over its last trainload. The caller sizes it so that this is never reached."""
    steps = np.arange(extra)
    return np.append(
        value, value[steps % capacity - capacity] + (steps // capacity + 1) * (value[-1] - value[-1 - capacity])
    )


def _shorten(table: Ints) -> Ints:
    changes = np.flatnonzero(table != table[-1])
    return table[: changes[-1] + 2 if changes.size else 1].copy()
