"""Run timetables on the same random cars, for long enough to give honest intervals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import ceil, floor, log10
from typing import Any, Protocol

import numpy as np

from models.simulation.batches import Batches, serial_correlation
from models.simulation.cars import RandomCars
from models.simulation.dispatcher import Policy
from models.simulation.observation import Trial, observe, priced_parts
from models.simulation.schedule import Schedule
from models.simulation.siding import CHUNK, Entry, Siding
from models.simulation.waits import WaitCounts
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard, destinations_in
from models.yard.timetable import Timetable
from solvers.arrays import Floats
from solvers.budget import Budget

_USUAL_WORK, _MOST_WORK = 10**7, 10**8  # cars, in a run whose length was not given
_USUAL_DAYS = 100_000
_FEWEST_HORIZONS = 200  # losses are skewed, so Student's interval is too narrow for fewer

# A steady state is one long run. A memory is the days that its backlog takes to forget its past.
_STEADY_BATCHES = 20
_WARM_UP_MEMORIES = 20
_FEWEST_MEMORIES = 4_000
_SUB_BATCHES, _MOST_CORRELATION = 160, 0.4


class Supply(Protocol):
    def draw(self, days: int) -> Any: ...


class Runner(Protocol):
    """One plan at work: a destination's siding, or a real yard."""

    waits: list[WaitCounts]

    def forget_waits(self) -> None: ...

    def run(self, cars: Any, days: int, /) -> Floats: ...


@dataclass(frozen=True)
class Lengths:
    """Of a run and its parts, in days."""

    observed: int
    warm_up: int
    chunk: int
    horizon: int
    """A run may stop early only after a multiple of this."""
    needed: int
    """For intervals that can be trusted."""
    is_steady: bool
    loss_days: int = 1


