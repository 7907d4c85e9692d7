"""A train runs at most once a day, however many rows the log has for it."""

import numpy as np

from models.fitting.delays import middle_rows
from models.readers.delays.log import DelayLog
from models.readers.delays.matching import Match
from models.readers.logs.options import texts_of
from models.readers.runs.timing import sampled
from models.readers.tables.cells import parse_count
from models.yard.clock import DAY, MINUTE
from models.yard.errors import InputError, Notice
from solvers.arrays import Floats, Ints

_LONGEST_RUN = 40 * MINUTE  # from its first car to its last
_FEWEST_CARS = 5


def once_a_day(log: DelayLog, match: Match, due: Floats, late: Floats) -> None:
    """A train's rows at one planned moment are one run, logged twice or car by car. With no dates, each is a run."""
    rows = np.flatnonzero(log.sieve.kept & ~np.isnan(due))
    if not rows.size or log.taken.get("day") == []:
        _refuse_hidden_stations(log, match)
        return
    train = match.train[rows]
    _, run, sizes = np.unique(np.column_stack([train, due[rows]]), axis=0, return_inverse=True, return_counts=True)
    run, least, most = run.ravel(), np.full(sizes.size, np.inf), np.full(sizes.size, -np.inf)
    np.minimum.at(least, run, late[rows])
    np.maximum.at(most, run, late[rows])
    differ = most - least >= MINUTE
    if differ.any():
        if _has_no_calendar(log, due[rows]) or (train[differ[run]] < 0).all():
            return  # a day's number comes again each month, and unnamed trains may share a minute
        if np.median((most - least)[differ]) > _LONGEST_RUN or not _lists_cars(log, sizes):
            _doubt_repeats(log, match, rows[differ[run]], differ.mean())
    repeats = np.zeros(due.size, dtype=bool)
    repeats[rows] = True
    repeats[rows[middle_rows(run, late[rows].astype(np.intp), _cars(log)[rows])]] = False
    log.sieve.drop("further rows of a run", repeats)


def _cars(log: DelayLog) -> Ints:
    """They find a run's middle car, where it is logged cut by cut."""
    if log.options.count_column:
        log.take_named("count", texts_of(log.options.count_column))
    else:
        log.take("count", [c for c in log.labels if c.says({"cars", "count"}, {"car"}) and sampled(c).holds_counts][:1])
    counts = [np.array(list(map(parse_count, column.texts)))[column.codes] for column in log["count"]]
    return np.nan_to_num(sum(counts, np.zeros(log.row_numbers.size))).clip(1, 1e6).astype(np.intp)


def _lists_cars(log: DelayLog, sizes: Ints) -> bool:
    """Whether a column is named for cars, or numbers the many rows of each run."""
    if log.options.count_column or any(column.words & {"car", "cars"} for column in log.labels):
        return True
    rows = float(np.median(sizes))
    return rows >= _FEWEST_CARS and any(len(column.texts) >= rows for column in log.labels)


def _has_no_calendar(log: DelayLog, due: Floats) -> bool:
    """Whether the days are one date throughout, one for each month, or numbers within a month or a week."""
    days = np.unique(due // DAY)
    spells = np.split(days, np.flatnonzero(np.diff(days) >= 25) + 1)
    is_monthly = len(spells) > 1 and max(map(np.ptp, spells)) <= 2  # midnight may move a run to the day beside
    is_one = any(len(day.texts) == 1 for day in log["day"]) or np.ptp(due) < DAY
    return bool(is_one or is_monthly or due.max() < 33 * DAY)


def _doubt_repeats(log: DelayLog, match: Match, rows: Ints, share: float) -> None:
    name = match.names.text(rows[0]) if match.names else "a train"
    message = (
        f"A train runs at most once a day, but {rows.size:,} rows give one run different actual times; the first is "
        f"row {log.row_numbers[rows[0]]:,}, of {name}."
    )
    if share > 0.25 and rows.size > 4:
        raise InputError(
            f"{message} Keep one row for each run with --where or, if each row is a run, pass --day-column none."
        )
    log.notices.append(Notice("repeated_rows", f"{message} The middle one is taken."))


def _refuse_hidden_stations(log: DelayLog, match: Match) -> None:
    """With neither dates nor planned times, only a heading can show that a train's rows are at several stations."""
    rows = log.sieve.kept
    for column in log.labels if match.planned.column not in log.columns else ():
        pairs = np.unique(np.column_stack([match.train, column.codes])[rows], axis=0)
        if "place" in column.words and len(pairs) >= 2 * np.unique(match.train[rows]).size:
            raise InputError(
                f'Each train has rows for several of "{column.name}". Keep the yard\'s with --where '
                f'"{column.name}=VALUE", or list all its values there.'
            )
