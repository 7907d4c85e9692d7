"""The best timetable for the very cars of a log.

The loss is the one that a replay observes: the yard starts empty and is never emptied again, and the cars left at the
end take the next timetabled trains. It is convex where the expected loss is, so the same solver proves it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from models.planning.comparison import solve
from models.planning.route import checked_grid, optimise
from models.planning.whole_yard.destinations import own_problems
from models.results.solution import YardSolution
from models.results.status import Proposal
from models.simulation.replay import Record
from models.yard.clock import DAY, HOUR, to_seconds
from models.yard.days import short_name
from models.yard.errors import InputError, Notice
from models.yard.problem import Problem
from models.yard.spec import ArrivalsSection, WholeYard, Yard
from models.yard.timetable import Timetable
from models.yard.traffic.arrivals import Arrivals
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
    times, cars = np.asarray(record.times, dtype=np.intp) + start, np.asarray(record.cars, dtype=np.intp)
    arrivals.recorded = RecordedCars(times, cars, start, start + record.days * DAY)
    arrivals.cars_per_day, arrivals.grid_times = float(cars.sum()) / record.days, problem.arrivals.grid_times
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
    """`yard` repeats, and `records` has one for every destination."""
    problems = [on_record(problem, records[problem.yard.name]) for problem in own_problems(yard)]
    return solve(yard, methods, budget, problems)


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
