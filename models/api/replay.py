"""A log's cars by destination, as `simulate` and `solve` replay them, and the best timetable for them."""

from collections.abc import Mapping, Sequence
from typing import Any

from models.planning.hindsight import by_block, flattery, solve_on_record
from models.readers.logs import LogOptions, LogPaths, read_log
from models.results.solution import YardSolution
from models.simulation.replay import Record, days_in_step
from models.yard.errors import InputError, Notice
from models.yard.parsing import revise
from models.yard.spec import WholeYard, Yard, destinations_in
from solvers.budget import Budget


def read_records(
    yard: Yard | WholeYard, path: LogPaths | None, options: LogOptions, weekdays: str | None
) -> tuple[dict[str, Record], tuple[Notice, ...]]:
    """The cars to replay by destination, all on the same days, and the warnings about their log."""
    if path is None and options == LogOptions() and weekdays is None:
        return {}, ()
    if path is None:
        raise InputError("The flags for reading a log need one to read: add --replay LOG, or remove them.")
    from models.fitting.coverage import covered_days, parse_weekdays

    destinations = destinations_in(yard)
    if isinstance(yard, Yard) and (options.by or options.groups):
        raise InputError("--by and --group split a log between destinations: choose this one's rows with --where.")
    if len(destinations) > 1 and not options.by:
        raise InputError("This yard has several destinations: add --by COLUMN, the column that names each car's.")
    for key, values in (*options.where.items(), *options.groups.items()):
        if isinstance(values, str):
            raise InputError(f'The values for "{key}" are one text: give a list, such as ["{values}"].')
    if weekdays is not None and destinations[0].week:
        raise InputError("--weekdays keeps only some days, and a week runs on all seven: remove it.")
    chosen = () if weekdays is None else parse_weekdays(weekdays)
    log = read_log(path, options)
    coverage = covered_days(log, chosen)
    days, skipped = days_in_step(log, coverage.days) if destinations[0].week else (coverage.days, [])
    logs = {name: log.of_group(name) for name in log.group_names} or {destinations[0].name: log}
    return {name: Record.of(own, days) for name, own in logs.items()}, (*log.notices, *coverage.notices, *skipped)


def solve_replay(
    yard: Yard | WholeYard,
    path: LogPaths | None,
    reading: Mapping[str, Any],
    weekdays: str | None,
    methods: Sequence[str] | None,
    budget: Budget,
) -> YardSolution | None:
    """A replay never empties the yard, so the horizon "day" becomes "steady". None with no log."""
    records, notices = read_records(yard, path, LogOptions(**reading), weekdays)
    if not records:  # only keywords that were left at their defaults
        return None
    if yard.horizon == "day":
        yard = revise(yard, horizon="steady")
    if isinstance(yard, WholeYard):
        from models.validation.yard import match_records

        records, strays = (by_block if yard.is_real else match_records)(yard, records)
        notices = (*notices, *strays)
    solution = solve_on_record(yard, records, methods, budget)
    hindsight = [flattery(next(iter(records.values())).days)] if solution.recommended.method != "current" else []
    return solution.warned_first((*hindsight, *notices))
