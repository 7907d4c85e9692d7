"""Whether rows under two labels go together as a car's arrival and its departure, whatever the labels say."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from models.readers.tables.column import Column
from models.yard.clock import DAY, HOUR
from solvers.arrays import Bools, Floats

_ENOUGH_ROWS = 40
# By the number of parts that the log is cut into. Random labels fall below each about once in 500 logs.
_LEAST_WANDER = {1: 0.015, 3: 0.028}


def shares_keys(column: Column, others: Sequence[Column]) -> bool:
    """Whether another column, such as the car's number, has most of its many values once under each of two labels."""
    labels = sorted(set(column.cells) - {""})
    for other in others if len(labels) == 2 else ():
        if other.kind in ("other", "number") and len(keys := set(other.cells)) > max(len(other.cells) / 10, 10):
            pairs = Counter(zip(other.cells, column.cells, strict=True))
            if sum(pairs[k, labels[0]] == pairs[k, labels[1]] for k in keys) > 0.7 * len(keys):
                return True
    return False


def always_precedes(times: Floats, others: Floats) -> bool:
    return times.size == others.size and bool((np.sort(times) < np.sort(others)).all())


def look_paired(instants: Floats, one: Bools, other: Bools, keyed: bool) -> bool:
    """`keyed` is the answer of `shares_keys`."""
    size, rows = int(min(one.sum(), other.sum())), one | other
    if rows.sum() < _ENOUGH_ROWS or size < 0.4 * rows.sum():
        return False
    first, second = sorted((np.sort(instants[one]), np.sort(instants[other])), key=lambda times: float(times[0]))
    if np.mean(second[np.searchsorted(second, first).clip(max=second.size - 1)] == first) > 0.9:
        return False  # two blocks of the same trains or intervals
    if keyed:
        return True
    hours = [np.bincount((times % DAY // HOUR).astype(np.intp), minlength=24) for times in (first, second)]
    if not hours[0] @ hours[1] or second[0] > first[size // 2]:
        return False  # shifts, or halves of the record
    leads = np.mean(first[:size] < second[:size])
    if np.mean(np.diff(one[rows])) > 0.9 or (leads == 1 and abs(first.size - second.size) <= np.sqrt(size) / 3):
        return True
    daily = np.unique(instants[rows] // DAY, return_counts=True)[1]
    is_timetable = leads < 0.95 and np.var(daily) < np.mean(daily) / 4  # in which any two kinds keep level
    return not is_timetable and _keep_level(one[rows][np.argsort(instants[rows], kind="stable")])


def _keep_level(labels: Bools) -> bool:
    """Some departures may be missing, and some cars were there before the log began. Still, the stock in the yard
    wanders less than it would if the labels fell at random. The measure is Watson's statistic."""

    def wander(part: Bools) -> float:
        return float(np.var(np.cumsum(part - part.mean())) / (part.size * labels.var()))

    return any(
        sum(map(wander, np.array_split(labels, parts))) / parts < least for parts, least in _LEAST_WANDER.items()
    )
