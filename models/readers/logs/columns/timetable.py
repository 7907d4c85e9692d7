"""The columns that tie an arrival to the timetable: its planned time and its train."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from models.readers.logs.columns.ranking import rank
from models.readers.tables.column import Column
from models.readers.tables.headings import TIME_WORDS
from models.readers.tables.roles import Roles
from models.yard.clock import HOUR
from solvers.arrays import Floats

_ENOUGH_ROWS = 20


def find_planned_time(roles: Roles) -> None:
    """A timetable's time before a forecast; failing both, the one column that keeps to far fewer times of day."""
    time, columns = roles["time"][0], roles.free
    candidates = [column for column in columns if column.kind in ("stamp", "clock")]
    candidates += [c for c in columns if c.kind == "number" and c.says({"planned", "forecast"}, TIME_WORDS)]
    arriving = [c for c in candidates if not c.words & {"departure", "other event"}]
    planned, forecast = ([column for column in arriving if word in column.words] for word in ("planned", "forecast"))
    likely = planned or forecast or [c for c in arriving if "actual" not in c.words and is_plan_of(c, time)]
    roles.choose("planned", likely, rank, "planned time")


def is_plan_of(plan: Column, actual: Column) -> bool:
    """Whether one column repeats a few times of day, and the other scatters closely round them."""
    planned, seen = (column.values.clock / HOUR for column in (plan, actual))
    both = ~np.isnan(planned + seen)
    if both.sum() < _ENOUGH_ROWS:
        return False
    apart = np.abs((seen - planned + 12)[both] % 24 - 12)
    return bool(2 * np.unique(planned[both]).size < np.unique(seen[both]).size and np.median(apart) < 2)


def train_name(planned: Column | None, columns: Sequence[Column]) -> Column | None:
    """A column named for the train or, failing that, one whose values go hand in hand with the planned times."""
    labels = [c for c in columns if c.kind not in ("stamp", "date", "clock") and any(c.cells)]
    named = [c for c in labels if c.says({"train"}, {"id", "number", "name"})]
    if not named and planned:
        clocks = planned.values.clock
        named = [c for c in labels if c.words <= {"unknown", "id", "number", "name", "train"} and _follows(c, clocks)]
    if not named:
        return None
    # A train's number recurs from day to day, unlike the key of one run.
    recurring = [c for c in named if 2 * len(set(c.cells)) <= len(c.cells)] or named
    return max(recurring, key=lambda column: (rank(column), len(set(column.cells))))


def _follows(column: Column, clocks: Floats) -> bool:
    pairs = Counter(pair for pair in zip(column.cells, clocks.tolist(), strict=True) if pair[0] and pair[1] >= 0)
    names, times = ({pair[side] for pair in pairs} for side in (0, 1))
    return len(names) > 1 and 2 * len(pairs) <= pairs.total() and len(pairs) <= 1.5 * min(len(names), len(times))
