"""The exact evaluator: the Markov chain of the carry-over, eq. (4).

The arrival law and the dispatch rule make the stages, the horizon says which stages run from what opening
law, and the waiting measure prices them, so no combination of the four has code of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.loss import rules, steady, waiting
from models.loss.carry_over import Stage, certain, mean_of, walk
from models.yard.errors import InputError
from models.yard.horizon import Runs
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats, Ints

_LARGEST_TABLE = 1 << 21


@dataclass(frozen=True)
class Evaluation:
    parts: dict[str, float]
    mean_wait: float | None
    """Hours per car; None where no cars arrive."""
    runs: Runs
    stages: Sequence[Stage]
    opening: Floats
    """The law of the carry-over before the first run."""
    widest: int
    """One more than the most cars that can be on hand."""
    replicates: Floats | None = None
    """Where the loss rests on sampled days, the independent estimates of which it is the mean."""
    wait_margin: float | None = None
    """Half the width of the mean wait's 95% interval, likewise."""

    @property
    def loss(self) -> float:
        return sum(self.parts.values())

    @property
    def policy(self) -> list[Ints] | None:
        """Each run's dispatch table."""
        return [stage.table for stage in self.stages if stage.table is not None] or None

    def by_run(self, problem: Problem) -> Floats:
        """A row a run: the mean load, empty slots and carry-over H; then P(full), P(H > 0) and P(H > K)."""
        rows, arriving = [], problem.arrivals.mean(self.runs.starts, self.runs.ends).tolist()
        for stage, cars, (before, on_hand, after) in zip(
            self.stages, arriving, walk(self.opening, self.stages), strict=True
        ):
            left = mean_of(after)
            full = sum(law[stage.room(trains) :].sum() for trains, law in on_hand.items() if trains)
            chances = full, after[1:].sum(), after[problem.capacity + 1 :].sum()
            rows.append((mean_of(before) + cars - left, stage.shortfall(on_hand), left, *chances))
        return np.clip(rows, 0, [np.inf] * 3 + [1] * 3)


def evaluate_exactly(problem: Problem, timetable: Timetable) -> Evaluation:
    """The expected loss of a timetable, eq. (5), with no cap on the carry-over."""
    runs = problem.horizon.runs(timetable)
    if runs.horizon.repeats:
        steady.require_keeping_up(problem, int(rules.trains_when_very_full(problem, runs).sum()))
    stages = arrival_stages(problem, runs)
    if not problem.yard.dispatch:
        return run_chain(problem, runs, stages, timetable.opening_stock)

    # The tables must cover every number that can be on hand, and that depends on the tables. In one day it
    # cannot pass the day's arrivals; over longer horizons the tables grow until their upper part goes unused.
    size = problem.arrivals.period_law.size + timetable.opening_stock + 3 * problem.capacity
    while size <= _LARGEST_TABLE:
        tables = rules.dispatch_tables(problem, runs, stages, size)
        ruled = [replace(stage, table=table) for stage, table in zip(stages, tables, strict=True)]
        if not runs.horizon.repeats or steady.keeps_up(problem, sum(stage.trains_when_full for stage in ruled)):
            evaluation = run_chain(problem, runs, ruled, timetable.opening_stock)
            if problem.horizon.is_one_day or evaluation.widest <= 0.8 * size:
                return evaluation
            size = max(size, evaluation.widest)
        size = size * 3 // 2
    raise InputError(
        "Under this dispatch rule the backlog runs to millions of cars before extra trains clear it. "
        "Add a train, lower dispatch.extra_costs, or raise weights.left_behind."
    )


def arrival_stages(problem: Problem, runs: Runs) -> list[Stage]:
    """Each run's stage under the true arrival law, with no dispatch table yet."""
    decisions = runs.ends - problem.lead
    early = problem.arrivals.laws(runs.starts, decisions)
    if not problem.lead:
        return [Stage(problem.capacity, law) for law in early]
    late = problem.arrivals.laws(decisions, runs.ends)
    return [Stage(problem.capacity, *laws) for laws in zip(early, late, strict=True)]


def run_chain(
    problem: Problem,
    runs: Runs,
    stages: Sequence[Stage],
    opening_stock: int,
    is_true_law: bool = True,
    opening: Floats | None = None,
) -> Evaluation:
    """Run the chain through the given stages and add up the terms. `opening` is the first law, if it is known."""
    if opening is None and runs.horizon.repeats:
        opening = steady.stationary_carry_over(stages, problem.arrivals.period_law if is_true_law else None)
    elif opening is None:
        opening = certain(opening_stock)
    names, waiting_terms = waiting.measure(problem, runs)
    fees, rows, widest = problem.fees, [], 0
    for run, (before, on_hand, _) in enumerate(walk(opening, stages)):
        fee = sum(fees[trains] * law.sum() for trains, law in on_hand.items() if trains != 1)
        rows.append((mean_of(before), fee, stages[run].shortfall(on_hand), *waiting_terms(run, before)))
        widest = max(widest, *(law.size for law in on_hand.values()))
    table = np.maximum(np.array(rows), 0)  # an FFT leaves rounding dust of either sign
    _, fee, shortfall, *terms = table.sum(axis=0).tolist()
    parts = {"shortfall": problem.slot_cost * shortfall, **dict(zip(names, terms, strict=True))}
    if problem.yard.dispatch:
        parts["dispatch"] = fee
    parts = {name: part * problem.horizon.loss_share for name, part in parts.items()}
    hours = float(runs.hours @ table[:, 0] + problem.arrivals.wait(runs.starts, runs.ends).sum())
    cars = problem.cars + opening_stock
    return Evaluation(parts, hours / cars if cars else None, runs, stages, opening, widest)
