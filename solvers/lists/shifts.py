"""Every way to shift a few points on a ring, each within its window, that keeps their order and their distance."""

from collections.abc import Sequence
from math import inf

import numpy as np

from solvers.arrays import Floats, Ints, ramps


def list_shifts(
    times: Floats,
    shifts: Sequence[Floats],
    period: float,
    headway: float = 1,
    most_moved: int | None = None,
    limit: float = inf,
) -> Floats | None:
    """A row for each way, with a shift for each of `times`, which ascend within one period.

    `shifts[k]` are those that point k may take; unless 0 is among them, it must move. Each point stays at least
    `headway` after the one before, round the ring. None if more than `limit` rows would have to be held.

    >>> list_shifts(np.array([0, 10]), [np.array([0, 5]), np.array([-5, 0])], period=24).tolist()
    [[0.0, 0.0], [0.0, -5.0], [5.0, 0.0]]
    """
    forced = np.array([0 not in window for window in shifts], dtype=np.intp)
    most = len(times) if most_moved is None else most_moved
    rows, moved = np.zeros((1, 0)), np.zeros(1, dtype=np.intp)
    for point, (time, window) in enumerate(zip(times, shifts, strict=True)):
        earliest, latest = np.full(len(rows), -inf), np.full(len(rows), inf)
        if point:
            earliest = times[point - 1] + rows[:, -1] + headway - time
            latest = times[0] + rows[:, 0] + period - (len(times) - point) * headway - time
        spare = most - moved - forced[point + 1 :].sum()
        staying = np.flatnonzero((earliest <= 0) & (latest >= 0) & (spare >= 0) & (not forced[point]))
        away = np.unique(window[window != 0])
        first = np.searchsorted(away, earliest)
        counts = np.maximum(np.searchsorted(away, latest, side="right") - first, 0) * (spare > 0)
        if staying.size + counts.sum() > limit:
            return None
        parents = np.append(staying, np.repeat(np.arange(len(rows)), counts))
        chosen = np.append(np.zeros(staying.size), away[np.repeat(first, counts) + ramps(counts)])
        order = np.argsort(parents, kind="stable")
        rows, moved = np.column_stack([rows[parents], chosen])[order], (moved[parents] + (chosen != 0))[order]
    return rows


def combine(moves: Sequence[Ints], most_moved: int | None = None, limit: float = inf) -> Ints | None:
    """A row for each way to take one entry from each list, with at most so many moves in all. None past `limit` rows.

    >>> combine([np.array([0, 1]), np.array([0, 1, 2])], most_moved=1).tolist()
    [[0, 0], [0, 1], [1, 0]]
    """
    rows, moved = np.zeros((1, 0), dtype=np.intp), np.zeros(1, dtype=np.intp)
    for entries in moves:
        order = np.argsort(entries, kind="stable")
        counts = np.searchsorted(entries[order], (inf if most_moved is None else most_moved) - moved, side="right")
        if counts.sum() > limit:
            return None
        parents, chosen = np.repeat(np.arange(len(rows)), counts), order[ramps(counts)]
        rows, moved = np.column_stack([rows[parents], chosen]), moved[parents] + entries[chosen]
    return rows
