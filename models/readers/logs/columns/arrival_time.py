"""Which column holds the arrival's time. What its name means counts for more than how tidily it is written."""

import re
from collections.abc import Sequence

import numpy as np

from models.readers.logs.columns.profiles import Profile, best
from models.readers.logs.columns.timetable import is_plan_of
from models.readers.logs.times.numeric_times import LATEST_HOUR, holds_clocks, holds_moments
from models.readers.logs.vocabulary import ARRIVING, OTHER_EVENTS, TIME_WORDS
from models.yard.clock import DAY, HOUR, MINUTE
from models.yard.errors import InputError, Notice
from solvers.arrays import Floats

_MOST_COMPARED = 6
_LIKE_A_CLOCK = re.compile(r"[0-2]?\d\D{0,3}[0-5]\d(\D{1,3}[0-5]\d)?\D{0,5}")


def time_candidates(profiles: Sequence[Profile]) -> list[Profile]:
    written = [profile for profile in profiles if profile.kind in ("stamp", "clock")]
    numeric = [profile for profile in profiles if profile.kind == "number"]
    named = [profile for profile in numeric if _named_as_time(profile)]
    if any("hours" in profile.words for profile in named):
        named = [profile for profile in named if profile.words - ARRIVING not in ({"minutes"}, {"seconds"})]
    if not written:
        return named
    tidy = max(written, key=lambda profile: profile.rank)
    if tidy.rank < 0 or ("unknown" in tidy.words and not tidy.words & ARRIVING):
        # Its name does not vouch for it, so numbers that can only be times are rivals, under a name in any language.
        named += [p for p in numeric if p not in named and p.says({"unknown"}, TIME_WORDS) and holds_clocks(p.numbers)]
    return written + [profile for profile in named if _rivals(profile, tidy)]


def choose_time(candidates: Sequence[Profile]) -> tuple[Profile, list[Notice]]:
    few = candidates[:_MOST_COMPARED]
    candidates = [p for p in candidates if not any(_yields_to(p, other) for other in few if other is not p)] or few
    time = best(candidates, "the arrival time", "--time-column")
    rivals = [profile for profile in candidates if profile is not time]
    clear = time.words & {"arrival", "actual"} or ("entry" in time.words and all(p.rank < 0 for p in rivals))
    if time.words & OTHER_EVENTS or (rivals and not clear):
        message = f'"{time.name}" is taken as the arrival time. If it is not, name the column with --time-column.'
        return time, [Notice("time_column", message)]
    return time, []


def refuse_second_best(time: Profile, profiles: Sequence[Profile]) -> None:
    """A column that is named for the arrival must not lose merely for being written in a form that is not read."""
    for profile in profiles:
        texts = list(filter(None, profile.texts))
        is_unread = profile.kind == "other" or (profile.kind == "date with no year" and "time" in profile.words)
        is_named = profile.rank > time.rank and profile.says(ARRIVING, TIME_WORDS)
        if is_unread and is_named and 2 * sum(map(bool, map(_LIKE_A_CLOCK.fullmatch, texts))) > len(texts):
            raise InputError(
                f'"{profile.name}" seems to be the arrival time, but "{texts[0][:40]}" is in no form that is read. '
                f'Write its times as 07:05 or, to use "{time.name}", name that with --time-column.'
            )


def _named_as_time(profile: Profile) -> bool:
    words, numbers = profile.words, profile.numbers
    if profile.says(TIME_WORDS, {"day", "date", "number", "starting", "ending"}) or words == {"arrival"}:
        return True
    if profile.says({"date", *ARRIVING}, {"day"}) and holds_moments(numbers):
        return True
    if "ending" in words and words <= {"ending", "hours", "unknown"} and (numbers.min(), numbers.max()) == (1, 24):
        return True  # HE, for "hour ending"
    # A name with other words in it, such as "Gate In", needs the numbers to bear it out.
    loosely = profile.says({"time", *ARRIVING}, {"unknown", "date", "train", "car", "place", *TIME_WORDS})
    hours = "time" in words and _are_hours(numbers)
    return loosely and bool(holds_clocks(numbers) or (words & ARRIVING and (hours or holds_moments(numbers))))


def _rivals(numeric: Profile, tidy: Profile) -> bool:
    if not numeric.words & TIME_WORDS and numeric.numbers.max() < 100 and not (numeric.numbers % 1).any():
        return tidy.rank < 0  # "arrived" beside a timestamp may head counts
    if numeric.rank != tidy.rank:
        return numeric.rank > tidy.rank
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


def _yields_to(profile: Profile, other: Profile) -> bool:
    """A time to a fuller one that contains it, an interval's end to its start, and a timetable to what happened."""
    if profile.words == {"hours"} and np.array_equal(profile.values.number, other.values.number // 100):
        return True
    if (
        profile.kind == "clock"
        and other.kind == "stamp"
        and np.array_equal(profile.values.clock, other.values.clock, True)
    ):
        return True
    if profile.rank != other.rank:
        return False
    if "ending" in profile.words and "starting" in other.words:
        lengths = (profile.values.clock - other.values.clock) % DAY
        return np.unique(lengths[~np.isnan(lengths)]).size == 1
    return not profile.words & {"actual", *OTHER_EVENTS} and is_plan_of(profile, other)
