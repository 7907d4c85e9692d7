"""Which days a log really covers. An empty day counts; a day on which no record was kept does not."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import log as ln

import numpy as np

from models.yard.clock import DAY, format_clock
from models.yard.days import parse_days
from models.yard.errors import InputError, Notice, first_few
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Bools, Ints

_CHANCE = 1e-3  # a silence less likely than this is a hole in the record
_LONGEST_REST = 3  # empty days in a row that always count, as over a long weekend
_FAR_DAYS = 28
_STRAY_SHARE = 0.02
_LISTED = 3


@dataclass(frozen=True, eq=False)
class Coverage:
    days: Ints
    """The whole days of the record, ascending, numbered as in the log. They need not be consecutive."""
    notices: tuple[Notice, ...] = ()


def covered_days(log: ArrivalLog, weekdays: Collection[int] = ()) -> Coverage:
    """Leave out stray dates, long gaps and partial days. `weekdays`, with Monday as 0, keeps only those."""
    record = log.record
    busy, events = np.unique(record // DAY, return_counts=True)
    spells = np.split(np.arange(busy.size), holes(busy) + 1)
    stray = _strays([busy[spell] for spell in spells], [int(events[spell].sum()) for spell in spells])
    spans = [(int(busy[spell[0]]), int(busy[spell[-1]])) for spell in spells]
    kept = [span for span, is_stray in zip(spans, stray, strict=True) if not is_stray]
    days = np.concatenate([np.arange(first, last + 1) for first, last in kept])
    notices = []
    if stray.any():
        far = [span for span, is_stray in zip(spans, stray, strict=True) if is_stray]
        message = f"Rows dated {_listed(log, far)} lie apart from the rest of the log and are left out. Check them."
        notices.append(Notice("stray_dates", message))
    if gaps := [(kept[index - 1][1] + 1, kept[index][0] - 1) for index in range(1, len(kept))]:
        message = (
            f"Nothing is logged on {_listed(log, gaps)}: too long a silence to be chance, so it is taken as a gap in "
            "the record and left out. If the yard was open and idle, add a row with a count of 0 for each such day."
        )
        notices.append(Notice("record_gap", message))
    days, edge_notices = _without_partial_days(log, record, days, kept)
    if log.unwanted_days:  # an empty day goes with the logged days on either side of it
        wanted = ~np.isin(busy, list(log.unwanted_days))
        days = days[wanted[np.searchsorted(busy, days)] & wanted[np.searchsorted(busy, days, "right") - 1]]
    if weekdays:
        days = days[np.isin(weekdays_of(log, days), list(weekdays))]
    if not days.size:
        raise InputError("The log has no whole day among those asked for: widen --weekdays or --where.")
    return Coverage(days, (*notices, *edge_notices))


def parse_weekdays(text: str) -> frozenset[int]:
    """Names and ranges of weekdays, with Monday as 0.

    >>> sorted(parse_weekdays("sat-mon,Wednesday"))
    [0, 2, 5, 6]
    """
    try:
        return frozenset(parse_days(text))
    except ValueError:
        raise InputError(f'--weekdays is "{text}": write names or ranges, such as mon-fri or sat,sun.') from None


def weekdays_of(log: ArrivalLog, days: Ints) -> Ints:
    """Monday is 0."""
    return (days + first_weekday(log, "--weekdays")) % 7


def first_weekday(log: ArrivalLog, flag: str) -> int:
    """That of the log's day 0, which the flag needs to know."""
    if log.first_date is None:
        raise InputError(
            f"The log has no dates, so its weekdays are unknown: give it a column of dates, add --year if they lack "
            f"only that, or remove {flag}."
        )
    return log.first_date.weekday()


def holes(busy: Ints) -> Ints:
    """The busy days after which comes a run of empty days that the log's ordinary runs do not explain."""
    runs = np.diff(busy) - 1
    found = np.zeros(runs.size, dtype=bool)
    while not found.all() and (more := ~found & (runs > _longest_ordinary(runs[~found]))).any():
        found |= more
    return np.flatnonzero(found)


