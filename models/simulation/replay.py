"""Run timetables on recorded cars."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from models.simulation.dispatcher import Policy
from models.simulation.observation import Trial, observe
from models.simulation.schedule import Schedule
from models.simulation.siding import CHUNK, Entry, Siding
from models.yard.clock import DAY, to_seconds
from models.yard.errors import InputError, Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Floats, Ints
from solvers.budget import Budget

MAX_CARS_ON_HAND = 10_000_000
_ALWAYS_REPLAYED = 10_000_000  # cars; so few take a moment, and are run even when the time is spent


@dataclass(frozen=True, eq=False)
class Record:
    """Arrivals over whole days that follow one another."""

    times: Floats | Ints
    """Ascending seconds after the first midnight."""
    cars: Ints
    """How many arrived at each time."""
    days: int
    first_weekday: int = 0
    """Monday is 0. Only a week asks."""

    @classmethod
    def of(cls, log: ArrivalLog, days: Ints) -> "Record":
        """These days of a log, ascending, with any gaps between them closed up. A week takes `days_in_step`."""
        kept = np.isin(log.day, days)
        weekday = (log.first_date.weekday() + int(days[0])) % 7 if log.first_date and days.size else 0
        return cls(np.searchsorted(days, log.day[kept]) * DAY + log.second[kept], log.cars[kept], days.size, weekday)

    def start_in(self, problem: Problem) -> int:
        """The seconds from the midnight that opens the problem's period to the record's first."""
        return self.first_weekday * DAY % problem.horizon.period


def days_in_step(log: ArrivalLog, days: Ints) -> tuple[Ints, list[Notice]]:
    """Those of the days that keep their weekdays when the gaps between them are closed up."""
    if log.first_date is None:
        raise InputError(
            "The log has no dates, so its weekdays are unknown and a week cannot be run on it. Give it a column of "
            'dates, add --year if they lack one, or use the horizon "steady".'
        )
    kept = days[:1].tolist()
    for day in days[1:].tolist():
        if (day - kept[-1]) % 7 == 1:
            kept.append(day)
    message = (
        f"After each gap in the log the week resumes on the weekday at which it broke off, which leaves out "
        f"{days.size - len(kept):,} of {days.size:,} days."
    )
    return np.array(kept, dtype=np.intp), ([Notice("days_out_of_step", message)] if len(kept) < days.size else [])


def replay_record(
    problem: Problem,
    timetables: Mapping[str, Timetable],
    record: Record,
    *,
    policies: Mapping[str, Policy] | None = None,
    budget: Budget | None = None,
    chunk: int = CHUNK,
) -> Trial:
    """Observe each timetable's loss per day. The yard starts empty and is never emptied again.

    Under dispatch, a timetable with no policy follows the myopic table.
    """
    budget, period = budget or Budget(), problem.horizon.period
    # The record's clock shows arrivals. On it, trains leave earlier by the processing time.
    shift = problem.origin - to_seconds(problem.yard.arrivals.mean_processing) - record.start_in(problem)
    sidings = {
        name: Siding(problem, Schedule.of(problem, timetable, (policies or {}).get(name), closes=False).delayed(shift))
        for name, timetable in timetables.items()
    }
    ledgers = {name: np.zeros((1, 1, len(Entry))) for name in sidings}
    day, runs_a_day = 0, max(len(timetable.times) for timetable in timetables.values()) * DAY / period
    for end, ready in _chunks(record, sidings.values(), runs_a_day, chunk, budget):
        for name, siding in sidings.items():
            ledgers[name] += siding.run(ready, end - day).sum(axis=0)
        day = end

    left = {name: np.array([siding.on_hand]) for name, siding in sidings.items()}
    for name, siding in sidings.items():
        ledgers[name] += _clear(problem, siding)
    waits = {name: siding.waits for name, siding in sidings.items()}
    trial = observe(problem.yard, ledgers, waits, day, left_at_end=left)
    return replace(trial, notices=replay_stopped(day, record.days))


def replay_stopped(done: int, days: int) -> tuple[Notice, ...]:
    message = f"The replay stopped after {done:,} of {days:,} days, and the figures are for those."
    return (Notice("simulation_stopped", message),) if done < days else ()


def _chunks(
    record: Record, sidings: Collection[Siding], runs_a_day: float, chunk: int, budget: Budget
) -> Iterator[tuple[int, Floats]]:
    """The day on which each chunk ends, and its cars' times from its start. The sidings must run each in turn."""
    first_rows = np.searchsorted(record.times, np.arange(record.days + 1) * DAY)
    cars_before = np.append(0, np.cumsum(record.cars))[first_rows]
    work_before, day = cars_before + np.arange(record.days + 1) * runs_a_day, 0
    while day < record.days:
        backlog = max(siding.on_hand for siding in sidings)
        end = max(int(np.searchsorted(work_before, work_before[day] + chunk + backlog, side="right")) - 1, day + 1)
        if backlog + cars_before[day + 1] - cars_before[day] > MAX_CARS_ON_HAND:
            raise InputError(
                f"The replay would have over {MAX_CARS_ON_HAND:,} cars on hand. Check --count-column, and keep only "
                "this destination's rows with --where."
            )
        rows = slice(first_rows[day], first_rows[end])
        yield end, np.repeat(record.times[rows].astype(np.float64) - day * DAY, record.cars[rows])
        day = end
        budget.report(f"{day:,} of {record.days:,} days replayed")
        if budget.spent and cars_before[day] > _ALWAYS_REPLAYED:
            return


def _clear(problem: Problem, siding: Siding) -> Floats:
    """Let the cars left at the end take the next timetabled trains. Their waits count; those trains' costs do not."""
    schedule = siding.schedule = replace(siding.schedule, rule=None)
    ledger = np.zeros(len(Entry))
    while siding.on_hand:
        runs = min(siding.on_hand / problem.capacity, 16 * CHUNK)
        ledger += siding.run(np.empty(0), ceil(runs * schedule.period / schedule.days.size)).sum(axis=(0, 1))
    ledger[[Entry.DAYS, Entry.EMPTY_SLOTS]] = 0
    return ledger
