"""The loss that is reported where the exact evaluator does not apply: from fresh sampled days, or from a log."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from models.loss import steady
from models.loss.carry_over import Stage
from models.loss.chain import Evaluation, evaluate_exactly
from models.loss.intervals import margin
from models.loss.sample_paths.drawing import fresh_sample
from models.loss.sample_paths.queue import PathQueue, Terms
from models.loss.sample_paths.recorded import recorded_paths
from models.yard.horizon import Runs
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class PathEvaluation(Evaluation):
    """It has no stages. The laws of the wait and of the cars on hand are read from `queue`."""

    stages: Sequence[Stage] = ()
    opening: Floats = field(default_factory=lambda: np.ones(1))
    widest: int = 0
    queue: PathQueue
    figures: Floats

    def by_run(self, problem: Problem) -> Floats:
        return self.figures


def evaluate_on_paths(problem: Problem, timetable: Timetable) -> PathEvaluation:
    runs = problem.horizon.runs(timetable)
    return _estimate(problem, timetable, runs) if problem.is_sampled else _on_record(problem, runs)


def _on_record(problem: Problem, runs: Runs) -> PathEvaluation:
    queue = PathQueue(problem, recorded_paths(problem, len(runs)), len(runs))
    terms, cars = queue.terms(runs.ends[None]), queue.scale * queue.paths.totals[-1]
    parts = {name: max(part.item(), 0.0) for name, part in terms.parts(problem).items()}
    wait = (terms.first + terms.left).item() / cars if cars else None
    return PathEvaluation(parts, wait, runs, queue=queue, figures=_by_run(queue, runs))


def _estimate(problem: Problem, timetable: Timetable, runs: Runs) -> PathEvaluation:
    """The exact loss with every late train at its median delay, plus what the delays change.

    They change the wait for the first train by an exact amount. Only their effect on the carry-over is sampled, on
    days that are run both ways with the same cars. So the counts' own noise, and a long backlog's, all but cancel.
    """
    if runs.horizon.repeats:
        steady.require_keeping_up(problem, len(runs))
    at_median_delays, sampling, stock = problem.at_median_delays(), problem.sampling, timetable.opening_stock
    base, nothing = evaluate_exactly(at_median_delays, timetable), np.zeros(sampling.groups)
    first, first_squared = (_first_waits(problem, runs) - _first_waits(at_median_delays, runs))[:, None] + nothing
    changes, shifts = [], []
    for batch in range(sampling.most_batches):
        sample = fresh_sample(problem, len(runs), batch)
        pair = [PathQueue(problem, paths, len(runs), stock) for paths in (sample.late, sample.at_median_delays)]
        changes.append(np.subtract(*(_carry_over_terms(queue, runs) for queue in pair)))
        shifts.append(np.subtract(*(_by_run(queue, runs) for queue in pair)))
        terms = Terms(first, first_squared, *np.mean(changes, axis=0))
        losses = base.loss + terms.loss(problem)
        if sample.shape.is_short:  # more such days would not help, and the whole sampled part may be wrong
            losses = _widened(losses, abs(replace(terms, first=nothing, first_squared=nothing).loss(problem).mean()))
            break
        # Looking only at powers of two gives like timetables the same days, and a lucky look few chances.
        if not batch & (batch + 1) and margin(losses) <= sampling.precision * losses.mean():
            break

    parts = _not_negative({name: base.parts[name] + float(part.mean()) for name, part in terms.parts(problem).items()})
    waits = (base.mean_wait or 0) + (terms.first + terms.left) / ((problem.cars + stock) * problem.horizon.loss_share)
    return PathEvaluation(
        parts,
        float(waits.mean()),
        runs,
        replicates=losses - losses.mean() + sum(parts.values()),
        wait_margin=margin(waits),
        queue=pair[0],
        figures=_balanced(problem, runs, stock, base.by_run(at_median_delays) + np.mean(shifts, axis=0)),
    )


def _not_negative(parts: dict[str, float]) -> dict[str, float]:
    """With the same total. Noise may take a part under 0 and add as much to another, so clipping alone is biased."""
    clipped = {name: max(part, 0.0) for name, part in parts.items()}
    scale = max(sum(parts.values()), 0.0) / (sum(clipped.values()) or 1)
    return {name: part * scale for name, part in clipped.items()}


def _first_waits(problem: Problem, runs: Runs) -> Floats:
    """The wait for the first train, and its squares. They depend on the mean arrivals alone."""
    waits = [wait(runs.starts, runs.ends).sum() for wait in (problem.arrivals.wait, problem.arrivals.squared_wait)]
    return np.asarray(np.multiply(waits, problem.horizon.loss_share))


def _carry_over_terms(queue: PathQueue, runs: Runs) -> Floats:
    """By group. Delays leave the number of cars alone, so they change the empty slots only through H_s."""
    terms = queue.terms(runs.ends[None])
    return np.concatenate([terms.left, terms.measured, terms.empty])


def _widened(losses: Floats, allowance: float) -> Floats:
    """The same mean, with so much more margin."""
    spread = losses - losses.mean()
    return np.asarray(losses.mean() + spread * (1 + allowance / (margin(losses) or np.inf)))


def _by_run(queue: PathQueue, runs: Runs) -> Floats:
    """As `Evaluation.by_run`."""
    capacity, (counts, levels) = queue.problem.capacity, queue.queued(runs.ends)
    surplus = counts - capacity * np.arange(1, len(runs) + 1, dtype=counts.dtype)[:, None]
    empty, left = np.diff(levels, axis=0), surplus + levels[1:]
    counted = queue.paths.is_counted(runs.ends)
    figures = [capacity - empty, empty, left, empty == 0, left > 0, left > capacity]
    totals = np.column_stack([figure.sum(axis=1, where=counted) for figure in figures])
    return np.asarray(totals / counted.sum(axis=1, keepdims=True))


def _balanced(problem: Problem, runs: Runs, stock: int, figures: Floats) -> Floats:
    """The loads follow from the carry-overs and the exact mean arrivals."""
    left = np.maximum(figures[:, 2], 0)
    before = np.append(left[-1] if runs.horizon.repeats else stock, left[:-1])
    load = np.clip(before + problem.arrivals.mean(runs.starts, runs.ends) - left, 0, problem.capacity)
    return np.column_stack([load, problem.capacity - load, left, np.clip(figures[:, 3:], 0, 1)])