def _longest_ordinary(runs: Ints) -> float:
    # Empty days come with chance p, judged from runs capped so that a hole cannot vouch for itself.
    empty = float(np.minimum(runs, 3 * np.median(runs) + _LONGEST_REST).sum())
    chance = (empty + 0.5) / (empty + runs.size + 1)
    # A log kept on some weekdays only is silent for the same long run every week.
    habit = np.quantile(runs, 0.75, method="lower") if runs.size >= 4 else 0
    longest = max(ln(_CHANCE / runs.size) / ln(chance), _LONGEST_REST, min(habit, 6))
    return float(min(longest, max(_FAR_DAYS, 10 * habit)))


def _strays(spells: Sequence[Ints], events: Sequence[int]) -> Bools:
    """Spells of a few rows, or of one day far from any other."""
    starts, ends = np.array([spell[0] for spell in spells]), np.array([spell[-1] for spell in spells])
    apart = np.concatenate([[np.inf], starts[1:] - ends[:-1], [np.inf]])
    lengths, sizes = np.array([spell.size for spell in spells]), np.array(events)
    main = int(np.argmax(sizes))
    thin = (sizes < _STRAY_SHARE * sizes.sum()) & (sizes / lengths < sizes[main] / lengths[main] / 2)
    lone = (lengths == 1) & (np.minimum(apart[:-1], apart[1:]) > _FAR_DAYS) & (sizes < sizes[main] / 2)
    return np.asarray(thin | lone)


def _without_partial_days(
    log: ArrivalLog, record: Ints, days: Ints, spans: Sequence[tuple[int, int]]
) -> tuple[Ints, list[Notice]]:
    """Drop a spell's first or last day where the other days are all but never silent for so long."""
    inner = np.setdiff1d(days, np.ravel(spans))
    if not inner.size:
        message = (
            f"The log is too short to show whether its first and last days are whole. It is taken as {days.size} whole "
            f"{'day' if days.size == 1 else 'days'}; if it covers less, the rates are too low. Use a longer log."
        )
        return days, [Notice("short_log", message)]
    usual = np.sort(record[np.isin(record // DAY, inner)] % DAY)
    starts, ends = np.searchsorted(record, inner * DAY), np.searchsorted(record, (inner + 1) * DAY)
    openings, closings = record[starts[starts < ends]] % DAY, record[ends[starts < ends] - 1] % DAY
    partial = {}
    for first, last in spans:
        opens = int(record[np.searchsorted(record, first * DAY)] % DAY)
        closes = int(record[np.searchsorted(record, (last + 1) * DAY) - 1] % DAY)
        if _is_cut(int(np.searchsorted(usual, opens)), usual.size, inner.size, openings >= opens):
            partial[first] = f"{log.day_name(first)} (from {format_clock(opens)})"
        if _is_cut(
            usual.size - int(np.searchsorted(usual, closes, "right")), usual.size, inner.size, closings <= closes
        ):
            partial[last] = f"{log.day_name(last)} (until {format_clock(closes)})"
    if not partial:
        return days, []
    message = f"The log covers only part of {first_few(list(partial.values()), _LISTED)}. Partial days are left out."
    return np.setdiff1d(days, list(partial)), [Notice("partial_day", message)]


def _is_cut(missed: int, events: int, days: int, as_quiet: Bools) -> bool:
    """`missed` of the other days' `events` fall in the silence, and `as_quiet` marks the days that share it."""
    if not events or missed < _STRAY_SHARE * events or as_quiet.mean() > 0.05:
        return False
    # In a thin log no silence is very unlikely, so missing most of the day is evidence enough.
    return missed / days > -ln(_CHANCE) or (missed > events / 2 and missed / days > 3)


def _listed(log: ArrivalLog, spans: Sequence[tuple[int, int]]) -> str:
    return first_few([log.day_name(a) + (f" to {log.day_name(b)}" if b > a else "") for a, b in spans], _LISTED)
