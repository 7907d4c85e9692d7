"""From a group's tally to each of its destinations' results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.loss.intervals import interval
from models.loss.on_hand import Stock
from models.loss.real_yard.days import in_ring
from models.loss.real_yard.tally import BlockTally, Tally
from models.loss.wait_law import WaitLaw
from models.results.connections import Connection
from models.results.listing import listing
from models.results.real_yard.stock import cars_present, percentile, within_record
from models.results.result import Result, TrainRun
from models.results.status import Status
from models.yard.clock import HOUR, MINUTE, format_moment
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from solvers.arrays import Bools, Floats, resize

_STEP = 15 * MINUTE
_INSTANT = 0.01  # seconds
_LEAST_RISK = 0.002  # a connection that is missed less often is not listed


def describe(tally: Tally, number: int, parts: Mapping[str, Floats]) -> Result:
    """One destination's trains and its blocks' cars, as a given plan with no changes. `parts` are by replicate."""
    yard, runs = tally.days.yard, tally.departures
    problem = yard.problems[number]
    blocks = [block for block in tally.blocks if block.block.destination == number]
    is_its = np.array([tally.group.consists[consist][0] == number for consist in runs.consist[0]], dtype=bool)
    timetable = Timetable(tuple(runs.time[0, is_its].tolist()))
    per_train = [_train_run(tally, problem, run) for run in np.flatnonzero(is_its).tolist()]
    per_train = [per_train[run] for run in problem.horizon.shown_order(timetable.times)]
    losses = np.sum(list(parts.values()), axis=0)
    replicates, loss = losses if losses.size > 1 else None, float(losses.mean())
    terms = {term: float(part.mean()) for term, part in parts.items()}
    cars = sum(int(block.count.sum()) for block in blocks)
    waited = sum(float(block.waited.sum()) for block in blocks)
    before_ready = sum(float((block.count * (block.ready - block.arrived)).sum()) for block in blocks)
    waits = _wait_law(blocks, cars)
    return Result(
        status=Status.GIVEN,
        **listing(problem, timetable)._asdict(),
        objective=loss,
        bound=None,
        gap=None,
        loss=loss,
        regret=None,
        parts=terms,
        objective_parts=terms,
        estimates={},
        mean_wait_hours=waited / cars / HOUR if cars else None,
        median_wait_hours=waits.median if waits else None,
        p95_wait_hours=waits.p95 if waits else None,
        missed_share=waits.missed_share if waits else None,
        steady_loss=loss,
        breaks_limits=tuple(problem.limits.breaches(timetable.times) if timetable.times else ()),
        opening_stock=0,
        cancelled=(),
        per_train=tuple(per_train),
        card=(),
        seconds=0.0,
        timetable=timetable,
        names=tuple(run.name for run in per_train),
        mean_dwell_hours=(waited + before_ready) / cars / HOUR if cars and before_ready else None,
        loss_interval=interval(replicates),
        steady_loss_interval=interval(replicates),
        connections=_connections(tally, problem, blocks),
        replicates=replicates,
        on_hand=_on_hand(tally, blocks),
        wait_law=waits,
    )


def _train_run(tally: Tally, problem: Problem, run: int) -> TrainRun:
    """What it leaves behind is of its own blocks. It is full if any limit stops it, even with slots to spare."""
    runs, consist = tally.departures, tally.group.consists[tally.departures.consist[0, run]][1]
    its = np.flatnonzero(tally.is_counted & (np.arange(tally.times.size) % runs.time.shape[1] == run))
    left = {block.block.name: block.left[:, its] for block in tally.blocks}
    empty, time = tally.empty_slots[:, its], float(runs.time[0, run])
    own, fill = (sum((left[name] for name in names), 0 * empty) for names in (consist.blocks, consist.fill))
    figures = consist.capacity - empty, empty, own, (empty == 0) | (own + fill > 0), own > 0, own > consist.capacity
    means, name = np.mean(figures, axis=(1, 2)).tolist(), runs.trains[runs.train[0, run]].name
    return replace(TrainRun(problem.horizon.day_of(time), problem.clock(time), *means), name=name)


def _wait_law(blocks: Sequence[BlockTally], cars: int) -> WaitLaw | None:
    """To the minute."""
    if not cars:
        return None
    longest = max(block.by_minute.size for block in blocks)
    by_minute = np.sum([resize(block.by_minute.astype(float), longest) for block in blocks], axis=0)
    minutes = np.flatnonzero(by_minute)
    shares = np.cumsum(by_minute[by_minute > 0]) / by_minute.sum()
    steps = np.column_stack([np.append(0, shares[:-1]), shares]).ravel()
    return WaitLaw(
        np.repeat(minutes / 60, 2), steps, 1 - sum(int(block.on_first_train.sum()) for block in blocks) / cars
    )


def _on_hand(tally: Tally, blocks: Sequence[BlockTally]) -> Stock:
    period, departures = tally.days.yard.horizon.period, tally.departures.time[0]
    instants = np.unique(np.concatenate([np.arange(_STEP, period + 1.0, _STEP), departures - _INSTANT, departures]))
    present = np.sum([cars_present(tally, block, block.ready, instants) for block in blocks], axis=0)
    present = within_record(tally.days, present, instants)
    curves = np.nanmean(present, axis=0), percentile(present, 0.05), percentile(present, 0.95)
    return Stock(np.append(0, instants.round()), *(np.append(curve[-1], curve) for curve in curves))


def _connections(tally: Tally, problem: Problem, blocks: Sequence[BlockTally]) -> tuple[Connection, ...]:
    """Each inbound train with its planned train, where its cars are sometimes not ready in time."""
    cars = tally.sorted.humped
    period = problem.horizon.period
    periods = tally.days.shape.periods
    at_stake: dict[tuple[int, float, float, float, float], float] = defaultdict(float)
    for block in blocks:
        on_trains: Bools = cars.run[block.delivery] >= 0
        is_late = (
            (block.ready > block.planned_departure + 1e-4)[:, on_trains].mean(axis=0).reshape(-1, periods).mean(axis=1)
        )
        for place, chance in zip(range(0, on_trains.sum(), periods), is_late.tolist(), strict=True):
            if _LEAST_RISK <= chance < 1:
                planned = block.planned_departure[0, place]
                number = int(cars.run[block.delivery[place]])
                times = tally.departures.time[0, tally.carries(block.number)]
                following = times[np.searchsorted(times, in_ring(planned, period), side="right") % times.size]
                key = number, round(planned), round(planned - block.planned_ready[0, place]), float(following), chance
                at_stake[key] += block.block.arrivals.inbound[place // periods].mean
    found = []
    for (number, departure, slack, next_departure, chance), count in at_stake.items():
        run = cars.runs[number]
        due = format_moment(run.arrives + (0 if run.train is None else tally.sorted.shifts[run.train]), period)
        clocks = problem.clock(departure), problem.clock(next_departure)
        found.append(Connection(problem.yard.name, run.name, due, clocks[0], slack / MINUTE, chance, count, clocks[1]))
    return tuple(sorted(found, key=lambda connection: -connection.cars_missing))