def simulate_days(
    problem: Problem,
    timetables: Mapping[str, Timetable],
    *,
    days: int | None = None,
    seed: int = 0,
    yard_seed: int | None = None,
    policies: Mapping[str, Policy] | None = None,
    budget: Budget | None = None,
    chunk: int = CHUNK,
) -> Trial:
    """Observe each timetable over the problem's horizon. `optimal` dispatch needs each timetable's policy.

    `days` is rounded up to whole cycles or weeks. A spent budget ends the run early, but never before it has a result.
    """
    steady, budget = problem.horizon.repeats, budget or Budget()
    schedules = _schedules(problem, timetables, policies or {})
    memory = max(_memory(problem, name, schedule) for name, schedule in schedules.items()) if steady else 0.0
    needed = max(_FEWEST_HORIZONS * problem.horizon.loss_days, ceil(_FEWEST_MEMORIES * memory))
    work = max(_daily_work(problem, schedule) for schedule in schedules.values())
    days = ceil((days or _usual_days(work, needed)) / problem.days) * problem.days
    period = problem.horizon.period // DAY
    chunk_days = max(int(chunk / work / period), 1) * period

    sidings = {name: Siding(problem, schedule) for name, schedule in schedules.items()}
    warm_up = _warm_up_days(problem, memory, days)
    cars = RandomCars(problem.arrivals, seed, yard_seed, first_period=-warm_up // period)
    lengths = Lengths(days, warm_up, chunk_days, problem.days, needed, steady, problem.horizon.loss_days)
    return run_days(problem.yard, cars, sidings, lengths, budget)


def run_days(
    yard: Yard | WholeYard, cars: Supply, runners: Mapping[str, Runner], lengths: Lengths, budget: Budget
) -> Trial:
    """Warm up, and then observe every plan on the same cars."""
    warmed, needed, steady = 0, lengths.needed, lengths.is_steady
    for length in _chunks(lengths.warm_up, lengths.chunk, lengths.horizon, budget.share(0.5, "warming up")):
        drawn, warmed = cars.draw(length), warmed + length
        for runner in runners.values():
            runner.run(drawn, length)
    for runner in runners.values():
        runner.forget_waits()

    batches, done = {name: Batches(lengths.horizon, len(destinations_in(yard))) for name in runners}, 0
    for length in _chunks(lengths.observed, lengths.chunk, lengths.horizon, budget):
        drawn, done = cars.draw(length), done + length
        for name, runner in runners.items():
            batches[name].add(runner.run(drawn, length))

    notices = [_stopped_early(done, lengths.observed, budget)] if done < lengths.observed else []
    if steady and any(_drifts(yard, batch) for batch in batches.values()):
        needed = max(needed, 10 * done)
    if done < needed:
        notices.append(_too_short(done, needed, steady))
    ledgers = {name: batch.ledger(_STEADY_BATCHES) if steady else batch.ledger() for name, batch in batches.items()}
    waits = {name: runner.waits for name, runner in runners.items()}
    trial = observe(yard, ledgers, waits, done, loss_days=lengths.loss_days)
    return replace(trial, warm_up_days=warmed, notices=tuple(notices))


def _schedules(
    problem: Problem, timetables: Mapping[str, Timetable], policies: Mapping[str, Policy]
) -> dict[str, Schedule]:
    is_optimal = problem.yard.dispatch and problem.yard.dispatch.rule == "optimal"
    return {
        name: Schedule.of(
            problem, timetable, policies[name] if is_optimal else None, closes=not problem.horizon.repeats
        )
        for name, timetable in timetables.items()
    }


def _warm_up_days(problem: Problem, memory: float, days: int) -> int:
    """In whole periods. Only a steady state needs any."""
    if not problem.horizon.repeats:
        return 0
    # The floor is for dispatch rules, which can let a stock build up for longer than the memory suggests.
    warm_up = ceil(max(min(_WARM_UP_MEMORIES * memory, days), min(days / 50, 2_000), 20))
    return ceil(warm_up / problem.days) * problem.days


def _memory(problem: Problem, name: str, schedule: Schedule) -> float:
    """The days over which a backlog forgets its past: a day's variance over the square of its spare room."""
    mean, variance = problem.arrivals.cars_per_day, problem.arrivals.period_variance / problem.days
    spare = schedule.most_trains_a_day() * problem.capacity - mean
    if spare <= 0 and mean:
        raise InputError(f"The {name} timetable has too little room for a steady state to exist: add trains.")
    return variance / spare**2 if mean else 0.0


def _daily_work(problem: Problem, schedule: Schedule) -> float:
    """A day's share of the arrays: its cars, runs and pieces of the rate."""
    per_period = schedule.opening_stock + schedule.days.size
    return problem.arrivals.cars_per_day + problem.arrivals.edges.size + per_period / schedule.period


def _usual_days(work: float, needed: int) -> int:
    return round_up(max(min(_USUAL_WORK / work, _USUAL_DAYS), min(needed, _MOST_WORK / work)))


def round_up(days: float) -> int:
    """To one significant figure."""
    unit: int = 10 ** floor(log10(days))
    return ceil(days / unit) * unit


def _chunks(days: int, chunk_days: int, horizon: int, budget: Budget) -> Iterator[int]:
    """The lengths of successive chunks. They stop early only where a horizon ends."""
    stride, done = max(chunk_days // horizon, 1) * horizon, 0
    while done < days:
        length = min(chunk_days, stride - done % stride, days - done)
        yield length
        done += length
        budget.report(f"{done:,} of {days:,} days simulated")
        if budget.spent and done % horizon == 0:
            return


def _drifts(yard: Yard | WholeYard, batches: Batches) -> bool:
    """Whether even short batches resemble their neighbours, so that the long ones may not be independent."""
    ledger = batches.ledger(_SUB_BATCHES)
    losses = np.sum(list(priced_parts(yard, ledger).values()), axis=0)
    return any(serial_correlation(loss, ledger[:, 0, Entry.DAYS]) > _MOST_CORRELATION for loss in losses.T)


def _stopped_early(done: int, days: int, budget: Budget) -> Notice:
    progress = f"after {done:,} of {days:,} simulated days, and the figures are for those"
    if budget.interrupted:
        return Notice("simulation_stopped", f"Interrupted {progress}.")
    return Notice("simulation_stopped", f"Time ran out {progress}. Raise --time-limit to run them all.")


def _too_short(done: int, needed: int, steady: bool) -> Notice:
    cause = "a backlog carries on from day to day" if steady else "a rare bad spell weighs heavily"
    return Notice(
        "short_run",
        f"The run is too short for its intervals to be trusted, because {cause}. "
        f"Use --days {round_up(needed)} or more, in place of {done}.",
    )
