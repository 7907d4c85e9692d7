"""The best timetable for the very cars of a log.

The loss is the one that a replay observes: the yard starts empty and is never emptied again, and the cars left at the
end take the next timetabled trains. It is convex where the expected loss is, so the same solver proves it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.planning.comparison import Replay, in_service, solve
from models.planning.route import checked_grid, optimise
from models.planning.whole_yard.destinations import own_problems
from models.results.solution import YardSolution
from models.results.status import Proposal
from models.simulation.replay import Record
from models.yard.clock import DAY, HOUR, to_seconds
from models.yard.days import short_name
from models.yard.errors import InputError, Notice, first_few
from models.yard.problem import Problem
from models.yard.spec import ArrivalsSection, WholeYard, Yard
from models.yard.timetable import Timetable
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.blocks import blocks_carried
from models.yard.traffic.recorded import RecordedCars
from solvers.budget import Budget

MAX_RECORDED_CARS = 20_000_000
_BIN = HOUR // 2  # of the mean pattern, which only starts the search and feeds the figures


def on_record(problem: Problem, record: Record) -> Problem:
    """The same trains, limits and grid, run for ever on these cars in place of the yard's own."""
    _refuse_meaningless(problem, record)
    problem, period = problem.repeated(), problem.horizon.period
    processing = problem.yard.arrivals.mean_processing
    start = int(problem.horizon.wrap(record.start_in(problem) + to_seconds(processing) - problem.origin))
    section = ArrivalsSection.model_validate(
        {"rates": _mean_rates(record, period // DAY), "processing_minutes": processing}
    )
    arrivals = Arrivals(section, problem.origin, 2, period)
    times = np.asarray(record.times, dtype=np.intp) + start
    cars = np.asarray(record.cars, dtype=np.intp)
    arrivals.recorded = RecordedCars(times, cars, start, start + record.days * DAY)
    arrivals.cars_per_day = float(cars.sum()) / record.days
    arrivals.grid_times = problem.arrivals.grid_times
    notices = [notice for notice in problem.notices if notice.code not in ("no_cars", "variance_raised")]
    if not cars.any():
        notices.append(Notice("no_cars", "The replayed days hold no cars, so any timetable will do. Check --where."))
    return replace(problem, arrivals=arrivals, notices=tuple(notices))


def best_in_hindsight(problem: Problem, record: Record, budget: Budget, hints: Sequence[Timetable] = ()) -> Proposal:
    recorded = on_record(problem, record)
    return optimise(recorded, checked_grid(recorded), "exact", budget, hints)


def solve_on_record(
    yard: Yard | WholeYard, records: Mapping[str, Record], methods: Sequence[str] | None, budget: Budget
) -> YardSolution:
    """`yard` repeats. `records` has one for every destination; in a real yard, one for each block that the log has."""
    is_real, problems = isinstance(yard, WholeYard) and yard.is_real, own_problems(yard)
    by_destination = [
        _together(records, blocks_carried(problem.yard)) if is_real else records[problem.yard.name]
        for problem in problems
    ]
    some, horizon = by_destination[0], problems[0].horizon.repeated()
    start = int(horizon.wrap(some.start_in(problems[0]) - problems[0].origin))
    arrived = {
        name: RecordedCars(np.asarray(record.times, dtype=np.intp) + start, record.cars, start, start + some.days * DAY)
        for name, record in records.items()
    }
    replay = Replay(list(map(on_record, problems, by_destination)), arrived)
    return in_service(solve(yard, methods, budget, replay), budget, replay)


def by_block(yard: WholeYard, records: Mapping[str, Record]) -> tuple[dict[str, Record], list[Notice]]:
    """A real yard's records. The log may call a destination's only block by the destination's name."""
    if yard.changes and yard.changes.inbound:
        raise InputError(
            "changes.inbound with --replay is not built: the log's cars are on no train of the file. Remove one."
        )
    blocks = {destination.name: blocks_carried(destination) for destination in yard.destinations}
    known = [block for listed in blocks.values() for block in listed]
    names: dict[str, list[str]] = {}
    for name in records:
        if name not in known and len(blocks.get(name, ())) > 1:
            raise InputError(
                f"The log's cars for \"{name}\" may be of any of that destination's blocks, which this yard tells "
                "apart. Give --by the column that names each car's block."
            )
        names.setdefault(name if name in known else next(iter(blocks.get(name, ())), name), []).append(name)
    if not names.keys() & set(known):
        raise InputError(
            f"The log's blocks ({first_few(list(records), 5)}) are none of the yard's ({first_few(known, 5)}). Check "
            "--by, or name the log's values with --group NAME=V,V."
        )
    strays = first_few([name for name in names if name not in known and records[name].cars.any()], 5)
    fate = "only take the hump's time" if yard.hump else "are left out"
    message = f"The log's cars for {strays} {fate}: the yard has no such block. --group NAME=V,V assigns them."
    notices = [Notice("unknown_destination", message)] if strays else []
    return {block: _together(records, listed) for block, listed in names.items()}, notices


def _together(records: Mapping[str, Record], names: Sequence[str]) -> Record:
    chosen = [records[name] for name in names if name in records]
    times = np.concatenate([np.empty(0, dtype=np.intp), *(record.times for record in chosen)])
    cars = np.concatenate([np.empty(0, dtype=np.intp), *(record.cars for record in chosen)])
    order = np.argsort(times, kind="stable")
    return replace(next(iter(records.values())), times=times[order].astype(np.intp), cars=cars[order])


def flattery(days: int) -> Notice:
    return Notice(
        "hindsight",
        f"Hindsight flatters these figures: the times were chosen knowing every car of these {days:,} days, and will "
        "do worse on others. For times to run, use daiya fit, whose --holdout shows the difference.",
    )


def _mean_rates(record: Record, days: int) -> dict[str, tuple[float, ...]] | tuple[float, ...]:
    """Cars an hour by half-hour of arrival: for each weekday, where the period has seven days."""
    bins = (np.asarray(record.times, dtype=np.intp) + record.first_weekday * DAY) % (days * DAY) // _BIN
    seen = np.bincount((record.first_weekday + np.arange(record.days)) % days, minlength=days)
    cars = np.bincount(bins, record.cars, days * DAY // _BIN).reshape(days, -1)
    rates = [tuple(row) for row in (cars / np.maximum(seen, 1)[:, None] * HOUR / _BIN).tolist()]
    return {short_name(day): row for day, row in enumerate(rates)} if days > 1 else rates[0]


def _refuse_meaningless(problem: Problem, record: Record) -> None:
    if problem.yard.dispatch:
        raise InputError(
            "dispatch with --replay has no best timetable here: its rules rest on a law of arrivals, and hindsight "
            "has none. Remove dispatch, or run a timetable on the log with daiya simulate --replay."
        )
    if problem.horizon.has_calendar:
        raise InputError(
            "A cycle of days with --replay has no meaning: nothing says on which day of the log it would start. "
            'Use the horizon "steady" or "week".'
        )
    if record.days * DAY < problem.horizon.period:
        raise InputError(
            f"The log covers {record.days} of the week's seven days, so the trains of the others would be chosen on "
            'no cars. Give a longer log, or use the horizon "steady".'
        )
    if (cars := int(record.cars.sum())) > MAX_RECORDED_CARS:
        raise InputError(
            f"The log holds {cars:,} cars: the limit for --replay is {MAX_RECORDED_CARS:,}. Check --count-column, and "
            "keep only this destination's rows with --where."
        )
