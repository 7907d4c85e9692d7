"""Which weekdays are alike: as many groups of them as held-out weeks can confirm."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from models.fitting.cross_validation import FLOOR, FOLDS, log_likelihood, simplest_confirmed
from models.yard.clock import DAY, HOUR
from models.yard.traffic.log import ArrivalLog
from solvers.arrays import Bools, Floats, Ints

Groups = tuple[tuple[int, ...], ...]
"""Sets of weekdays, with Monday as 0."""

SLOT = 3 * HOUR

_MEMBERS = np.arange(128)[:, None] >> np.arange(7) & 1  # row s marks the weekdays of subset s


@dataclass(frozen=True, eq=False)
class LoggedDays:
    """The days of a fit. Unless it is of a week, they all count as one weekday, 0."""

    numbers: Ints
    """Ascending, as in the log."""
    period: int = 1
    """How many weekdays are told apart."""
    first_weekday: int = 0
    """That of the log's day 0."""

    def __len__(self) -> int:
        return self.numbers.size

    @property
    def weekdays(self) -> Ints:
        return self.weekday(self.numbers)

    def weekday(self, days: Ints) -> Ints:
        return (days + self.first_weekday) % self.period

    def among(self, weekdays: Sequence[int]) -> Bools:
        return np.isin(self.weekdays, weekdays)

    def totals(self, numbers: Ints, cars: Ints) -> Floats:
        """The cars on each day. `numbers` holds each count's day, which must be one of these."""
        return np.bincount(np.searchsorted(self.numbers, numbers), cars, len(self)).astype(float)

    def means(self, values: Bools | Floats) -> Floats:
        """Over the days of each weekday. `values` has a row for each day."""
        members = self.weekdays == np.arange(self.period)[:, None]
        means: Floats = (members / members.sum(axis=1, keepdims=True)) @ values
        return means


def profiles(log: ArrivalLog, rows: Ints, days: Ints) -> Floats:
    """A row for each day: each destination's cars in each three hours and, so that volume weighs too, in all."""
    groups, slots = max(len(log.group_names), 1), DAY // SLOT
    series = np.searchsorted(days, log.day[rows]) * groups + (0 if log.group is None else log.group[rows])
    cells = series * slots + log.second[rows] // SLOT
    counts = np.bincount(cells, log.cars[rows], days.size * groups * slots).reshape(-1, slots)
    return np.column_stack([counts, counts.sum(axis=1)]).reshape(days.size, -1).astype(float)


def alike_weekdays(counts: Floats, weekdays: Ints, errors: float = 1) -> Groups | None:
    """`counts` has a row for each day. None where some weekday comes only once, so that none can be held out.

    For each size of division, the likeliest is found on some weeks and scored on the others. The simplest that
    scores within so many standard `errors` of the best is chosen.
    """
    present, times = np.unique(weekdays, return_counts=True)
    if (folds := min(int(times.min()), FOLDS)) < 2:
        return None
    divisions, by_size = _divisions(tuple(present.tolist()))
    marks = weekdays == np.arange(7)[:, None]
    week = (np.cumsum(marks, axis=1) * marks).sum(axis=0)
    members, floor = _MEMBERS @ marks, FLOOR * counts.mean(axis=0)

    def scores(fitted: Ints, scored: Ints) -> Floats:
        """Of every division. Each is a sum over its groups, so the 128 subsets are scored once."""
        means = members[:, fitted] @ counts[fitted] / np.maximum(members[:, fitted].sum(axis=1), 1)[:, None]
        each = log_likelihood(members[:, scored] @ counts[scored], members[:, scored].sum(axis=1), means + floor)
        total: Floats = each[divisions].sum(axis=1)
        return total

    def likeliest(days: Ints) -> list[int]:
        fit = scores(days, days)
        return [int(rows[fit[rows].argmax()]) for rows in by_size]

    splits = [(np.flatnonzero(week % folds != fold), np.flatnonzero(week % folds == fold)) for fold in range(folds)]
    held_out = np.array([scores(seen, unseen)[likeliest(seen)] for seen, unseen in splits])
    chosen = likeliest(np.arange(weekdays.size))[simplest_confirmed(held_out, counts.sum(), errors)]
    return tuple(sorted(tuple(np.flatnonzero(_MEMBERS[subset]).tolist()) for subset in divisions[chosen] if subset))


def divided(groups: Groups, loads: Floats, most_apart: float) -> Groups:
    """Split the groups until no two days of one differ by more cars than that. `loads` has a row for each weekday."""
    parts: list[list[int]] = []
    for group in groups:
        own: list[list[int]] = []
        for day in group:
            alike = (part for part in own if abs(loads[part] - loads[day]).sum(axis=1).max() <= most_apart)
            if not (part := next(alike, [])):
                own.append(part)
            part.append(day)
        parts += own
    return tuple(sorted(map(tuple, parts)))


@cache
def _divisions(weekdays: tuple[int, ...]) -> tuple[Ints, list[Ints]]:
    """Every division as a row of subsets, padded with empty ones; and the rows of each size, the simplest first.

    Size counts the groups and the changes of group round the week, so a scattered group needs more evidence.
    """
    rows, sizes = [], []
    for subsets in _partitions(weekdays):
        owners = [next(subset for subset in subsets if subset >> day & 1) for day in weekdays]
        rows.append(subsets + [0] * (7 - len(subsets)))
        sizes.append(len(subsets) + sum(owner != owners[index - 1] for index, owner in enumerate(owners)))
    return np.array(rows), [np.flatnonzero(np.equal(sizes, size)) for size in sorted(set(sizes))]


def _partitions(days: tuple[int, ...]) -> Iterator[list[int]]:
    if not days:
        yield []
        return
    bit = 1 << days[0]
    for subsets in _partitions(days[1:]):
        yield [bit, *subsets]
        yield from ([*subsets[:index], subset | bit, *subsets[index + 1 :]] for index, subset in enumerate(subsets))
