"""Daiya beside what an analyst would otherwise use, in one process and leaving start-up out."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any, TypeVar

import ciw
import numpy as np
from scipy.optimize import Bounds, differential_evolution

from benchmarks.cases import RATES, TWO_PEAKS
from benchmarks.flow_milp import solve_flows
from benchmarks.hump_yard import IN_THREES, hump_yard
from benchmarks.simpy_yard import daily_losses
from models import evaluate_yard
from models.loss.evaluator import evaluate
from models.loss.intervals import half_width, margin
from models.planning.refinement import refine
from models.planning.route import checked_grid, optimise
from models.results.status import Proposal
from models.simulation.random_days import simulate_days
from models.yard.clock import DAY, HOUR
from models.yard.problem import Problem, resolve
from models.yard.spec import Yard
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget

_Answer = TypeVar("_Answer")
_PEER_SECONDS = 120


def rows() -> Iterator[list[str]]:
    yield ["Job", "Peer", "Daiya", "Times faster", "Target", "Check"]
    yield _flow_milp()
    yield _differential_evolution()
    yield _ciw()
    yield _simpy()


def _flow_milp() -> list[str]:
    ours, plan = _timed(lambda: _exact(_problem(grid_minutes=30)), repeats=15)
    loss = plan.objective or 0
    theirs, (optimum, intervals) = _timed(lambda: solve_flows(_problem(grid_minutes=30), loss + 1e-6, _PEER_SECONDS))
    check = f"{optimum:.4f} against {loss:.4f}" if optimum else "the peer did not finish"
    name = f"Probability-flow MILP in HiGHS, 30-minute grid, {intervals} intervals"
    return [name, f"{theirs:.1f} s", f"{ours:.3f} s", f"{theirs / ours:,.0f}", "100", check]


def _differential_evolution() -> list[str]:
    ours, plan = _timed(lambda: refine(problem := _problem(), _exact(problem).timetable, Budget()), repeats=5)
    target, problem = (plan.objective or 0) * (1 + 1e-4), _problem()

    def loss(hours: Floats) -> float:
        return evaluate(problem, Timetable((*(np.sort(hours) * HOUR).tolist(), DAY))).loss

    def stop_when_close(intermediate_result: Any) -> None:
        if intermediate_result.fun <= target:
            raise StopIteration

    def evolve(seed: int) -> float:
        bounds = Bounds(np.full(problem.trains - 1, 0.01), np.full(problem.trains - 1, 23.99))
        return float(differential_evolution(loss, bounds, tol=0, polish=False, rng=seed, callback=stop_when_close).fun)

    runs = [_timed(partial(evolve, seed)) for seed in range(3)]
    theirs, reached = median(seconds for seconds, _ in runs), sum(value <= target for _, value in runs)
    name = "Differential evolution, to within 0.01% of `refined`"
    return [name, f"{theirs:.1f} s", f"{ours:.3f} s", f"{theirs / ours:,.0f}", "20", f"{reached} of 3 seeds got there"]


def _ciw() -> list[str]:
    problem, few_days, many_days = _problem(horizon="steady"), 300, 100_000
    timetable = _exact(_problem()).timetable

    def in_ciw() -> float:
        ciw.seed(0)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.PoissonIntervals(RATES, list(range(1, 25)), 24 * few_days)],
            service_distributions=[ciw.dists.Deterministic(0)],
            number_of_servers=[ciw.Slotted([t / HOUR for t in timetable.times], [problem.capacity] * problem.trains)],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(24 * few_days)
        return float(np.mean([record.waiting_time for record in simulation.get_all_records()]))

    theirs, their_wait = _timed(in_ciw)
    ours, trial = _timed(lambda: simulate_days(problem, {"exact": timetable}, days=many_days))
    our_wait = trial.observations["exact"].mean_wait
    assert our_wait is not None
    slow, fast = few_days / theirs, many_days / ours
    check = f"mean wait {their_wait:.3f} against {our_wait.value:.3f} hours"
    return ["Ciw, simulated days a second", f"{slow:,.0f}", f"{fast:,.0f}", f"{fast / slow:,.0f}", "200", check]


def _simpy() -> list[str]:
    """An interval narrows with the root of the days run, so the peer's time is scaled to Daiya's precision."""
    yard, days, batches = hump_yard(IN_THREES), 4_000, 20
    theirs, losses = _timed(lambda: np.reshape(daily_losses(yard, days), (batches, -1)).mean(axis=1))
    ours, solution = _timed(lambda: evaluate_yard(yard), repeats=3)
    their_margin, our_margin = margin(losses), half_width(solution.loss_interval)
    assert our_margin is not None
    faster = theirs * (their_margin / our_margin) ** 2 / ours
    check = f"{losses.mean():,.0f} ± {their_margin:.0f} against {solution.loss:,.0f} ± {our_margin:.0f} car-hours"
    name = f"SimPy, {days:,} days of a hump yard; the ratio is at equal precision"
    return [name, f"{theirs:.1f} s", f"{ours:.2f} s", f"{faster:,.0f}", "-", check]


def _problem(**changes: Any) -> Problem:
    return resolve(Yard.model_validate({**TWO_PEAKS, **changes}))


def _exact(problem: Problem) -> Proposal:
    return optimise(problem, checked_grid(problem), "exact", Budget())


def _timed(job: Callable[[], _Answer], repeats: int = 1) -> tuple[float, _Answer]:
    """The median seconds, which leaves out a first run's imports, and the answer."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = job()
        seconds.append(time.perf_counter() - started)
    return median(seconds), answer
