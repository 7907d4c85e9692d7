"""`simulate` for Python callers, and for the command."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from models.api.replay import read_records
from models.api.solve import time_budget
from models.readers.logs import LogOptions, LogPaths
from models.readers.yard_file import YardSource, load_yard
from models.validation.evidence import Evidence
from models.validation.yard import simulate
from models.yard.errors import InputError

MAX_SIMULATED_DAYS = 10**9


def simulate_yard(
    yard: YardSource,
    *,
    days: int | None = None,
    seed: int = 0,
    replay: LogPaths | None = None,
    weekdays: str | None = None,
    methods: Sequence[str] | None = None,
    time_limit: float = 60,
    progress: Callable[[str], None] | None = None,
    **reading: Any,
) -> Evidence:
    """Run a yard's timetables car by car: by default `exact` and, where the yard has one, `current`.

    The cars are those of `replay`, a log or several, or random ones that `seed` fixes. More keywords say how to read
    the log (the fields of `LogOptions`, such as `where={"block": ["AE", "AH"]}` or `by="block"`). With no `days`,
    the run is as long as its intervals need. The time limit and Ctrl-C both return what has been seen so far.
    """
    yard, budget, options = load_yard(yard), time_budget(time_limit, progress), LogOptions(**reading)
    if days is not None and replay is not None:
        raise InputError("days is for random cars, and a replay runs the days of its record: remove one of the two.")
    if days is not None and not 1 <= days <= MAX_SIMULATED_DAYS:
        raise InputError(f"days is {days}: choose a whole number from 1 to {MAX_SIMULATED_DAYS:,}.")
    if seed < 0:
        raise InputError(f"seed is {seed}: choose a whole number from 0 up.")
    records, notices = read_records(yard, replay, options, weekdays)

    with budget.catching_interrupts():
        evidence = simulate(yard, records, methods, days, seed, budget)
        return replace(evidence, warnings=(*notices, *evidence.warnings))
