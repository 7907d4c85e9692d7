"""Which column holds the arrival's time. What its name means counts for more than how tidily it is written."""

import re
from collections.abc import Sequence

import numpy as np

from models.readers.logs.columns.ranking import rank
from models.readers.logs.columns.timetable import is_plan_of
from models.readers.tables.column import Column
from models.readers.tables.headings import ARRIVING, OTHER_EVENTS, TIME_WORDS
from models.readers.tables.roles import Roles
from models.readers.tables.times.numeric_times import LATEST_HOUR, holds_clocks, holds_moments
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError, Notice
from solvers.arrays import Floats

_MOST_COMPARED = 6
_LIKE_A_CLOCK = re.compile(r"[0-2]?\d\D{0,3}[0-5]\d(\D{1,3}[0-5]\d)?\D{0,5}")


def time_candidates(columns: Sequence[Column]) -> list[Column]:
    written = [column for column in columns if column.kind in ("stamp", "clock")]
    numeric = [column for column in columns if column.kind == "number"]
    named = [column for column in numeric if _named_as_time(column)]
    if any("hours" in column.words for column in named):
        named = [column for column in named if column.words - ARRIVING not in ({"minutes"}, {"seconds"})]
    if not written:
        return named
    tidy = max(written, key=rank)
    if rank(tidy) < 0 or ("unknown" in tidy.words and not tidy.words & ARRIVING):
        # Its name does not vouch for it, so numbers that can only be times are rivals, under a name in any language.
        named += [c for c in numeric if c not in named and c.says({"unknown"}, TIME_WORDS) and holds_clocks(c.numbers)]
    return written + [column for column in named if _rivals(column, tidy)]


def find_time(roles: Roles) -> list[Notice]:
    columns = roles.free
    if not (candidates := time_candidates(columns)):
        raise roles.missing("time", "a time of day")
    few = candidates[:_MOST_COMPARED]
    candidates = [c for c in candidates if not any(_yields_to(c, other) for other in few if other is not c)] or few
    roles.choose("time", candidates, rank, "arrival time")
    (time,) = roles["time"]
    _refuse_second_best(time, columns)
    rivals = [column for column in candidates if column is not time]
    clear = time.words & {"arrival", "actual"} or ("entry" in time.words and all(rank(c) < 0 for c in rivals))
    if time.words & OTHER_EVENTS or (rivals and not clear):
        message = f'"{time.name}" is taken as the arrival time. If it is not, name the column with --time-column.'
        return [Notice("time_column", message)]
    return []


def _refuse_second_best(time: Column, columns: Sequence[Column]) -> None:
    """A column that is named for the arrival must not lose merely for being written in a form that is not read."""
    for column in columns:
        texts = list(filter(None, column.cells))
        is_unread = column.kind == "other" or (column.kind == "date with no year" and "time" in column.words)
        is_named = rank(column) > rank(time) and column.says(ARRIVING, TIME_WORDS)
        if is_unread and is_named and 2 * sum(map(bool, map(_LIKE_A_CLOCK.fullmatch, texts))) > len(texts):
            raise InputError(
                f'"{column.name}" seems to be the arrival time, but "{texts[0][:40]}" is in no form that is read. '
                f'Write its times as 07:05 or, to use "{time.name}", name that with --time-column.'
            )


def _named_as_time(column: Column) -> bool:
    words, numbers = column.words, column.numbers
    if column.says(TIME_WORDS, {"day", "date", "number", "starting", "ending"}) or words == {"arrival"}:
        return True
    if column.says({"date", *ARRIVING}, {"day"}) and holds_moments(numbers):
        return True
    if "ending" in words and words <= {"ending", "hours", "unknown"} and (numbers.min(), numbers.max()) == (1, 24):
        return True  # HE, for "hour ending"
    # A name with other words in it, such as "Gate In", needs the numbers to bear it out.
    loosely = column.says({"time", *ARRIVING}, {"unknown", "date", "train", "car", "place", *TIME_WORDS})
    hours = "time" in words and _are_hours(numbers)
    return loosely and bool(holds_clocks(numbers) or (words & ARRIVING and (hours or holds_moments(numbers))))


def _rivals(numeric: Column, tidy: Column) -> bool:
    if not numeric.words & TIME_WORDS and numeric.numbers.max() < 100 and not (numeric.numbers % 1).any():
        return rank(tidy) < 0  # "arrived" beside a timestamp may head counts
    if rank(numeric) != rank(tidy):
        return rank(numeric) > rank(tidy)
    # An "hour" beside a timestamp is taken from it.
    clock, numbers = tidy.values.clock, numeric.values.number
    if holds_clocks(numeric.numbers) and numeric.numbers.max() <= 2400:
        seconds = numbers // 100 * HOUR + numbers % 100 * MINUTE
    elif tidy.kind == "clock" and "time" in numeric.words and _are_hours(numeric.numbers):
        seconds = numbers * HOUR
    else:
        return False
    return bool(np.mean(np.abs(seconds - clock) < 5 * MINUTE) < 0.5)


def _are_hours(numbers: Floats) -> bool:
    return bool((numbers % 1).any() and 2 < numbers.max() <= LATEST_HOUR)


def _yields_to(column: Column, other: Column) -> bool:
    """Whether the other is the better choice: a fuller form of the same time, the start of the interval that this
    ends, or the actual time where this is the planned one."""
    if column.words == {"hours"} and np.array_equal(column.values.number, other.values.number // 100):
        return True
    if (
        column.kind == "clock"
        and other.kind == "stamp"
        and np.array_equal(column.values.clock, other.values.clock, True)
    ):
        return True
    if rank(column) != rank(other):
        return False
    if "ending" in column.words and "starting" in other.words:
        lengths = (column.values.clock - other.values.clock) % DAY
        return np.unique(lengths[~np.isnan(lengths)]).size == 1
    return not column.words & {"actual", *OTHER_EVENTS} and is_plan_of(column, other)
