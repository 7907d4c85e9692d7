"""The columns that tie an arrival to the timetable: its planned time and its train."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from models.readers.logs.columns.profiles import Profile, best
from models.readers.logs.vocabulary import TIME_WORDS
from models.yard.clock import HOUR
from solvers.arrays import Floats

_ENOUGH_ROWS = 20


def planned_time(time: Profile, profiles: Sequence[Profile]) -> Profile | None:
    """A timetable's time before a forecast; failing both, the one column that keeps to far fewer times of day."""
    candidates = [profile for profile in profiles if profile.kind in ("stamp", "clock")]
    candidates += [p for p in profiles if p.kind == "number" and p.says({"planned", "forecast"}, TIME_WORDS)]
    arriving = [p for p in candidates if not p.words & {"departure", "other event"}]
    for word in ("planned", "forecast"):
        if named := [profile for profile in arriving if word in profile.words]:
            return best(named, "the planned time", "--planned-column")
    regular = [p for p in arriving if "actual" not in p.words and is_plan_of(p, time)]
    return best(regular, "the planned time", "--planned-column") if regular else None


def is_plan_of(plan: Profile, actual: Profile) -> bool:
    """Whether one column repeats a few times of day, and the other scatters closely round them."""
    planned, seen = (profile.values.clock / HOUR for profile in (plan, actual))
    both = ~np.isnan(planned + seen)
    if both.sum() < _ENOUGH_ROWS:
        return False
    apart = np.abs((seen - planned + 12)[both] % 24 - 12)
    return bool(2 * np.unique(planned[both]).size < np.unique(seen[both]).size and np.median(apart) < 2)


def train_name(planned: Profile | None, profiles: Sequence[Profile]) -> Profile | None:
    """A column named for the train or, failing that, one whose values go hand in hand with the planned times."""
    labels = [p for p in profiles if p.kind not in ("stamp", "date", "clock") and any(p.texts)]
    named = [p for p in labels if p.says({"train"}, {"id", "number", "name"})]
    if not named and planned:
        clocks = planned.values.clock
        named = [p for p in labels if p.words <= {"unknown", "id", "number", "name", "train"} and _follows(p, clocks)]
    if not named:
        return None
    # A train's number recurs from day to day, unlike the key of one run.
    recurring = [p for p in named if 2 * len(set(p.texts)) <= len(p.texts)] or named
    return max(recurring, key=lambda profile: (profile.rank, len(set(profile.texts))))


def _follows(profile: Profile, clocks: Floats) -> bool:
    pairs = Counter(pair for pair in zip(profile.texts, clocks.tolist(), strict=True) if pair[0] and pair[1] >= 0)
    names, times = ({pair[side] for pair in pairs} for side in (0, 1))
    return len(names) > 1 and 2 * len(pairs) <= pairs.total() and len(pairs) <= 1.5 * min(len(names), len(times))
