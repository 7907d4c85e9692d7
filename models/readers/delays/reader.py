"""From the files of a delay log to each inbound train's delays."""

from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from models.fitting.delays import delay_list
from models.readers.delays.log import DelayLog, alike
from models.readers.delays.matching import Timetable
from models.readers.delays.result import DelayReading, Delays, Spread
from models.readers.delays.runs import Runs, read_runs
from models.readers.logs import LogOptions, LogPaths, log_files
from models.readers.logs.reader import log_tables
from models.readers.plans.train_plan import Train, some
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.errors import Notice, about, first_few
from solvers.arrays import Bools, Ints

FEWEST_RUNS = 5
_SUBJECT = "In the log of --delays"


def read_delays(paths: LogPaths, options: LogOptions, trains: Sequence[Train]) -> Delays:
    """`trains` are the plan's inbound ones. Raises `InputError`, naming the flag that helps, rather than guess."""
    timetable, parts, left_out = Timetable(trains), [], Counter[str]()
    with about(_SUBJECT), log_files(paths) as files:
        tables, doubts = log_tables(files, options)
        for group in (groups := alike(tables)):
            with about(group[0].title) if groups[1:] else nullcontext():
                parts.append(read_runs(log := DelayLog(group, options), timetable))
            left_out += log.sieve.skipped
            doubts += log.notices
    first = _not_in_an_earlier_part(parts)
    left_out += {"further rows of a run": int((~first).sum())}
    service, late = (np.concatenate([getattr(part, name) for part in parts])[first] for name in ("service", "late"))
    logged = {train: late[service == index] for index, same in enumerate(timetable.services) for train in same}
    reading = DelayReading(
        source=first_few([table.title for table in tables], 3) + f" ({tables[0].form})",
        columns={role: name for part in parts[::-1] for role, name in part.columns.items()},
        station={name: values for part in parts for name, values in part.station.items()},
        left_out=dict(left_out),
        spread=_spread(late),
        trains={_label(train): _spread(seconds) for train, seconds in logged.items() if seconds.size},
    )
    notices = [Notice(notice.code, f"{_SUBJECT}: {notice.message}") for notice in dict.fromkeys(doubts)]
    return _shared_out({train: seconds for train, seconds in logged.items() if train.cars}, late, notices, reading)


def _not_in_an_earlier_part(parts: Sequence[Runs]) -> Bools:
    """Two exports with different columns may cover the same days."""
    seen: set[tuple[int, float]] = set()
    first = []
    for part in parts:
        keys = list(zip(part.service.tolist(), part.due.tolist(), strict=True))
        first += [key not in seen for key in keys]
        seen |= {(service, due) for service, due in keys if service >= 0 and due > 1000 * DAY}  # only true dates
    return np.array(first)


def _shared_out(logged: dict[Train, Ints], late: Ints, notices: list[Notice], reading: DelayReading) -> Delays:
    matched = {train: delay_list(seconds) for train, seconds in logged.items() if seconds.size >= FEWEST_RUNS}
    if rest := [_label(train) for train in logged if train not in matched]:
        which = f"of {some(rest)}, so these take" if matched else "of any of the plan's trains, so every train takes"
        message = f"The log has fewer than {FEWEST_RUNS} runs {which} the delays of all its runs together."
        notices.append(Notice("delays_pooled", message))
    pooled = delay_list(late) if rest else []
    if any(delays != _clipped(delays) for delays in (pooled, *matched.values())):
        notices.append(Notice("long_delays", "Delays of over a day are cut to a day: check the log's dates."))
    return Delays({train: _clipped(delays) for train, delays in matched.items()}, _clipped(pooled), notices, reading)


def _label(train: Train) -> str:
    return train.name or format_clock(train.time)


def _spread(seconds: Ints) -> Spread:
    return Spread(seconds.size, *(np.quantile(seconds, [0, 0.5, 0.95, 1]) / MINUTE).round(1).tolist())


def _clipped(delays: list[int]) -> list[int]:
    return [max(-DAY // MINUTE, min(minutes, DAY // MINUTE)) for minutes in delays]
