"""Which weekdays are alike: as many groups of them as held-out weeks can confirm."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from models.fitting.cross_validation import FLOOR, FOLDS, log_likelihood, simplest_confirmed
from solvers.arrays import Floats, Ints

Groups = tuple[tuple[int, ...], ...]
"""Sets of weekdays, with Monday as 0."""

_ERRORS = 1
_MEMBERS = np.arange(128)[:, None] >> np.arange(7) & 1  # row s marks the weekdays of subset s


def alike_weekdays(counts: Floats, weekdays: Ints) -> Groups | None:
    """`counts` has a row for each day. None where some weekday comes only once, so that none can be held out.

    For each size of division, the likeliest is found on some weeks and scored on the others. The simplest that
    scores within a standard error of the best is chosen.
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
    chosen = likeliest(np.arange(weekdays.size))[simplest_confirmed(held_out, counts.sum(), _ERRORS)]
    return tuple(sorted(tuple(np.flatnonzero(_MEMBERS[subset]).tolist()) for subset in divisions[chosen] if subset))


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
